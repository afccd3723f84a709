//! A bundle of wires, and the logic that can be put on it.

use std::ops::{self, Range};

use num_bigint::BigUint;

use super::{
    builder::{Builder, build},
    expr::{Arith, Compare, Expr, Gate, Op, all_ones},
};

/// An unsigned number of any width. The default has no bits: it reads as 0 and leaves no hardware.
///
/// | Operation | Width of the result |
/// |---|---|
/// | `a + b` | one more than the wider, so a sum never wraps |
/// | `a & b`, `a \| b`, `a ^ b` | that of both; a single bit is repeated across the other side |
/// | `a << n`, `a >> n` by a number | grows or shrinks by `n` |
/// | `a << b`, `a >> b` by a word, `!a` | that of `a` |
///
/// A `usize` or a `bool` can stand for a constant of any width that holds it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Word(pub(super) usize);

/// A word of one bit.
pub type Bit = Word;

pub fn constant(width: usize, value: impl Into<Word>) -> Word {
    value.into().map_with(|builder, value| builder.fitted(&value, width))
}

pub fn zeros(width: usize) -> Word {
    Word::of(Expr::zero(width))
}

pub fn ones(width: usize) -> Word {
    Word::of(Expr::constant(width, all_ones(width)))
}

/// The first part goes in the low bits.
pub fn concat(parts: impl IntoIterator<Item = Word>) -> Word {
    let parts: Vec<_> = parts.into_iter().map(Word::value).collect();
    Word::of(Expr::concat(parts))
}

/// The OR of all the terms.
pub fn any_of(terms: impl IntoIterator<Item = Word>) -> Word {
    terms.into_iter().reduce(|a, b| a | b).unwrap_or_else(|| false.into())
}

/// The AND of all the terms.
pub fn all_of(terms: impl IntoIterator<Item = Word>) -> Word {
    terms.into_iter().reduce(|a, b| a & b).unwrap_or_else(|| true.into())
}

/// The same thing `count` times, side by side.
pub fn lanes<T>(count: usize, lane: impl FnMut(usize) -> T) -> Vec<T> {
    (0..count).map(lane).collect()
}

impl From<usize> for Word {
    fn from(value: usize) -> Self {
        let value = BigUint::from(value);
        Self::of(Expr::constant(value.bits() as usize, value))
    }
}

impl From<bool> for Word {
    fn from(value: bool) -> Self {
        Self::of(Expr::constant(1, value))
    }
}

impl Word {
    pub(super) fn of(value: Expr) -> Self {
        Self(build(|builder| builder.store(value)))
    }

    pub(super) fn value(self) -> Expr {
        build(|builder| builder.value(self.0))
    }

    fn map_with(self, operation: impl FnOnce(&mut Builder, Expr) -> Expr) -> Self {
        let value = self.value();
        Self::of(build(|builder| operation(builder, value)))
    }

    fn map(self, operation: impl FnOnce(&Expr) -> Expr) -> Self {
        Self::of(operation(&self.value()))
    }

    /// Bit `i` is `bit(i)`.
    pub fn from_fn<B: Into<Bit>>(width: usize, mut bit: impl FnMut(usize) -> B) -> Self {
        concat((0..width).map(|index| constant(1, bit(index))))
    }

    pub fn width(self) -> usize {
        build(|builder| builder.stored(self.0).0.width)
    }

    pub fn slice(self, bits: Range<usize>) -> Self {
        self.map_with(|builder, value| {
            if bits.end > value.width {
                builder.fail(format!("bits {bits:?} are taken from a word of {}", value.width));
            }
            value.slice(bits.start, bits.len())
        })
    }

    pub fn bit(self, index: usize) -> Bit {
        self.slice(index..index + 1)
    }

    /// From bit 0 up.
    pub fn bits(self) -> impl DoubleEndedIterator<Item = Bit> + ExactSizeIterator + Clone {
        (0..self.width()).map(move |index| self.bit(index))
    }

    pub fn top_bit(self) -> Bit {
        self.bit(self.width().saturating_sub(1))
    }

    /// The low `width` bits.
    pub fn low(self, width: usize) -> Self {
        self.slice(0..width)
    }

    /// `width` bits from `low` up. Those beyond the top are zero.
    pub fn window(self, low: usize, width: usize) -> Self {
        self.map(|value| value.slice(low, width))
    }

    /// Cut, or extended with zeros.
    pub fn resize(self, width: usize) -> Self {
        self.window(0, width)
    }

    /// Every bit one place up, with `entering` in the low bits and the same width as before.
    pub fn shift_in(self, entering: impl Into<Self>) -> Self {
        concat([entering.into(), self]).low(self.width())
    }

    pub fn reversed(self) -> Self {
        concat(self.bits().rev())
    }

    /// The bit that `index` numbers; zero beyond the top.
    pub fn bit_at(self, index: Self) -> Bit {
        self.map(|value| value.indexed(&index.value()))
    }

    pub fn any(self) -> Bit {
        self.map(Expr::any)
    }

    pub fn all(self) -> Bit {
        self.map(Expr::all)
    }

    pub fn is_zero(self) -> Bit {
        !self.any()
    }

    /// `then` if this bit is high. The two must have one width.
    pub fn select(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        let (then, otherwise) = (then.into().value(), otherwise.into().value());
        self.map_with(|builder, condition| {
            let [then, otherwise] = alike(builder, then, otherwise);
            builder.fitted(&condition, 1).mux(&then, &otherwise)
        })
    }

    /// Modulo this word's range.
    pub fn wrapping_add(self, other: impl Into<Self>) -> Self {
        self.wrapping(Arith::Add, other.into())
    }

    /// Modulo this word's range.
    pub fn wrapping_sub(self, other: impl Into<Self>) -> Self {
        self.wrapping(Arith::Sub, other.into())
    }

    /// Zero if `other` is the larger.
    pub fn saturating_sub(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        self.wrapping_sub(other) & self.at_least(other)
    }

    /// One less, unless it is zero already.
    pub fn count_down(self) -> Self {
        self.wrapping_sub(self.any())
    }

    /// A comparison that synthesis may not put on the carry chain.
    pub fn in_gates(self) -> Bit {
        self.map(|value| match value.op {
            Op::Compare(op @ (Compare::Le | Compare::Ge)) => {
                Expr { op: Op::CompareInGates(op), ..value.clone() }
            }
            _ => value.clone(),
        })
    }

    fn wrapping(self, op: Arith, other: Self) -> Self {
        self.map(|value| value.arith(op, &other.value(), value.width))
    }

    fn gate(self, gate: Gate, other: Self) -> Self {
        let other = other.value();
        self.map_with(|builder, value| {
            let [a, b] = match (value.width, other.width) {
                (1, width) => [value.repeated(width), other],
                (width, 1) => [value, other.repeated(width)],
                _ => alike(builder, value, other),
            };
            a.gate(gate, &b)
        })
    }
}

/// Both at one width, to which only a constant may adapt.
fn alike(builder: &mut Builder, a: Expr, b: Expr) -> [Expr; 2] {
    let width = match (a.as_const(), b.as_const()) {
        (Some(_), Some(_)) => a.width.max(b.width),
        (Some(_), None) => b.width,
        (None, _) => a.width,
    };
    [a, b].map(|side| builder.fitted(&side, width))
}

macro_rules! comparisons {
    ($($method:ident $op:ident)*) => {
        /// Words compare as numbers, whatever their widths.
        impl Word {
            $(pub fn $method(self, other: impl Into<Self>) -> Bit {
                let other = other.into().value();
                self.map(|value| value.compare(Compare::$op, &other))
            })*
        }
    };
}

comparisons!(equals Eq differs Ne below Lt at_most Le above Gt at_least Ge);

macro_rules! gates {
    ($($operator:ident $method:ident $assigning:ident $assign:ident $gate:ident)*) => {$(
        impl ops::$operator for Word {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.gate(Gate::$gate, other)
            }
        }

        impl ops::$operator<bool> for Word {
            type Output = Self;
            fn $method(self, other: bool) -> Self {
                self.gate(Gate::$gate, other.into())
            }
        }

        impl ops::$assigning for Word {
            fn $assign(&mut self, other: Self) {
                *self = self.gate(Gate::$gate, other);
            }
        }
    )*};
}

gates! {
    BitAnd bitand BitAndAssign bitand_assign And
    BitOr bitor BitOrAssign bitor_assign Or
    BitXor bitxor BitXorAssign bitxor_assign Xor
}

impl ops::Not for Word {
    type Output = Self;
    fn not(self) -> Self {
        self.map(Expr::inverted)
    }
}

impl<T: Into<Word>> ops::Add<T> for Word {
    type Output = Self;
    fn add(self, other: T) -> Self {
        let other = other.into();
        self.resize(self.width().max(other.width()).saturating_add(1)).wrapping_add(other)
    }
}

impl ops::Shl<usize> for Word {
    type Output = Self;
    fn shl(self, places: usize) -> Self {
        concat([zeros(places), self])
    }
}

impl ops::Shr<usize> for Word {
    type Output = Self;
    fn shr(self, places: usize) -> Self {
        self.window(places, self.width().saturating_sub(places))
    }
}

impl ops::Shl for Word {
    type Output = Self;
    fn shl(self, places: Self) -> Self {
        self.wrapping(Arith::Shl, places)
    }
}

impl ops::Shr for Word {
    type Output = Self;
    fn shr(self, places: Self) -> Self {
        self.wrapping(Arith::Shr, places)
    }
}
