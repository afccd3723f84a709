use std::{cmp::Ordering, ops};

use num_bigint::BigUint;

/// An unsigned value of any width, including none.
///
/// | Operation | Width of the result |
/// |---|---|
/// | `a + b` | one more than the wider: a sum never wraps |
/// | `a - b`, `a & b`, `a \| b`, `a ^ b` | the wider; a difference wraps |
/// | `a << n`, `a >> n` by a `usize` | grows or shrinks by `n` |
/// | `a << b`, `a >> b` by a word, `!a` | that of `a` |
/// | `a & flag` with a `bool` | that of `a`: the flag gates every bit |
///
/// A `usize` is as wide as its value needs. Assigning to a signal cuts or extends to its width.
#[derive(Clone, Debug, Default)]
pub struct Word {
    width: usize,
    /// The value, when the width is at most [`NARROW`].
    narrow: u64,
    wide: Option<Box<BigUint>>,
}

/// One bit is spare, for the carry of a sum.
const NARROW: usize = 63;

/// `value` cut or extended to `width`. In `#[hdl_gen]` code it cannot mention a loop variable.
pub fn bits(value: impl Operand, width: usize) -> Word {
    value.word().resized(width)
}

impl Word {
    #[inline]
    pub fn new(width: usize, value: u64) -> Self {
        if width <= NARROW {
            Self { width, narrow: value & ((1 << width) - 1), wide: None }
        } else {
            Self::from_big(width, value.into())
        }
    }

    pub fn ones(width: usize) -> Self {
        !Self::new(width, 0)
    }

    /// Bit `i` is `bit(i)`.
    pub fn from_fn(width: usize, bit: impl Fn(usize) -> bool) -> Self {
        let mut value = BigUint::ZERO;
        (0..width).for_each(|i| value.set_bit(i as u64, bit(i)));
        Self::from_big(width, value)
    }

    #[cold]
    fn from_big(width: usize, mut value: BigUint) -> Self {
        if width <= NARROW {
            return Self::new(width, value.iter_u64_digits().next().unwrap_or(0));
        }
        if value.bits() > width as u64 {
            value &= big_mask(width);
        }
        Self { width, narrow: 0, wide: Some(Box::new(value)) }
    }

    pub(super) fn big(&self) -> BigUint {
        self.wide.as_deref().cloned().unwrap_or_else(|| self.narrow.into())
    }

    /// The width.
    pub fn bits(&self) -> usize {
        self.width
    }

    /// The low 64 bits.
    pub fn to_u64(&self) -> u64 {
        self.wide.as_ref().map_or(self.narrow, |wide| wide.iter_u64_digits().next().unwrap_or(0))
    }

    #[inline]
    pub(super) fn resized(&self, width: usize) -> Self {
        match &self.wide {
            None => Self::new(width, self.narrow),
            Some(_) => Self::from_big(width, self.big()),
        }
    }

    #[inline]
    pub fn any(&self) -> bool {
        self.wide.as_ref().map_or(self.narrow != 0, |wide| wide.bits() > 0)
    }

    pub fn all(&self) -> bool {
        !(!self.clone()).any()
    }

    /// False beyond the width.
    #[inline]
    pub fn get_bit(&self, index: impl Operand) -> bool {
        let index = index.word().amount();
        match &self.wide {
            None => index < NARROW && self.narrow >> index & 1 == 1,
            Some(wide) => wide.bit(index as u64),
        }
    }

    /// The same word with the bits from `offset` up replaced by those of `value`.
    pub fn replace_bit(self, offset: usize, value: impl Operand) -> Self {
        let (value, width) = (value.word(), self.width);
        let hole = !(Self::ones(value.width) << offset).resized(width);
        ((self & hole) | (value << offset)).resized(width)
    }

    /// As a shift or an index: anything huge is as good as any other.
    #[inline]
    fn amount(&self) -> usize {
        match &self.wide {
            None => self.narrow as usize,
            Some(wide) => usize::try_from(&**wide).unwrap_or(usize::MAX),
        }
    }

    #[inline]
    fn combine(
        self,
        other: Self,
        width: usize,
        narrow: impl Fn(u64, u64) -> u64,
        wide: impl Fn(BigUint, BigUint) -> BigUint,
    ) -> Self {
        if width <= NARROW {
            Self::new(width, narrow(self.narrow, other.narrow))
        } else {
            Self::from_big(width, wide(self.big(), other.big()))
        }
    }
}

fn big_mask(width: usize) -> BigUint {
    (BigUint::from(1u8) << width) - 1u8
}

/// What can stand beside a [`Word`] in an expression.
pub trait Operand: Clone {
    fn word(self) -> Word;

    /// As the right side of `&` with a word of `_width`.
    #[inline]
    fn mask(self, _width: usize) -> Word {
        self.word()
    }
}

impl Operand for Word {
    #[inline]
    fn word(self) -> Word {
        self
    }
}

impl Operand for usize {
    #[inline]
    fn word(self) -> Word {
        Word::new(super::width_of(self), self as u64)
    }
}

impl Operand for bool {
    #[inline]
    fn word(self) -> Word {
        Word::new(1, self.into())
    }

    #[inline]
    fn mask(self, width: usize) -> Word {
        if self { Word::ones(width) } else { Word::new(width, 0) }
    }
}

impl From<usize> for Word {
    fn from(value: usize) -> Self {
        value.word()
    }
}

impl From<bool> for Word {
    fn from(value: bool) -> Self {
        value.word()
    }
}

impl<T: Operand> ops::Add<T> for Word {
    type Output = Self;
    #[inline]
    fn add(self, other: T) -> Self {
        let other = other.word();
        let width = self.width.max(other.width) + 1;
        self.combine(other, width, |a, b| a + b, |a, b| a + b)
    }
}

impl<T: Operand> ops::Sub<T> for Word {
    type Output = Self;
    #[inline]
    fn sub(self, other: T) -> Self {
        let other = other.word();
        let width = self.width.max(other.width);
        self.combine(other, width, u64::wrapping_sub, |a, b| a + big_mask(width) + 1u8 - b)
    }
}

macro_rules! bitwise {
    ($operator:ident $method:ident, $operand:expr) => {
        impl<T: Operand> ops::$operator<T> for Word {
            type Output = Self;
            #[inline]
            fn $method(self, other: T) -> Self {
                let other: Word = $operand(other, self.width);
                let width = self.width.max(other.width);
                self.combine(other, width, ops::$operator::$method, ops::$operator::$method)
            }
        }
    };
}

bitwise!(BitAnd bitand, T::mask);
bitwise!(BitOr bitor, |other: T, _| other.word());
bitwise!(BitXor bitxor, |other: T, _| other.word());

impl ops::Not for Word {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        match &self.wide {
            None => Self::new(self.width, !self.narrow),
            Some(_) => Self::from_big(self.width, self.big() ^ big_mask(self.width)),
        }
    }
}

impl ops::Shl<usize> for Word {
    type Output = Self;
    #[inline]
    fn shl(self, places: usize) -> Self {
        match self.width.saturating_add(places) {
            width @ ..=NARROW => Self::new(width, self.narrow << places),
            width => Self::from_big(width, self.big() << places),
        }
    }
}

impl ops::Shr<usize> for Word {
    type Output = Self;
    #[inline]
    fn shr(self, places: usize) -> Self {
        let width = self.width.saturating_sub(places);
        match &self.wide {
            None => Self::new(width, self.narrow >> places.min(NARROW)),
            Some(_) => Self::from_big(width, self.big() >> places),
        }
    }
}

impl ops::Shl<Word> for Word {
    type Output = Self;
    fn shl(self, places: Word) -> Self {
        let width = self.width;
        (self << places.amount().min(width)).resized(width)
    }
}

impl ops::Shr<Word> for Word {
    type Output = Self;
    fn shr(self, places: Word) -> Self {
        let width = self.width;
        (self >> places.amount().min(width)).resized(width)
    }
}

/// Values compare as numbers, whatever their widths.
impl<T: Operand> PartialEq<T> for Word {
    #[inline]
    fn eq(&self, other: &T) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl<T: Operand> PartialOrd<T> for Word {
    #[inline]
    fn partial_cmp(&self, other: &T) -> Option<Ordering> {
        let other = other.clone().word();
        Some(match (&self.wide, &other.wide) {
            (None, None) => self.narrow.cmp(&other.narrow),
            _ => self.big().cmp(&other.big()),
        })
    }
}
