//! Slices and concatenations, which cost no logic.

use super::{Arith, Expr, Op, all_ones};

impl Expr {
    /// The width without the high bits that are known to be zero.
    pub(super) fn significant(&self) -> usize {
        match (&self.op, self.operands.last()) {
            (Op::Const(value, _), _) => value.bits() as usize,
            (Op::Concat, Some(top)) => self.width - top.width + top.significant(),
            _ => self.width,
        }
    }

    /// The low bits that are known to be zero.
    pub(super) fn low_zeros(&self) -> usize {
        match &self.op {
            Op::Const(value, _) => value.trailing_zeros().map_or(self.width, |low| low as usize),
            Op::Concat => self.operands[0].low_zeros(),
            _ => 0,
        }
    }

    pub fn resized(&self, width: usize) -> Self {
        self.slice(0, width)
    }

    /// Bits beyond the width are zero.
    pub fn slice(&self, low: usize, width: usize) -> Self {
        let present = self.width.saturating_sub(low).min(width);
        if present == 0 {
            return Self::zero(width);
        }
        let part = |operand: &Self| operand.slice(low, width);
        match (&self.op, &self.operands[..]) {
            _ if low == 0 && width == self.width => self.clone(),
            // A named constant keeps its name as long as it keeps its value.
            (Op::Const(..), _) if low == 0 && self.significant() <= width => {
                Self { width, ..self.clone() }
            }
            (Op::Const(value, _), _) => Self::constant(width, value >> low),
            _ if present < width => {
                Self::concat([self.slice(low, present), Self::zero(width - present)])
            }
            (Op::Slice(from), [whole]) => whole.slice(from + low, width),
            (Op::Repeat, [bit]) => bit.repeated(width),
            (Op::Not, [inner]) => part(inner).inverted(),
            (Op::Gate(gate), [first, rest @ ..]) => {
                rest.iter().fold(part(first), |so_far, term| so_far.gate(*gate, &part(term)))
            }
            (Op::Mux, [condition, then, otherwise]) => condition.mux(&part(then), &part(otherwise)),
            (Op::Concat, pieces) => {
                let mut end = 0;
                Self::concat(pieces.iter().filter_map(|piece| {
                    let start = end;
                    end += piece.width;
                    let (from, to) = (low.max(start), (low + width).min(end));
                    (from < to).then(|| piece.slice(from - start, to - from))
                }))
            }
            (Op::Arith(op @ (Arith::Add | Arith::Sub | Arith::Shl)), [a, b])
                if low + width < self.width =>
            {
                a.arith(*op, b, low + width).slice(low, width)
            }
            _ => Self::raw(width, Op::Slice(low), [self.clone()]),
        }
    }

    /// Low bits first.
    pub fn concat(pieces: impl IntoIterator<Item = Self>) -> Self {
        let mut joined: Vec<Self> = Vec::new();
        for whole in pieces.into_iter().filter(|piece| piece.width > 0) {
            for piece in whole.pieces() {
                let both = joined.last().and_then(|below| below.joined_with(piece));
                joined.pop_if(|_| both.is_some());
                joined.push(both.unwrap_or_else(|| piece.clone()));
            }
        }
        if joined.len() <= 1 {
            return joined.pop().unwrap_or_else(|| Self::zero(0));
        }
        Self::raw(joined.iter().map(|piece| piece.width).sum(), Op::Concat, joined)
    }

    /// Two constants, or two adjacent slices, as one.
    fn joined_with(&self, above: &Self) -> Option<Self> {
        let width = self.width + above.width;
        match (&self.op, &above.op) {
            (Op::Const(low, _), Op::Const(high, _)) => {
                Some(Self::constant(width, high << self.width | low))
            }
            (Op::Slice(from), Op::Slice(next))
                if from + self.width == *next && self.operands == above.operands =>
            {
                Some(self.operands[0].slice(*from, width))
            }
            _ => None,
        }
    }

    /// `self` with the bits from `offset` up replaced by `value`.
    pub fn spliced(&self, offset: usize, value: Self) -> Self {
        let above = offset + value.width;
        Self::concat([self.resized(offset), value, self.slice(above, self.width - above)])
    }

    /// One bit, across the width.
    pub fn repeated(&self, width: usize) -> Self {
        match self.as_const() {
            _ if width <= 1 => self.resized(width),
            Some(bit) => Self::constant(width, bit * all_ones(width)),
            None => Self::raw(width, Op::Repeat, [self.clone()]),
        }
    }
}
