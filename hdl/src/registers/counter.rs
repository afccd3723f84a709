//! A count that can be read in any cycle. A plain 64-bit adder would set the clock.

use crate::kit::*;

/// An adder of this width holds no clock back.
pub(crate) const LIMB_BITS: usize = 8;

/// Counts events. All bits of the total change in the same cycle, so it can be read at any time.
///
/// A few low bits run ahead of the rest. They carry so seldom that each higher limb has time to learn,
/// through a chain of registers, whether all the limbs below it are full.
#[block]
pub(crate) fn event_counter(
    limb_bits: usize,
    width: usize,
    /// Sets the total to 0.
    clear: Bit,
    /// Each bit that is high counts one.
    hits: Word,
) -> Word {
    let addend = pipelined_sum(Vec::from_iter(hits.delay_cleared(1).bits()));
    let unless_cleared = |next: Word| clear.select(0, next);
    let low_bits = width_of(hits.width()) + width_of(width.div_ceil(limb_bits));
    /// {carry out, the low bits of the total}, two cycles early.
    let ahead = register(low_bits + 1);
    ahead.set(unless_cleared(ahead.low(low_bits) + addend.resize(low_bits)));
    let nearly = unless_cleared(ahead.low(low_bits)).delay(1);
    let mut parts = vec![unless_cleared(nearly).delay(1)];
    let mut are_full_below = Bit::from(true);
    for first in (low_bits..width).step_by(limb_bits) {
        let steps = unless_cleared(ahead.top_bit() & are_full_below).delay(1);
        let limb = register(limb_bits.min(width - first));
        limb.set(unless_cleared(limb.wrapping_add(steps)));
        let is_full = (are_full_below & limb.all()).delay(1);
        are_full_below = is_full;
        parts.push(limb);
    }
    /// The events since the last clear.
    let total = concat(parts);
    total
}

/// A tree with a register behind each sum.
#[logic]
pub(crate) fn pipelined_sum(terms: Vec<Word>) -> Word {
    if terms.len() <= 1 {
        return concat(terms);
    }
    let width = terms[0].width() + 1;
    let sums = Vec::from_iter(
        terms
            .chunks(2)
            .map(|pair| pair.iter().fold(zeros(width), |sum, &term| sum.wrapping_add(term))),
    )
    .delay_cleared(1);
    pipelined_sum(sums)
}

#[cfg(test)]
#[test]
fn the_total_is_right_in_every_cycle_through_all_its_limbs() {
    for hits in trial::SIZES {
        let (width, latency) = (width_of(hits) + 9, 4 + width_of(hits - 1));
        let mut trial = trial::Trial::new(&[1, hits], |x| event_counter(2, width, x[0], x[1]));
        trial.cycle(&[1, 0]);
        let mut totals = vec![0; latency];
        for cycle in 0..2500 {
            let high = if cycle % 600 < 400 { (1 << hits) - 1 } else { trial.random_inputs()[1] };
            totals.push(totals[totals.len() - 1] + high.count_ones() as usize);
            assert_eq!(
                trial.cycle(&[0, high]),
                [totals[cycle] % (1 << width)],
                "{hits} in cycle {cycle}"
            );
        }
        assert!(totals[2500] >> width > 0);
        trial.cycle(&[1, 0]);
        assert_eq!(trial.cycle(&[0, 0]), [0]);
    }
}
