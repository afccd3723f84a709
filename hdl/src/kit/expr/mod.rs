//! Expressions in which every width is explicit.
//!
//! Operands always have their operator's width, so Verilog's rules of context never come into
//! play. The constructors work out what is constant, and push slices inwards.

mod operators;
mod wiring;

use std::{borrow::Borrow, ops::Range, sync::Arc};

use num_bigint::BigUint;

/// A net's number within its module.
pub type NetId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr {
    pub width: usize,
    pub op: Op,
    pub operands: Arc<[Expr]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Const(BigUint, Option<Origin>),
    Net(NetId),
    /// From this bit up.
    Slice(usize),
    /// The bit of the first operand at the index that the second gives, which is always in range.
    Index,
    /// Low bits first.
    Concat,
    /// One bit, across the width.
    Repeat,
    Not,
    Gate(Gate),
    Reduce(Gate),
    Arith(Arith),
    Compare(Compare),
    /// `<=` or `>=`, which the Verilog must keep off the carry chain.
    CompareInGates(Compare),
    /// Condition, then, else.
    Mux,
}

/// The bits of a named constant that a value comes from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub net: NetId,
    pub bits: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arith {
    Add,
    Sub,
    Shl,
    Shr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Gate {
    fn apply(self, a: BigUint, b: &BigUint) -> BigUint {
        match self {
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
        }
    }
}

impl Arith {
    /// Modulo 2 to the `width`.
    fn apply(self, a: BigUint, b: &BigUint, width: usize) -> BigUint {
        let places = || usize::try_from(b).map_or(width, |places| places.min(width));
        let whole = match self {
            Self::Add => a + b,
            Self::Sub => a + all_ones(width) + 1u8 - b,
            Self::Shl => a << places(),
            Self::Shr => a >> places(),
        };
        whole & all_ones(width)
    }
}

impl Compare {
    fn holds(self, a: &BigUint, b: &BigUint) -> bool {
        let order = a.cmp(b);
        [order.is_eq(), order.is_ne(), order.is_lt(), order.is_le(), order.is_gt(), order.is_ge()]
            [self as usize]
    }
}

#[inline]
pub(super) fn all_ones(width: usize) -> BigUint {
    match width {
        0..64 => ((1u64 << width) - 1).into(),
        _ => (BigUint::from(1u8) << width) - 1u8,
    }
}

/// `width` bits of `value` from `low` up. A narrow slice of a wide bus copies nothing else.
#[inline]
fn extract(value: &BigUint, low: usize, width: usize) -> BigUint {
    match width {
        1 => return value.bit(low as u64).into(),
        64.. => return (value >> low) & all_ones(width),
        _ => {}
    }
    let mut digits = value.iter_u64_digits();
    let pair = [digits.nth(low / 64), digits.next()].map(|digit| u128::from(digit.unwrap_or(0)));
    (((pair[1] << 64 | pair[0]) >> (low % 64)) as u64 & ((1 << width) - 1)).into()
}

impl Expr {
    /// As it stands, with nothing worked out.
    pub fn raw(width: usize, op: Op, operands: impl Into<Arc<[Self]>>) -> Self {
        Self { width, op, operands: operands.into() }
    }

    pub fn constant(width: usize, value: impl Into<BigUint>) -> Self {
        Self {
            width,
            op: Op::Const(value.into() & all_ones(width), None),
            operands: Arc::default(),
        }
    }

    pub fn zero(width: usize) -> Self {
        Self::constant(width, 0u8)
    }

    pub fn net(id: NetId, width: usize) -> Self {
        if width == 0 {
            Self::zero(0)
        } else {
            Self { width, op: Op::Net(id), operands: Arc::default() }
        }
    }

    pub fn as_const(&self) -> Option<&BigUint> {
        match &self.op {
            Op::Const(value, _) => Some(value),
            _ => None,
        }
    }

    /// The net and its bits, if this is no more than a net or a slice of one.
    pub fn as_bits(&self) -> Option<(NetId, Range<usize>)> {
        match (&self.op, &self.operands[..]) {
            (Op::Net(id), _) => Some((*id, 0..self.width)),
            (Op::Slice(low), [Self { op: Op::Net(id), .. }]) => Some((*id, *low..low + self.width)),
            _ => None,
        }
    }

    /// The parts of a concatenation, low bits first; anything else is its own only part.
    pub fn pieces(&self) -> &[Self] {
        if self.op == Op::Concat { &self.operands } else { std::slice::from_ref(self) }
    }

    fn is_zero(&self) -> bool {
        self.as_const().is_some_and(|value| value.bits() == 0)
    }

    /// Calls `visit` with each net that is read, and the range of its bits.
    pub fn each_read(&self, visit: &mut impl FnMut(NetId, Range<usize>)) {
        match self.as_bits() {
            Some((net, bits)) => visit(net, bits),
            None => self.operands.iter().for_each(|operand| operand.each_read(visit)),
        }
    }

    /// Calls `visit` with itself and with everything in it.
    pub fn each_part(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.operands.iter().for_each(|operand| operand.each_part(visit));
    }

    /// The same expression, with each part for which `replace` has an answer replaced. Only the
    /// wiring is simplified again.
    pub fn replacing(&self, replace: &mut impl FnMut(&Self) -> Option<Self>) -> Self {
        if let Some(replacement) = replace(self) {
            return replacement;
        }
        let operands: Vec<_> = self.operands.iter().map(|part| part.replacing(replace)).collect();
        match (&self.op, &operands[..]) {
            (Op::Slice(low), [whole]) => whole.slice(*low, self.width),
            (Op::Concat, _) => Self::concat(operands),
            (op, _) => Self::raw(self.width, op.clone(), operands),
        }
    }

    /// Its value, given that of each net.
    pub(super) fn value(&self, nets: &[impl Borrow<BigUint>]) -> BigUint {
        let operand = |index: usize| self.operands[index].value(nets);
        // Machine words are much faster.
        let word = |narrow: &Self| u64::try_from(narrow.value(nets)).unwrap_or(0);
        let is_set = |index| operand(index).bits() > 0;
        match &self.op {
            Op::Const(value, _) => value.clone(),
            Op::Net(id) => nets[*id].borrow().clone(),
            Op::Slice(low) => match self.operands[0].op {
                Op::Net(id) => extract(nets[id].borrow(), *low, self.width),
                _ => extract(&operand(0), *low, self.width),
            },
            Op::Index => operand(0).bit(u64::try_from(operand(1)).unwrap_or(u64::MAX)).into(),
            Op::Concat if self.width < 64 => self
                .operands
                .iter()
                .rev()
                .fold(0, |high, piece| high << piece.width | word(piece))
                .into(),
            Op::Concat => (self.operands.iter().rev())
                .fold(BigUint::ZERO, |high, piece| high << piece.width | piece.value(nets)),
            Op::Repeat => all_ones(if is_set(0) { self.width } else { 0 }),
            Op::Not if self.width < 64 => {
                (!word(&self.operands[0]) & ((1 << self.width) - 1)).into()
            }
            Op::Not => operand(0) ^ all_ones(self.width),
            Op::Gate(Gate::Or) if self.width < 64 => {
                self.operands.iter().fold(0, |so_far, term| so_far | word(term)).into()
            }
            Op::Gate(gate) => (self.operands[1..].iter())
                .fold(operand(0), |so_far, term| gate.apply(so_far, &term.value(nets))),
            Op::Reduce(Gate::And) => (operand(0) == all_ones(self.operands[0].width)).into(),
            Op::Reduce(Gate::Or) => is_set(0).into(),
            Op::Reduce(Gate::Xor) => (operand(0).count_ones() % 2).into(),
            Op::Arith(op) => op.apply(operand(0), &operand(1), self.width),
            Op::Compare(op) | Op::CompareInGates(op) => op.holds(&operand(0), &operand(1)).into(),
            Op::Mux => operand(if is_set(0) { 1 } else { 2 }),
        }
    }
}
