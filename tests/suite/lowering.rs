//! Random expressions must mean the same to rust-hdl's simulator and, once lowered, to Icarus.

use fdlgen_hdl::kit::*;
use itertools::Itertools;
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::support::Folder;
use ast::{VerilogExpression as Ast, VerilogOp as Op, VerilogOpUnary as Unary, VerilogStatement};

const WIDTHS: [usize; 7] = [1, 3, 4, 8, 13, 63, 70];
const RESULT_WIDTH: usize = 80;

/// The same expression in the two forms that `#[hdl_gen]` would give it.
struct Term<T> {
    ast: Ast,
    run: Evaluate<T>,
}

type Evaluate<T> = Box<dyn Fn(&[Word]) -> T>;

fn term<T>(ast: Ast, run: impl Fn(&[Word]) -> T + 'static) -> Term<T> {
    Term { ast, run: Box::new(run) }
}

fn binary<A: 'static, B: 'static, T: 'static>(
    a: Term<A>,
    op: Op,
    b: Term<B>,
    run: fn(A, B) -> T,
) -> Term<T> {
    term(Ast::Binary(a.ast.into(), op, b.ast.into()), move |inputs| {
        run((a.run)(inputs), (b.run)(inputs))
    })
}

fn unary<A: 'static, T: 'static>(op: Unary, a: Term<A>, run: fn(A) -> T) -> Term<T> {
    term(Ast::Unary(op, a.ast.into()), move |inputs| run((a.run)(inputs)))
}

fn integer(value: usize) -> Term<usize> {
    term(Ast::Literal(value.into()), move |_| value)
}

fn word(random: &mut Random, depth: u32) -> Term<Word> {
    if depth == 0 {
        let index = random.random_range(0..WIDTHS.len());
        return term(Ast::Signal(format!("operand[{index}]")), move |inputs| inputs[index].clone());
    }
    let (a, shallower) = (word(random, depth - 1), random.random_range(0..depth));
    let (b, flag) = (word(random, shallower), bit(random, shallower));
    let (mask, places) = (
        integer(*[0, 1, 6, 15, 56, 255, 1234].choose(random).unwrap()),
        random.random_range(0..12),
    );
    match random.random_range(0..18) {
        0 => binary(a, Op::Add, b, |a, b| a + b),
        1 => binary(a, Op::Sub, b, |a, b| a - b),
        2 => binary(a, Op::BitAnd, b, |a, b| a & b),
        3 => binary(a, Op::BitOr, b, |a, b| a | b),
        4 => binary(a, Op::BitXor, b, |a, b| a ^ b),
        5 => binary(a, Op::Shl, b, |a, b| a << b),
        6 => binary(a, Op::Shr, b, |a, b| a >> b),
        7 => binary(a, Op::Shl, integer(places), |a, b| a << b),
        8 => binary(a, Op::Shr, integer(places), |a, b| a >> b),
        9 => binary(a, Op::BitAnd, mask, |a, b| a & b),
        10 => binary(a, Op::BitOr, mask, |a, b| a | b),
        11 => binary(a, Op::Sub, mask, |a, b| a - b),
        12 => binary(a, Op::BitAnd, flag, |a, b| a & b),
        13 => binary(a, Op::Add, flag, |a, b| a + b),
        14 => unary(Unary::Not, a, |a| !a),
        15 | 16 => {
            term(Ast::Cast(a.ast.into(), places), move |inputs| bits((a.run)(inputs), places))
        }
        _ => term(
            Ast::IndexReplace(a.ast.into(), integer(places).ast.into(), b.ast.into()),
            move |inputs| (a.run)(inputs).replace_bit(places, (b.run)(inputs)),
        ),
    }
}

fn bit(random: &mut Random, depth: u32) -> Term<bool> {
    let [a, b] = [(); 2].map(|()| word(random, depth.saturating_sub(1)));
    let limit = integer(*[0, 1, 7, 8, 15, 300].choose(random).unwrap());
    match random.random_range(0..if depth == 0 { 10 } else { 13 }) {
        0 => binary(a, Op::Eq, b, |a, b| a == b),
        1 => binary(a, Op::Lt, b, |a, b| a < b),
        2 => binary(a, Op::Ge, b, |a, b| a >= b),
        3 => binary(a, Op::Le, limit, |a, b| a <= b),
        4 => binary(a, Op::Gt, limit, |a, b| a > b),
        5 => binary(a, Op::Ne, limit, |a, b| a != b),
        6 => unary(Unary::Any, a, |a| a.any()),
        7 => unary(Unary::All, a, |a| a.all()),
        8 | 9 => term(Ast::Index(a.ast.into(), b.ast.into()), move |inputs| {
            (a.run)(inputs).get_bit((b.run)(inputs))
        }),
        10 => unary(Unary::Not, bit(random, depth - 1), |a| !a),
        11 => binary(bit(random, depth - 1), Op::BitAnd, bit(random, depth - 1), |a, b| a & b),
        _ => binary(bit(random, depth - 1), Op::LogicalOr, bit(random, depth - 1), |a, b| a || b),
    }
}

/// Random expressions.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct Expressions {
    about: About,
    operand: Vec<Input>,
    result: Vec<Output>,
    _terms: Vec<Term<Word>>,
}

impl Logic for Expressions {
    fn update(&mut self) {
        let inputs = self.operand.iter().map(Input::val).collect_vec();
        self.result
            .iter_mut()
            .zip(&self._terms)
            .for_each(|(result, term)| result.next = (term.run)(&inputs));
    }

    fn connect(&mut self) {
        self.result.iter_mut().for_each(Logic::connect);
    }

    fn hdl(&self) -> ast::Verilog {
        let assign = |(index, term): (usize, &Term<Word>)| {
            VerilogStatement::Assignment(
                Ast::Signal(format!("result[{index}]$next")),
                term.ast.clone(),
            )
        };
        ast::Verilog::Combinatorial(self._terms.iter().enumerate().map(assign).collect())
    }
}

/// Lanes as one binary number, lane 0 in the low bits.
fn digits(lanes: impl DoubleEndedIterator<Item = Word>) -> String {
    lanes
        .rev()
        .flat_map(|lane| {
            (0..lane.bits()).rev().map(move |bit| if lane.get_bit(bit) { '1' } else { '0' })
        })
        .collect()
}

#[test]
fn random_expressions_agree_with_icarus() {
    const TERMS: usize = 300;
    let mut random = Random::seed_from_u64(1);
    for depth in 1..=5 {
        let _terms = (0..TERMS).map(|_| word(&mut random, depth)).collect();
        let mut block = Expressions {
            about: About::of::<Expressions>(),
            operand: WIDTHS.map(Input::word).into(),
            result: Output::words(TERMS, RESULT_WIDTH),
            _terms,
        };
        block.connect_all();
        let (mut steps, mut expected) = (String::new(), Vec::new());
        for _ in 0..30 {
            for operand in &mut block.operand {
                let [noise, sparse] = [
                    random.random::<u128>(),
                    *[u128::MAX, u128::MAX, 7].choose(&mut random).unwrap(),
                ];
                operand.next =
                    Word::from_fn(operand.width(), |bit| (noise & sparse) >> bit & 1 == 1);
            }
            block.update_all();
            steps += &format!(
                "operand = 162'b{}; #1 $display(\"%b\", result);\n",
                digits(block.operand.iter().map(Input::val))
            );
            expected.push(digits(block.result.iter().map(Output::val)));
        }
        let folder = Folder::with("");
        folder.write("terms.v", fdlgen_gen::verilog_of("terms", false, &block).unwrap());
        let wires = format!("reg [161:0] operand; wire [{}:0] result;", TERMS * RESULT_WIDTH - 1);
        folder.write("bench.v", format!("module bench; {wires} terms dut(operand, result); initial begin\n{steps}end endmodule\n"));
        folder.run("iverilog -g2005 -o bench terms.v bench.v").exits(0);
        let printed = folder.run("vvp -n bench").exits(0).out;
        for (actual, expected) in printed.lines().zip_eq(&expected) {
            let differs =
                actual.bytes().rev().zip_eq(expected.bytes().rev()).position(|(a, b)| a != b);
            assert!(differs.is_none(), "{:?}", block._terms[differs.unwrap() / RESULT_WIDTH].ast);
        }
    }
}
