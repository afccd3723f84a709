//! Expressions as text. `vast` drops parentheses and lacks operators, so it never sees their insides.

use fdlgen_hdl::kit::{Expr, Gate, Op};
use itertools::Itertools;
use num_bigint::BigUint;

use crate::loops::{HOLE, Statement, TIE, Use};

/// Prints one statement. It leaves a hole for each number that a loop could vary.
pub(crate) struct Printer<'a> {
    /// Of each net.
    names: &'a [String],
    holes: Vec<(Use, i64)>,
}

pub(crate) fn literal(width: usize, value: &BigUint) -> String {
    match width {
        1 => format!("1'b{value}"),
        _ if value.bits() <= 16 => format!("{width}'d{value}"),
        _ => format!("{width}'h{value:x}"),
    }
}

fn symbol(gate: Gate) -> &'static str {
    ["&", "|", "^"][gate as usize]
}

impl<'a> Printer<'a> {
    /// `write` must print the expressions in the order in which they stand in its text.
    pub(crate) fn statement(
        names: &'a [String],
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
            Op::Arith(op) => infix(["+", "-", "<<", ">>"][*op as usize]),
            Op::Compare(op) => infix(["==", "!=", "<", "<=", ">", ">="][*op as usize]),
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
            Op::Net(net) => self.names[*net].clone(),
            Op::Slice(low) => format!(
                "{}[{}]",
                self.text(&operands[0]),
                self.hole(Use::Slice(width), *low as i64)
            ),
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
            Op::Const(..) | Op::Net(_) | Op::Slice(_) | Op::Index | Op::Concat | Op::Repeat => text,
            _ => format!("({text})"),
        }
    }
}
