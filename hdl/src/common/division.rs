//! Lets a granularity be any number: sizes and times are split into steps ahead of the feedback path.

use crate::kit::*;

/// Inputs of the tables that one pipeline stage can afford.
pub(crate) const TABLE_INPUTS: usize = 6;
/// Inputs of a table that is a single LUT.
pub(crate) const LUT_INPUTS: usize = 4;

/// Long division by a constant, one step to a cycle, each a table of about `table_inputs` inputs.
/// Returns {quotient, remainder}, and the cycles.
pub(crate) fn divide(dividend: Word, divisor: usize, table_inputs: usize) -> (Word, usize) {
    // Bits below the divisor's lowest set bit are part of the remainder as they stand.
    let kept = divisor.trailing_zeros() as usize;
    let odd = divisor >> kept;
    let remainder_width = width_of(odd - 1);
    let at_a_time = table_inputs.saturating_sub(remainder_width).max(1);
    // One more bit than the dividend has: the first remainder must start below the divisor.
    let (mut partial, mut cycles) =
        (dividend.resize(dividend.width().max(kept + remainder_width) + 1), 0);
    let mut remainder_at = partial.width() - remainder_width;
    while odd > 1 && remainder_at > kept {
        let top = remainder_at + remainder_width;
        remainder_at -= at_a_time.min(remainder_at - kept);
        (partial, cycles) = (division_step(odd, remainder_at..top, partial), cycles + 1);
    }
    (partial, cycles)
}

/// One step of a long division by a constant, done in place, so that the remainder moves right.
#[block]
fn division_step(
    divisor: usize,
    place: std::ops::Range<usize>,
    /// {quotient so far, remainder, bits not yet brought down}.
    partial: Word,
) -> Word {
    let (window, remainder_width) = (partial.slice(place.clone()), width_of(divisor - 1));
    /// {quotient bits, new remainder} for the remainder with the bits that are brought down.
    let outcome = match window.width() {
        ..=TABLE_INPUTS => {
            let quotient_width = window.width() - remainder_width;
            let fields = [("remainder", remainder_width), ("quotient", quotient_width)];
            lookup(window, &fields, |dividend| [dividend % divisor, dividend / divisor])
        }
        _ => {
            /// The lines' step, less its factors of two.
            let divisor = Word::from(divisor);
            let reduced = concat([window.wrapping_sub(divisor).low(remainder_width), true.into()]);
            window.at_least(divisor).select(reduced, window)
        }
    };
    /// The same, one step on and a cycle later.
    let reduced = concat([partial.low(place.start), outcome, partial >> place.end]).delay(1);
    reduced
}

#[cfg(test)]
#[test]
fn division_gives_the_quotient_and_the_remainder() {
    for divisor in trial::SIZES.into_iter().chain([37, 70]) {
        let (mut latency, remainder_width) = (0, width_of(divisor - 1));
        let trial = trial::Trial::new(&[11], |x| {
            let divided;
            (divided, latency) = divide(x[0], divisor, 4 + divisor % 3);
            divided
        });
        trial.check(latency, |x| vec![(x[0] / divisor) << remainder_width | (x[0] % divisor)]);
    }
}
