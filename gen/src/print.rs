//! Expressions as text. `vast` drops parentheses and lacks operators, so it never sees their insides.

use itertools::Itertools;
use num_bigint::BigUint;

use crate::{
    expr::{Expr, Gate, Node},
    module::Net,
};

/// The longest expression that stays on one line.
pub(crate) const LINE: usize = 72;

pub(crate) struct Printer<'a> {
    pub nets: &'a [Net],
}

pub(crate) fn literal(width: usize, value: &BigUint) -> String {
    match width {
        1 => format!("1'b{value}"),
        _ if value.bits() <= 16 => format!("{width}'d{value}"),
        _ => format!("{width}'h{value:x}"),
    }
}

/// `name[high:low]`, or `name[low]` for one bit.
pub(crate) fn bits_of(name: &str, low: usize, width: usize) -> String {
    match width {
        1 => format!("{name}[{low}]"),
        _ => format!("{name}[{}:{low}]", low + width - 1),
    }
}

fn symbol(gate: Gate) -> &'static str {
    ["&", "|", "^"][gate as usize]
}

impl Printer<'_> {
    /// A long expression continues on lines that are indented by `indent`.
    pub(crate) fn text(&self, expr: &Expr, indent: usize) -> String {
        let inner = |operand| self.operand(operand, indent + 4);
        match &expr.node {
            Node::Const(value) => literal(expr.width, value),
            Node::Net(id) => self.nets[*id].name.clone(),
            Node::Slice(whole, low) => bits_of(&inner(whole), *low, expr.width),
            Node::Select(pair) => format!("{}[{}]", inner(&pair[0]), self.text(&pair[1], indent)),
            Node::Repeat(bit) => format!("{{{}{{{}}}}}", expr.width, self.text(bit, indent)),
            Node::Not(operand) if matches!(operand.node, Node::Reduce(..)) => {
                format!("~{}", self.text(operand, indent))
            }
            Node::Not(operand) => format!("~{}", self.operand(operand, indent)),
            Node::Reduce(gate, operand) if matches!(operand.node, Node::Not(_)) => {
                format!("{}({})", symbol(*gate), self.text(operand, indent))
            }
            Node::Reduce(gate, operand) => {
                format!("{}{}", symbol(*gate), self.operand(operand, indent))
            }
            Node::Concat(pieces) => {
                let last = pieces.len() - 1;
                let pieces = pieces.iter().rev().enumerate();
                let words = pieces.map(|(i, piece)| {
                    self.text(piece, indent + 4) + if i < last { "," } else { "" }
                });
                format!("{{{}}}", fill(words, indent))
            }
            Node::Gate(gate, terms) => {
                let words = terms.iter().enumerate().map(|(i, term)| match (i, &term.node) {
                    (_, Node::Const(mask)) if term.width > 1 => {
                        (i, format!("{}'h{mask:x}", term.width))
                    }
                    _ => (i, inner(term)),
                });
                fill(
                    words.map(
                        |(i, word)| if i == 0 { word } else { format!("{} {word}", symbol(*gate)) },
                    ),
                    indent,
                )
            }
            Node::Arith(op, pair) => {
                let op = ["+", "-", "<<", ">>"][*op as usize];
                fill([inner(&pair[0]), format!("{op} {}", inner(&pair[1]))], indent)
            }
            Node::Compare(op, pair) => {
                let op = ["==", "!=", "<", "<=", ">", ">="][*op as usize];
                fill([inner(&pair[0]), format!("{op} {}", inner(&pair[1]))], indent)
            }
            Node::Mux(arms) => fill(
                [
                    inner(&arms[0]),
                    format!("? {}", inner(&arms[1])),
                    format!(": {}", inner(&arms[2])),
                ],
                indent,
            ),
        }
    }

    /// In parentheses, unless no operator around it could split it.
    fn operand(&self, expr: &Expr, indent: usize) -> String {
        let text = self.text(expr, indent);
        match &expr.node {
            Node::Not(inner) if !matches!(inner.node, Node::Reduce(..)) => text,
            Node::Const(_)
            | Node::Net(_)
            | Node::Slice(..)
            | Node::Select(_)
            | Node::Concat(_)
            | Node::Repeat(_) => text,
            _ => format!("({text})"),
        }
    }
}

/// Joins words with spaces, and starts a new line where one would grow too long.
fn fill(words: impl IntoIterator<Item = String>, indent: usize) -> String {
    let lines = words.into_iter().coalesce(|line, word| match line.len() + word.len() < LINE {
        true => Ok(format!("{line} {word}")),
        false => Err((line, word)),
    });
    lines.collect_vec().join(&format!("\n{:indent$}", ""))
}
