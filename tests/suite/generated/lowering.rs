//! Random logic must mean the same in plain arithmetic, in the simulator and, as Verilog, in Icarus.

use fdlgen_gen::Verilog;
use fdlgen_hdl::kit::*;
use itertools::Itertools;
use num_bigint::BigUint;
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::support::Folder;

const WIDTHS: [usize; 7] = [1, 3, 4, 8, 13, 63, 70];
const CYCLES: usize = 20;

/// A word, and the value that it should have in each cycle.
#[derive(Clone)]
struct Term(Word, Vec<BigUint>);

fn mask(width: usize) -> BigUint {
    (BigUint::from(1u8) << width) - 1u8
}

impl Term {
    /// `word`, whose value is `rule` of these two values, cut to its width.
    fn with<V: Into<BigUint>>(
        &self,
        other: &Self,
        word: Word,
        rule: impl Fn(&BigUint, &BigUint) -> V,
    ) -> Self {
        let values = self.1.iter().zip(&other.1);
        Self(word, values.map(|(a, b)| rule(a, b).into() & mask(word.width())).collect())
    }

    fn resized(&self, width: usize) -> Self {
        self.with(self, self.0.resize(width), |a, _| a.clone())
    }

    fn fixed(value: usize) -> Self {
        Self(value.into(), vec![value.into(); CYCLES])
    }
}

struct Author<'a>(&'a mut Random, Vec<Term>);

impl Author<'_> {
    fn word(&mut self, depth: u32) -> Term {
        if depth == 0 {
            return match self.0.random_range(0..5) {
                0 => Term::fixed(*[1, 6, 7, 15, 56, 255, 1234].choose(self.0).unwrap()),
                _ => self.1.choose(self.0).unwrap().clone(),
            };
        }
        let shallower = self.0.random_range(0..depth);
        let (a, b, flag) = (self.word(depth - 1), self.word(shallower), self.bit(shallower));
        let (width, places) = (a.0.width(), self.0.random_range(0..12usize));
        let alike = b.resized(width);
        let amount = |b: &BigUint| usize::try_from(b).unwrap_or(width).min(width);
        match self.0.random_range(0..18) {
            0 => a.with(&b, a.0 + b.0, |a, b| a + b),
            1 => a.with(&alike, a.0.wrapping_sub(b.0), |a, b| a + mask(width) + 1u8 - b),
            2 => a.with(&b, a.0.saturating_sub(b.0), |a, b| a - a.min(b)),
            3 => a.with(&alike, a.0 & alike.0, |a, b| a & b),
            4 => a.with(&alike, a.0 | alike.0, |a, b| a | b),
            5 => a.with(&alike, a.0 ^ alike.0, |a, b| a ^ b),
            6 => a.with(&flag, flag.0 & a.0, |a, flag| a * flag),
            7 => a.with(&flag, a.0 | flag.0, |a, flag| a | (flag * mask(width))),
            8 => a.with(&b, a.0 << b.0, |a, b| a << amount(b)),
            9 => a.with(&b, a.0 >> b.0, |a, b| a >> amount(b)),
            10 => a.with(&a, a.0 << places, |a, _| a << places),
            11 => a.with(&a, a.0.window(places, 1 + width / 2), |a, _| a >> places),
            12 => a.with(&b, concat([a.0, b.0]), |a, b| a | b << width),
            13 => a.with(&a, !a.0, |a, _| a ^ mask(width)),
            14 => {
                let either = |cycle: usize| if flag.1[cycle].bit(0) { &a } else { &alike };
                let values = (0..CYCLES).map(|cycle| either(cycle).1[cycle].clone());
                Term(flag.0.select(a.0, alike.0), values.collect())
            }
            15 | 16 => self.reassigned(wire(width), a, shallower),
            _ => {
                let Term(word, mut values) =
                    self.reassigned(register(width).reset_to(1), a, shallower);
                values.insert(0, 1u8.into());
                Term(word, values[..CYCLES].into())
            }
        }
    }

    /// Sets `target`, and then overrides parts of it under conditions. The values are those set.
    fn reassigned(&mut self, target: Word, Term(first, mut values): Term, depth: u32) -> Term {
        target.set(first);
        for _ in 0..self.0.random_range(1..4) {
            let low = self.0.random_range(0..target.width());
            let width = self.0.random_range(1..=target.width() - low);
            let (condition, part) = (self.bit(depth), self.word(depth).resized(width));
            target.slice(low..low + width).set_if(condition.0, part.0);
            for cycle in (0..CYCLES).filter(|&cycle| condition.1[cycle].bit(0)) {
                let cleared = &values[cycle] ^ (&values[cycle] & (mask(width) << low));
                values[cycle] = cleared | &part.1[cycle] << low;
            }
        }
        Term(target, values)
    }

    fn bit(&mut self, depth: u32) -> Term {
        let [a, b] = [(); 2].map(|()| self.word(depth.saturating_sub(1)));
        match self.0.random_range(0..11) {
            9 => a.with(&b, a.0.at_most(b.0).in_gates(), |a, b| a <= b),
            10 => a.with(&b, a.0.at_least(b.0).in_gates(), |a, b| a >= b),
            0 => a.with(&b, a.0.equals(b.0), |a, b| a == b),
            1 => a.with(&b, a.0.differs(b.0), |a, b| a != b),
            2 => a.with(&b, a.0.below(b.0), |a, b| a < b),
            3 => a.with(&b, a.0.at_most(b.0), |a, b| a <= b),
            4 => a.with(&b, a.0.above(b.0), |a, b| a > b),
            5 => a.with(&b, a.0.at_least(b.0), |a, b| a >= b),
            6 => a.with(&a, a.0.any(), |a, _| a.bits() > 0),
            7 => a.with(&a, a.0.all(), |value, _| *value == mask(a.0.width())),
            _ => a.with(&b, a.0.bit_at(b.0), |a, b| a.bit(b.try_into().unwrap_or(u64::MAX))),
        }
    }
}

/// Returns the result that each cycle should have.
#[block]
fn random_logic(
    random: &mut Random,
    depth: u32,
    inputs: &[BigUint],
    /// All the operands.
    operands: Word,
) -> (Word, Vec<BigUint>) {
    const TERMS: usize = 120;
    const RESULT_WIDTH: usize = 80;
    let (all, mut low) = (Term(operands, inputs.into()), 0);
    let leaves = WIDTHS.map(|width| {
        low += width;
        all.with(&all, operands.slice(low - width..low), |all, _| all >> (low - width))
    });
    let mut author = Author(random, leaves.into());
    let terms = lanes(TERMS, |_| author.word(depth).resized(RESULT_WIDTH));
    let expected = lanes(CYCLES, |cycle| {
        terms.iter().rfold(BigUint::ZERO, |high, term| high << RESULT_WIDTH | &term.1[cycle])
    });
    /// All the terms, and a register, so that there always is a clock.
    let result = concat(terms.iter().map(|term| term.0).chain([register_of_zero()]));
    (result, expected)
}

fn register_of_zero() -> Bit {
    let held = register(1).reset_to(false);
    held.set(false);
    held
}

#[test]
fn random_logic_agrees_with_arithmetic_and_with_icarus() {
    let (mut random, width) = (Random::seed_from_u64(1), WIDTHS.iter().sum());
    for depth in 1..=4 {
        let inputs = lanes(CYCLES, |_| {
            let density = *[0.05, 0.5, 0.5, 0.95].choose(&mut random).unwrap();
            (0..width)
                .fold(BigUint::ZERO, |high, _| high * 2u8 + u8::from(random.random_bool(density)))
        });
        let (netlist, (_, expected)) =
            elaborate(|| random_logic(&mut random, depth, &inputs, zeros(width))).unwrap();

        let mut simulation = Simulation::new(&netlist);
        simulation.settle(true, true);
        simulation.rising_edge();
        for (operands, expected) in inputs.iter().zip(&expected) {
            simulation.set("operands", operands.clone());
            assert!(simulation.settle(false, true));
            assert_eq!((simulation.get("result") ^ expected).trailing_zeros(), None);
            simulation.rising_edge();
        }

        let step = |operands| {
            format!("operands = {width}'h{operands:x}; #1 $display(\"%h\", dut.result); tick;")
        };
        let bench = format!(
            "module bench; reg clk = 0, rst = 1; reg [{}:0] operands;
            terms dut(.clk(clk), .rst(rst), .operands(operands));
            task tick; begin #1 clk = 1; #1 clk = 0; rst = 0; end endtask
            initial begin tick; {} end endmodule",
            width - 1,
            inputs.iter().map(step).join("\n")
        );
        let folder = Folder::with("");
        folder.write("terms.v", Verilog::of("terms", &netlist).unwrap().text);
        folder.write("bench.v", bench);
        folder.run("iverilog -g2005 -o bench terms.v bench.v").exits(0);
        for (line, expected) in folder.run("vvp -n bench").exits(0).out.lines().zip_eq(&expected) {
            let actual = BigUint::parse_bytes(line.as_bytes(), 16).unwrap();
            assert_eq!((actual ^ expected).trailing_zeros(), None, "at depth {depth}");
        }
    }
}

#[test]
fn a_mistake_in_a_block_names_the_block_and_the_signal() {
    #[block]
    fn careless(
        mistake: fn(Word) -> Word,
        /// Four bits.
        nibble: Word,
    ) -> Word {
        /// Whatever comes of it.
        let outcome = mistake(nibble);
        outcome
    }
    let fault = |mistake| elaborate(|| careless(mistake, zeros(4))).unwrap_err().to_string();
    let place = "in block `careless`, signal `outcome`:";
    assert_eq!(fault(|x| x & x.low(3)), format!("{place} 3 bits stand where 4 are needed"));
    assert_eq!(fault(|x| x.bit(4)), format!("{place} bits 4..5 are taken from a word of 4"));
    assert_eq!(fault(|_| wire(2)), format!("{place} it is never set"));
}
