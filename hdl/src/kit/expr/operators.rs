//! Gates, arithmetic and comparisons. What cannot vary becomes a constant, since linters warn of it.

use num_bigint::BigUint;

use super::{Arith, Compare, Expr, Gate, Op, all_ones};

impl Expr {
    pub fn inverted(&self) -> Self {
        match &self.op {
            Op::Const(value, _) => Self::constant(self.width, value ^ all_ones(self.width)),
            Op::Not => self.operands[0].clone(),
            Op::Repeat => self.operands[0].inverted().repeated(self.width),
            _ => Self::raw(self.width, Op::Not, [self.clone()]),
        }
    }

    /// The two have one width.
    pub fn gate(&self, gate: Gate, other: &Self) -> Self {
        let width = self.width;
        let with_constant = self.gated_by(gate, other).or_else(|| other.gated_by(gate, self));
        if let Some(simpler) = with_constant {
            return simpler;
        }
        if self == other {
            return if gate == Gate::Xor { Self::zero(width) } else { self.clone() };
        }
        let (low, high) =
            if self.low_zeros() <= other.low_zeros() { (self, other) } else { (other, self) };
        let split = high.low_zeros();
        if low.significant() <= split {
            return match gate {
                Gate::And => Self::zero(width),
                _ => Self::concat([low.resized(split), high.slice(split, width - split)]),
            };
        }
        let terms = [self, other].map(|side| match side.op == Op::Gate(gate) {
            true => &side.operands[..],
            false => std::slice::from_ref(side),
        });
        Self::raw(width, Op::Gate(gate), terms.concat())
    }

    /// `None` unless `mask` is a constant that leaves no gate.
    fn gated_by(&self, gate: Gate, mask: &Self) -> Option<Self> {
        let (width, bits) = (self.width, mask.as_const()?);
        let (low, high) = (mask.low_zeros(), mask.significant());
        let is_one_run = bits.count_ones() as usize == high.saturating_sub(low);
        Some(match (gate, self.as_const()) {
            (_, Some(value)) => Self::constant(width, gate.apply(value.clone(), bits)),
            (Gate::And, None) if is_one_run => {
                Self::concat([Self::zero(low), self.slice(low, high.saturating_sub(low))])
                    .resized(width)
            }
            (Gate::Or | Gate::Xor, None) if mask.is_zero() => self.clone(),
            (Gate::Or, None) if *bits == all_ones(width) => mask.clone(),
            (Gate::Xor, None) if *bits == all_ones(width) => self.inverted(),
            _ => return None,
        })
    }

    /// Whether any bit is set.
    pub fn any(&self) -> Self {
        let (low, high) = (self.low_zeros(), self.significant());
        let inner = self.slice(low, high.saturating_sub(low));
        match &inner.op {
            Op::Const(value, _) => Self::constant(1, value.bits() > 0),
            Op::Repeat => inner.operands[0].clone(),
            _ if inner.width == 1 => inner,
            _ => Self::raw(1, Op::Reduce(Gate::Or), [inner]),
        }
    }

    pub fn all(&self) -> Self {
        match self.as_const() {
            Some(value) => Self::constant(1, *value == all_ones(self.width)),
            None if self.width == 1 => self.clone(),
            None => Self::raw(1, Op::Reduce(Gate::And), [self.clone()]),
        }
    }

    /// The bit that `index` numbers; zero beyond the width.
    pub fn indexed(&self, index: &Self) -> Self {
        const WIDEST_INDEX: usize = 16;
        let index_width = index.significant();
        match index.as_const().map(usize::try_from) {
            Some(bit) => self.slice(bit.unwrap_or(usize::MAX), 1),
            None if self.is_zero() => Self::zero(1),
            None if index_width > WIDEST_INDEX || 1 << index_width > 2 * self.width => {
                self.arith(Arith::Shr, index, self.width).resized(1)
            }
            None => Self::raw(
                1,
                Op::Index,
                [self.resized(1 << index_width), index.resized(index_width)],
            ),
        }
    }

    /// The result wraps at `width`. A right shift needs `width` to cover `self`.
    pub fn arith(&self, op: Arith, other: &Self, width: usize) -> Self {
        let shifts = matches!(op, Arith::Shl | Arith::Shr);
        let (a, b) =
            (self.resized(width), other.resized(if shifts { other.significant() } else { width }));
        let places = |amount: &BigUint| usize::try_from(amount).unwrap_or(width).min(width);
        match (op, a.as_const(), b.as_const()) {
            (_, Some(x), Some(y)) => Self::constant(width, op.apply(x.clone(), y, width)),
            (Arith::Shl, _, Some(y)) => Self::concat([Self::zero(places(y)), a]).resized(width),
            (Arith::Shr, _, Some(y)) => a.slice(places(y), width),
            (Arith::Add, ..) if a.is_zero() => b,
            _ if b.is_zero() || (shifts && a.is_zero()) => a,
            _ => Self::raw(width, Op::Arith(op), [a, b]),
        }
    }

    /// As numbers, whatever their widths.
    pub fn compare(&self, op: Compare, other: &Self) -> Self {
        let bounds = |side: &Self| match side.as_const() {
            Some(value) => [value.clone(), value.clone()],
            None => [BigUint::ZERO, all_ones(side.significant())],
        };
        let ([a_low, a_high], [b_low, b_high]) = (bounds(self), bounds(other));
        let (least, most) = (op.holds(&a_low, &b_high), op.holds(&a_high, &b_low));
        let is_settled = match op {
            Compare::Eq | Compare::Ne => {
                a_high < b_low || b_high < a_low || (a_low == a_high && b_low == b_high)
            }
            _ => least == most,
        };
        let width = self.significant().max(other.significant());
        match is_settled {
            true => Self::constant(1, least),
            false => Self::raw(1, Op::Compare(op), [self.resized(width), other.resized(width)]),
        }
    }

    /// `self` is the condition. The arms have one width.
    pub fn mux(&self, then: &Self, otherwise: &Self) -> Self {
        match self.as_const() {
            Some(_) if self.is_zero() => otherwise.clone(),
            Some(_) => then.clone(),
            None if then == otherwise || then.width == 0 => then.clone(),
            None => Self::raw(then.width, Op::Mux, [self.clone(), then.clone(), otherwise.clone()]),
        }
    }
}
