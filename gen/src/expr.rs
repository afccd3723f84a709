//! Expressions in which every width is explicit.
//!
//! Operands always have their operator's width, so Verilog's context rules never come into play.
//! The constructors fold constants and push slices inwards, which is what removes the masks and
//! shifts that `#[hdl_gen]` code must use.

use num_bigint::BigUint;

pub(crate) type NetId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Expr {
    pub width: usize,
    pub node: Node,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Const(BigUint),
    Net(NetId),
    /// From this bit up.
    Slice(Box<Expr>, usize),
    /// The bit of the first at the index that the second gives, which is always in range.
    Select(Box<[Expr; 2]>),
    /// Low bits first.
    Concat(Vec<Expr>),
    /// One bit, across the width.
    Repeat(Box<Expr>),
    Not(Box<Expr>),
    Gate(Gate, Vec<Expr>),
    Reduce(Gate, Box<Expr>),
    Arith(Arith, Box<[Expr; 2]>),
    Compare(Compare, Box<[Expr; 2]>),
    /// Condition, then, else.
    Mux(Box<[Expr; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Arith {
    Add,
    Sub,
    Shl,
    Shr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Compare {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Compare {
    pub(crate) fn holds<T: Ord>(self, a: &T, b: &T) -> bool {
        [a == b, a != b, a < b, a <= b, a > b, a >= b][self as usize]
    }
}

pub(crate) fn ones(width: usize) -> BigUint {
    (BigUint::from(1u8) << width) - 1u8
}

impl Expr {
    pub(crate) fn constant(width: usize, value: impl Into<BigUint>) -> Self {
        Self { width, node: Node::Const(value.into() & ones(width)) }
    }

    pub(crate) fn zero(width: usize) -> Self {
        Self::constant(width, 0u8)
    }

    pub(crate) fn net(id: NetId, width: usize) -> Self {
        if width == 0 { Self::zero(0) } else { Self { width, node: Node::Net(id) } }
    }

    pub(crate) fn as_const(&self) -> Option<&BigUint> {
        match &self.node {
            Node::Const(value) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.as_const().is_some_and(|value| value.bits() == 0)
    }

    /// The width without the high bits that are known to be zero.
    fn significant(&self) -> usize {
        match &self.node {
            Node::Const(value) => value.bits() as usize,
            Node::Concat(pieces) => {
                self.width - pieces.last().map_or(0, |top| top.width - top.significant())
            }
            _ => self.width,
        }
    }

    /// The low bits that are known to be zero.
    fn low_zeros(&self) -> usize {
        match &self.node {
            Node::Const(value) => value.trailing_zeros().map_or(self.width, |zeros| zeros as usize),
            Node::Concat(pieces) => pieces.first().map_or(0, Self::low_zeros),
            _ => 0,
        }
    }

    pub(crate) fn resized(self, width: usize) -> Self {
        self.slice(0, width)
    }

    /// Bits beyond the width are zero.
    pub(crate) fn slice(self, low: usize, width: usize) -> Self {
        let present = self.width.saturating_sub(low).min(width);
        if present == 0 {
            return Self::zero(width);
        }
        if present < width {
            return Self::concat([self.slice(low, present), Self::zero(width - present)]);
        }
        if width == self.width {
            return self;
        }
        let part = |inner: Self| inner.slice(low, width);
        match self.node {
            Node::Const(value) => Self::constant(width, value >> low),
            Node::Slice(whole, from) => whole.slice(from + low, width),
            Node::Repeat(bit) => bit.repeated(width),
            Node::Not(inner) => part(*inner).inverted(),
            Node::Gate(gate, terms) => terms
                .into_iter()
                .map(part)
                .reduce(|a, b| a.gate(gate, b))
                .unwrap_or_else(|| Self::zero(width)),
            Node::Mux(arms) => {
                let [condition, then, otherwise] = *arms;
                Self::mux(condition, part(then), part(otherwise))
            }
            Node::Concat(pieces) => {
                let mut start = 0;
                Self::concat(pieces.into_iter().map(|piece| {
                    let (from, to) = (low.max(start), (low + width).min(start + piece.width));
                    let offset = from - start;
                    start += piece.width;
                    piece.slice(offset, to.saturating_sub(from))
                }))
            }
            Node::Arith(op @ (Arith::Add | Arith::Sub | Arith::Shl), operands)
                if low + width < self.width =>
            {
                let [a, b] = *operands;
                a.arith(op, b, low + width).slice(low, width)
            }
            node => {
                Self { width, node: Node::Slice(Box::new(Self { width: self.width, node }), low) }
            }
        }
    }

    pub(crate) fn concat(pieces: impl IntoIterator<Item = Self>) -> Self {
        let mut joined: Vec<Self> = Vec::new();
        for piece in pieces.into_iter().filter(|piece| piece.width > 0) {
            let flat = if let Node::Concat(inner) = piece.node { inner } else { vec![piece] };
            for piece in flat {
                let both = joined.last().and_then(|below| below.joined_with(&piece));
                joined.pop_if(|_| both.is_some());
                joined.push(both.unwrap_or(piece));
            }
        }
        if joined.len() <= 1 {
            return joined.pop().unwrap_or_else(|| Self::zero(0));
        }
        Self { width: joined.iter().map(|piece| piece.width).sum(), node: Node::Concat(joined) }
    }

    /// Two constants, or two adjacent slices, as one.
    fn joined_with(&self, above: &Self) -> Option<Self> {
        let width = self.width + above.width;
        match (&self.node, &above.node) {
            (Node::Const(low), Node::Const(high)) => {
                Some(Self::constant(width, high << self.width | low))
            }
            (Node::Slice(a, from), Node::Slice(b, next))
                if from + self.width == *next && a == b =>
            {
                Some(a.clone().slice(*from, width))
            }
            _ => None,
        }
    }

    /// `self` with the bits from `offset` up replaced by `value`.
    pub(crate) fn spliced(self, offset: usize, value: Self) -> Self {
        let (width, above) = (self.width, offset + value.width);
        let high = self.clone().slice(above, width.saturating_sub(above));
        Self::concat([self.resized(offset), value, high]).resized(width)
    }

    pub(crate) fn select(self, index: Self) -> Self {
        const WIDEST_TABLE: usize = 16;
        let index_width = index.significant();
        match index.as_const().map(usize::try_from) {
            Some(bit) => self.slice(bit.unwrap_or(usize::MAX), 1),
            None if self.is_zero() => Self::zero(1),
            None if index_width > WIDEST_TABLE || 1 << index_width > 2 * self.width => {
                let width = self.width;
                self.arith(Arith::Shr, index, width).slice(0, 1)
            }
            None => Self {
                width: 1,
                node: Node::Select(Box::new([
                    self.resized(1 << index_width),
                    index.resized(index_width),
                ])),
            },
        }
    }

    pub(crate) fn repeated(self, width: usize) -> Self {
        match self.as_const() {
            _ if width <= 1 => self.resized(width),
            Some(bit) => Self::constant(width, bit * ones(width)),
            None => Self { width, node: Node::Repeat(Box::new(self)) },
        }
    }

    pub(crate) fn inverted(self) -> Self {
        match self.node {
            Node::Const(value) => Self::constant(self.width, value ^ ones(self.width)),
            Node::Not(inner) => *inner,
            Node::Repeat(bit) => bit.inverted().repeated(self.width),
            _ => Self { width: self.width, node: Node::Not(Box::new(self)) },
        }
    }

    pub(crate) fn gate(self, gate: Gate, other: Self) -> Self {
        let width = self.width.max(other.width);
        let (a, b) = (self.resized(width), other.resized(width));
        if let Some(folded) =
            a.gated_by_constant(gate, &b).or_else(|| b.gated_by_constant(gate, &a))
        {
            return folded;
        }
        if a == b {
            return if gate == Gate::Xor { Self::zero(width) } else { a };
        }
        let (low, high) = if a.low_zeros() <= b.low_zeros() { (&a, &b) } else { (&b, &a) };
        let split = high.low_zeros();
        if low.significant() <= split {
            return match gate {
                Gate::And => Self::zero(width),
                _ => Self::concat([
                    low.clone().resized(split),
                    high.clone().slice(split, width - split),
                ]),
            };
        }
        let terms = |side: Self| match side.node {
            Node::Gate(inner, terms) if inner == gate => terms,
            _ => vec![side],
        };
        let mut all = terms(a);
        all.extend(terms(b));
        Self { width, node: Node::Gate(gate, all) }
    }

    fn gated_by_constant(&self, gate: Gate, mask: &Self) -> Option<Self> {
        let (width, bits) = (self.width, mask.as_const()?);
        let (low, high) = (mask.low_zeros(), mask.significant());
        let is_run = bits.count_ones() as usize == high.saturating_sub(low);
        Some(match (gate, self.as_const()) {
            (Gate::And, Some(value)) => Self::constant(width, value & bits),
            (Gate::Or, Some(value)) => Self::constant(width, value | bits),
            (Gate::Xor, Some(value)) => Self::constant(width, value ^ bits),
            (Gate::And, None) if is_run => {
                Self::concat([Self::zero(low), self.clone().slice(low, high.saturating_sub(low))])
                    .resized(width)
            }
            (Gate::Or | Gate::Xor, None) if mask.is_zero() => self.clone(),
            (Gate::Or, None) if *bits == ones(width) => mask.clone(),
            (Gate::Xor, None) if *bits == ones(width) => self.clone().inverted(),
            _ => return None,
        })
    }

    /// Whether any bit is set.
    pub(crate) fn any(self) -> Self {
        let (low, high) = (self.low_zeros(), self.significant());
        let inner = self.slice(low, high.saturating_sub(low));
        match inner.node {
            Node::Const(value) => Self::constant(1, value.bits() > 0),
            Node::Repeat(bit) => *bit,
            _ if inner.width == 1 => inner,
            _ => Self { width: 1, node: Node::Reduce(Gate::Or, Box::new(inner)) },
        }
    }

    pub(crate) fn all(self) -> Self {
        match self.as_const() {
            Some(value) => Self::constant(1, *value == ones(self.width)),
            None if self.width == 1 => self,
            None => Self { width: 1, node: Node::Reduce(Gate::And, Box::new(self)) },
        }
    }

    /// The result wraps at `width`. A right shift needs `width` to cover `self`.
    pub(crate) fn arith(self, op: Arith, other: Self, width: usize) -> Self {
        let shifts = matches!(op, Arith::Shl | Arith::Shr);
        let other_width = if shifts { other.significant() } else { width };
        let (a, b) = (self.resized(width), other.resized(other_width));
        let places = |amount: &BigUint| usize::try_from(amount).unwrap_or(width).min(width);
        match (op, a.as_const(), b.as_const()) {
            (Arith::Add, Some(x), Some(y)) => Self::constant(width, x + y),
            (Arith::Sub, Some(x), Some(y)) => Self::constant(width, x + ones(width) + 1u8 - y),
            (Arith::Shl, _, Some(y)) => Self::concat([Self::zero(places(y)), a]).resized(width),
            (Arith::Shr, _, Some(y)) => a.slice(places(y), width),
            (Arith::Add, ..) if a.is_zero() => b,
            _ if b.is_zero() || (shifts && a.is_zero()) => a,
            _ => Self { width, node: Node::Arith(op, Box::new([a, b])) },
        }
    }

    pub(crate) fn compare(self, op: Compare, other: Self) -> Self {
        // A comparison that cannot vary is a lint warning, so it must be folded here.
        let bounds = |side: &Self| match side.as_const() {
            Some(value) => [value.clone(), value.clone()],
            None => [BigUint::ZERO, ones(side.significant())],
        };
        let ([a_low, a_high], [b_low, b_high]) = (bounds(&self), bounds(&other));
        let (least, most) = (op.holds(&a_low, &b_high), op.holds(&a_high, &b_low));
        let settled = match op {
            Compare::Eq | Compare::Ne => {
                a_high < b_low || b_high < a_low || (a_low == a_high && b_low == b_high)
            }
            _ => least == most,
        };
        if settled {
            return Self::constant(1, least);
        }
        let width = self.significant().max(other.significant());
        Self {
            width: 1,
            node: Node::Compare(op, Box::new([self.resized(width), other.resized(width)])),
        }
    }

    /// The arms have one width.
    pub(crate) fn mux(condition: Self, then: Self, otherwise: Self) -> Self {
        match condition.as_const() {
            Some(_) if condition.is_zero() => otherwise,
            Some(_) => then,
            None if then == otherwise => then,
            None => {
                Self { width: then.width, node: Node::Mux(Box::new([condition, then, otherwise])) }
            }
        }
    }

    pub(crate) fn operands(&self) -> &[Self] {
        match &self.node {
            Node::Const(_) | Node::Net(_) => &[],
            Node::Slice(one, _) | Node::Repeat(one) | Node::Not(one) | Node::Reduce(_, one) => {
                std::slice::from_ref(one)
            }
            Node::Select(two) | Node::Arith(_, two) | Node::Compare(_, two) => &two[..],
            Node::Mux(three) => &three[..],
            Node::Concat(many) | Node::Gate(_, many) => many,
        }
    }

    pub(crate) fn operands_mut(&mut self) -> &mut [Self] {
        match &mut self.node {
            Node::Const(_) | Node::Net(_) => &mut [],
            Node::Slice(one, _) | Node::Repeat(one) | Node::Not(one) | Node::Reduce(_, one) => {
                std::slice::from_mut(one)
            }
            Node::Select(two) | Node::Arith(_, two) | Node::Compare(_, two) => &mut two[..],
            Node::Mux(three) => &mut three[..],
            Node::Concat(many) | Node::Gate(_, many) => many,
        }
    }

    /// Calls `visit` with each net that is read, and the range of its bits.
    pub(crate) fn each_read(&self, visit: &mut impl FnMut(NetId, std::ops::Range<usize>)) {
        match (&self.node, self.operands()) {
            (Node::Net(id), _) => visit(*id, 0..self.width),
            (Node::Slice(_, low), [Self { node: Node::Net(id), .. }]) => {
                visit(*id, *low..low + self.width)
            }
            (_, operands) => operands.iter().for_each(|operand| operand.each_read(visit)),
        }
    }
}
