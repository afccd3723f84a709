//! Arithmetic spelt as gates. Synthesis turns `+` and `<` into carry chains, which it cannot
//! merge with the logic around them; for a few bits, plain LUTs are faster.

use crate::kit::*;

/// `a + b`, modulo 2 to the `width`. A wide sum is left to the carry chain.
pub(crate) fn sum(a: Word, b: Word, width: usize) -> Word {
    const WIDEST: usize = 6;
    if width > WIDEST {
        a.resize(width).wrapping_add(b)
    } else {
        adder(a.resize(width), b.resize(width))
    }
}

/// A narrow adder in plain gates, which synthesis can merge with the logic around it.
#[block]
fn adder(
    /// One addend.
    a: Word,
    /// The other.
    b: Word,
) -> Word {
    let mut carries = vec![Bit::from(false)];
    for (a, b) in a.bits().zip(b.bits()) {
        let carry = a & b | carries[carries.len() - 1] & (a | b);
        carries.push(carry);
    }
    /// Their sum, without its carry.
    let sum = a ^ b ^ carries.pack().low(a.width());
    sum
}

/// `value` × `factor`, modulo 2 to the `width`, by shifts and sums. A multiplier would become a slow DSP block.
pub(crate) fn times(value: Word, factor: usize, width: usize) -> Word {
    let shifts = (0..width_of(factor)).filter(|bit| factor >> bit & 1 == 1);
    shifts.fold(zeros(width), |sum, shift| sum.wrapping_add(value << shift))
}

/// One more, modulo the word's range.
pub(crate) fn incremented(value: Word) -> Word {
    value ^ Word::from_fn(value.width(), |bit| value.low(bit).all())
}

/// One less, modulo the word's range.
pub(crate) fn decremented(value: Word) -> Word {
    value ^ Word::from_fn(value.width(), |bit| value.low(bit).is_zero())
}

pub(crate) fn at_most(value: Word, limit: impl Into<Word>) -> Bit {
    value.at_most(limit).in_gates()
}

pub(crate) fn at_least(value: Word, bound: impl Into<Word>) -> Bit {
    value.at_least(bound).in_gates()
}

#[cfg(test)]
#[test]
fn gates_give_what_the_operators_do() {
    for width in trial::SIZES {
        let limit = (1 << width) * 2 / 3;
        let block =
            |x: &[Word]| vec![sum(x[0], x[1], width), at_most(x[0], limit), at_least(x[0], x[1])];
        trial::Trial::new(&[width, width - 1], block).check(0, |x| {
            vec![(x[0] + x[1]) % (1 << width), (x[0] <= limit).into(), (x[0] >= x[1]).into()]
        });
    }
}
