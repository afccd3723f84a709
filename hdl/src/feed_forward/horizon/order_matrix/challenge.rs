//! The comparison of a new booking with each wavelength, which is the feedback path's last stretch.

use super::standing::Standing;
use crate::{
    common::{in_gates, inverted_less},
    kit::*,
};

/// What is left of the comparison once all but the booking's line is known.
#[derive(Clone, Copy, Signals)]
struct Terms {
    /// The booking wins if it is within reach.
    if_in_reach: Bit,
    /// With that bit: it wins even beyond reach. Without: the lines decide.
    or_else: Bit,
}

/// Whether the booking that is being made will beat one wavelength at the next request. For its own
/// wavelength, the answer is whether that request can use it at all.
#[block]
pub(super) fn challenge(
    /// The wavelength at the next request.
    rival: Standing,
    /// The booking's gap then.
    gap: Word,
    /// The booking's line, as a standing counts it, with every bit inverted. This comes late.
    line_inverted: Word,
    /// The booking is on this wavelength.
    is_own: Bit,
    /// It is on a lower one.
    is_lower: Bit,
    /// There is a next request.
    next_valid: Bit,
) -> Bit {
    let (is_smaller, is_equal) = gap_order(gap, rival.gap);
    let terms =
        terms_of(is_smaller, is_equal, rival.is_beyond_reach(), is_own, is_lower, next_valid);
    let within = line_inverted.width() - 1;
    let is_shorter = inverted_less(
        concat([true.into(), line_inverted.low(within)]),
        concat([is_lower, rival.line.low(within)]),
    );
    /// The booking wins.
    let beats = verdict(terms, line_inverted.top_bit(), is_shorter);
    beats
}

/// Compares two gaps.
#[block(fenced)]
fn gap_order(
    /// One gap.
    a: Word,
    /// The other.
    b: Word,
) -> (Bit, Bit) {
    /// a < b
    let less = !in_gates::at_least(a, b);
    /// a = b
    let equal = a.equals(b);
    (less, equal)
}

/// Settles all of the comparison that does not depend on the booking's line.
#[block(fenced)]
fn terms_of(
    /// The booking's gap is the smaller.
    is_smaller: Bit,
    /// The gaps are equal.
    is_equal: Bit,
    /// No line is long enough for the rival.
    is_beyond_reach: Bit,
    /// The booking is on the rival's own wavelength.
    is_own: Bit,
    /// It is on a lower one.
    is_lower: Bit,
    /// There is a next request.
    next_valid: Bit,
) -> Terms {
    Terms {
        if_in_reach: is_own.select(next_valid, is_smaller | is_beyond_reach),
        or_else: !is_own & is_beyond_reach.select(is_lower, is_equal),
    }
}

/// One LUT at the end of the carry chain.
#[block(fenced)]
fn verdict(
    /// What was settled beforehand.
    terms: Terms,
    /// Some line is long enough for the booking.
    in_reach: Bit,
    /// Its line is shorter than the rival's, or the same and on a lower wavelength.
    is_shorter: Bit,
) -> Bit {
    /// The booking wins.
    let beats = in_reach
        .select(terms.if_in_reach | terms.or_else & is_shorter, terms.if_in_reach & terms.or_else);
    beats
}
