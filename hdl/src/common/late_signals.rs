//! Logic on the last stretch of a feedback path, fenced so that synthesis leaves it there.

use crate::kit::*;

/// Compares two numbers on the carry chain.
#[block(fenced)]
pub(crate) fn inverted_less(
    /// One number, with every bit inverted.
    a_inverted: Word,
    /// The other.
    b: Word,
) -> Bit {
    /// a < b, as the carry out of ~a + b.
    let less = (a_inverted + b).top_bit();
    less
}

/// A multiplexer that synthesis leaves as one LUT, because its select comes late.
#[block(fenced)]
pub(crate) fn late_mux(
    /// The late signal.
    select: Bit,
    /// Passed if it is high.
    if_set: Word,
    /// Passed if it is low.
    if_clear: Word,
) -> Word {
    /// The one that is passed.
    let chosen = select.select(if_set, if_clear);
    chosen
}

/// A multiplexer and an inverter that synthesis leaves as one LUT, because the select comes late.
#[block(fenced)]
pub(crate) fn late_inverting_mux(
    /// The late signal.
    select: Bit,
    /// Passed if it is high.
    if_set: Word,
    /// Passed if it is low.
    if_clear: Word,
) -> Word {
    /// The one that is passed, with every bit inverted.
    let inverted = !select.select(if_set, if_clear);
    inverted
}

/// One gate for each bit, which synthesis leaves as one LUT.
#[block(fenced)]
pub(crate) fn one_lut(
    /// At most four inputs.
    term: &[Word],
    gate: fn(&[Word]) -> Word,
) -> Word {
    /// What the gate makes of them.
    let result = gate(term);
    result
}
