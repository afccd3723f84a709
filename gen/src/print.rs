//! Expressions as text. `vast` drops parentheses and lacks operators, so it never sees their insides.

use fdlgen_hdl::kit::{Arith, Expr, Gate, Net, Op};
use itertools::Itertools;
use num_bigint::BigUint;

use crate::{
    comparison::Comparison,
    loops::{HOLE, Statement, TIE, Use},
};

/// What each net of a module is called.
pub(crate) struct NetNames<'a> {
    pub nets: &'a [Net],
    pub of: Vec<String>,
}

/// Prints one statement. It leaves a hole for each number that a loop could vary.
pub(crate) struct Printer<'a> {
    names: &'a NetNames<'a>,
    holes: Vec<(Use, i64)>,
}

pub(crate) fn literal(width: usize, value: &BigUint) -> String {
    match width {
        1 => format!("1'b{value}"),
        _ if value.bits() <= 16 => format!("{width}'d{value}"),
        _ => format!("{width}'h{value:x}"),
    }
}

/// Fields with these widths, from the low bits up, as a concatenation of one number for each.
pub(crate) fn packed(value: &BigUint, widths: impl Iterator<Item = usize>) -> String {
    let literals = fields(value, widths).map(|(width, part)| literal(width, &part)).collect_vec();
    match &literals[..] {
        [only] => only.clone(),
        several => format!("{{{}}}", several.iter().rev().join(", ")),
    }
}

pub(crate) fn fields(
    value: &BigUint,
    widths: impl Iterator<Item = usize>,
) -> impl Iterator<Item = (usize, BigUint)> {
    widths.scan(value.clone(), |rest, width| {
        let higher = &*rest >> width;
        Some((width, std::mem::replace(rest, higher.clone()) - (higher << width)))
    })
}

fn symbol(gate: Gate) -> &'static str {
    ["&", "|", "^"][gate as usize]
}

impl<'a> Printer<'a> {
    /// `write` must print the expressions in the order in which they stand in its text.
    pub(crate) fn statement(
        names: &'a NetNames<'a>,
        write: impl FnOnce(&mut Self) -> String,
    ) -> Statement {
        let mut printer = Self { names, holes: Vec::new() };
        let text = write(&mut printer);
        Statement::new(text, printer.holes)
    }

    fn hole(&mut self, usage: Use, number: i64) -> char {
        self.holes.push((usage, number));
        HOLE
    }

    pub(crate) fn text(&mut self, expr: &Expr) -> String {
        let (operands, width) = (&expr.operands[..], expr.width);
        let mut infix = |symbol: &str| {
            operands.iter().map(|operand| self.operand(operand)).join(&format!(" {symbol}{TIE}"))
        };
        match &expr.op {
            Op::Arith(Arith::Shl)
                if width > 1
                    && operands[0]
                        .as_const()
                        .is_some_and(|value| value.count_ones() as usize == width) =>
            {
                format!("{{{width}{{1'b1}}}} <<{TIE}{}", self.operand(&operands[1]))
            }
            Op::Arith(op) => infix(["+", "-", "<<", ">>"][*op as usize]),
            Op::Compare(op) => infix(["==", "!=", "<", "<=", ">", ">="][*op as usize]),
            Op::CompareInGates(_) => {
                let function = Comparison::of(expr).map(Comparison::name).unwrap_or_default();
                format!("{function}({}, {})", self.text(&operands[0]), self.text(&operands[1]))
            }
            Op::Gate(gate) => {
                let terms = operands.iter().map(|term| match term.as_const() {
                    Some(mask) if width > 1 => format!("{width}'h{mask:x}"),
                    _ => self.operand(term),
                });
                terms.collect_vec().join(&format!(" {}{TIE}", symbol(*gate)))
            }
            Op::Const(value, _) => match u16::try_from(value) {
                Ok(small) => self.hole(Use::Literal(width), small.into()).into(),
                Err(_) => literal(width, value),
            },
            Op::Net(net) => self.names.of[*net].clone(),
            Op::Slice(low) => {
                let lane = match operands[0].op {
                    Op::Net(net) => operands[0].width / self.names.nets[net].lanes,
                    _ => operands[0].width,
                };
                let usage =
                    Use::Slice { width, lane: (lane < operands[0].width).then_some(lane as i64) };
                format!("{}[{}]", self.text(&operands[0]), self.hole(usage, *low as i64))
            }
            Op::Index => format!("{}[{}]", self.text(&operands[0]), self.text(&operands[1])),
            Op::Repeat => format!("{{{width}{{{}}}}}", self.text(&operands[0])),
            Op::Concat => {
                format!("{{{}}}", operands.iter().rev().map(|piece| self.text(piece)).join(", "))
            }
            Op::Not if matches!(operands[0].op, Op::Reduce(_)) => {
                format!("~{}", self.text(&operands[0]))
            }
            Op::Not => format!("~{}", self.operand(&operands[0])),
            Op::Reduce(gate) if operands[0].op == Op::Not => {
                format!("{}({})", symbol(*gate), self.text(&operands[0]))
            }
            Op::Reduce(gate) => format!("{}{}", symbol(*gate), self.operand(&operands[0])),
            Op::Mux => {
                let [condition, then] = [0, 1].map(|index| self.operand(&operands[index]));
                // A chain of choices reads best without parentheses.
                let otherwise = match operands[2].op {
                    Op::Mux => self.text(&operands[2]),
                    _ => self.operand(&operands[2]),
                };
                format!("{condition} ?{TIE}{then} :{TIE}{otherwise}")
            }
        }
    }

    /// In parentheses, unless no operator around it could split it.
    fn operand(&mut self, expr: &Expr) -> String {
        let text = self.text(expr);
        match &expr.op {
            Op::Not if !matches!(expr.operands[0].op, Op::Reduce(_)) => text,
            Op::Const(..)
            | Op::Net(_)
            | Op::Slice(_)
            | Op::Index
            | Op::Concat
            | Op::Repeat
            | Op::CompareInGates(_) => text,
            _ => format!("({text})"),
        }
    }
}
