//! The feedback path of the batch table: it only looks up what the stages before have tabulated.

use crate::{
    common::{one_hot_index, transposed},
    feed_forward::{
        coding::{Coding, Horizon},
        monitor::Booked,
    },
    kit::*,
    proof::invariant,
};

/// What a slot's requests leave, if the horizon has a certain room.
#[derive(Clone, Copy, Signals)]
pub(super) struct Outcome {
    /// The new horizon needs just the last line.
    pub on_last_line: Bit,
    /// Its phase, and its steps beyond the last line.
    pub excess: Horizon,
}

/// The horizon of one wavelength, which looks up what each slot makes of it.
///
/// Its line is one-hot, so a look-up is one AND and one OR. Beyond the last line no burst is
/// accepted, and a plain counter takes over.
#[block]
pub(super) fn batch_horizon(
    coding: Coding,
    age: usize,
    /// The slot has a request.
    any: Bit,
    /// One-hot: the lines by which the horizon rises if all requests are accepted. Zero with no request.
    rise: Word,
    /// For each line that the horizon may be on, what the slot leaves. Zero with no request.
    outcome: &[Outcome],
    /// The next cycle is in the same slot.
    stays: Bit,
) -> (Word, Bit) {
    let last = outcome.len() - 1;
    /// One-hot: the line that the first burst needs; zero if there is none.
    let line = register(last + 1).reset_to(1);
    /// The horizon's phase, and its steps beyond the last line.
    let excess = outcome[0].excess.only_if(false.into()).as_reset_value();
    let (line_unbooked, excess_unbooked) = unbooked(coding, any, line, excess, stays);

    let below_last = lanes(last, |to| {
        looked_up(line.low(to + 1), rise.low(to + 1).reversed(), line_unbooked.bit(to))
    });
    let otherwise = Outcome { on_last_line: line_unbooked.top_bit(), excess: excess_unbooked };
    let columns = transposed(&Vec::from_iter(outcome.iter().map(Signals::pack)));
    let next = otherwise.unpack(concat(
        columns
            .iter()
            .zip(otherwise.pack().bits())
            .map(|(&column, bit)| looked_up(line, column, bit)),
    ));
    line.set(concat([below_last.pack(), next.on_last_line]));
    excess.assign(&next.excess);

    invariant(move |prover, Booked { wavelengths: recorded, .. }| {
        let (line, excess) = (prover.see(&line, age), prover.see(&excess, age));
        let steps = excess.steps.any().select(
            (excess.steps + last).resize(coding.steps_width + 1),
            one_hot_index(line).resize(coding.steps_width + 1),
        );
        let (slots, is_sound) =
            coding.decoded(Horizon { steps: steps.low(coding.steps_width), ..excess });
        prover.claim(
            (line & line.wrapping_sub(1)).is_zero() & line.is_zero().equals(excess.steps.any()),
        );
        prover.claim(is_sound & !steps.top_bit() & slots.equals(recorded[0]));
    });
    /// The line that the previous slot's first burst needs.
    let first_line = one_hot_index(line).delay(1);
    /// There is such a line.
    let is_open = excess.steps.is_zero().delay(1);
    (first_line, is_open)
}

/// Counts the horizon down in a slot that books nothing. In any other, the result is zero.
#[block(fenced)]
fn unbooked(
    coding: Coding,
    /// The slot has a request.
    any: Bit,
    /// The horizon's line, one-hot.
    line: Word,
    /// Its phase, and its steps beyond the last line.
    excess: Horizon,
    /// No time passes.
    stays: Bit,
) -> (Word, Horizon) {
    let falls = concat([excess.phase, stays]).is_zero();
    let resting = line & !any;
    /// The next line.
    let next_line = falls.select(concat([resting >> 1, excess.steps.equals(1)]), resting)
        | resting.low(1).resize(line.width());
    let aged = excess.aged(Coding { steps_width: excess.steps.width(), ..coding }, stays);
    /// The next phase and excess.
    let next_excess = Horizon { phase: aged.phase & (!any | excess.steps.any()), ..aged };
    (next_line, next_excess)
}

/// One bit of a table, as a tree in which `otherwise` comes last.
#[block(fenced)]
fn looked_up(
    /// One-hot, or zero.
    row: Word,
    /// The bit in each row.
    column: Word,
    /// Sets the result whatever the table says.
    otherwise: Bit,
) -> Bit {
    /// The bit of that row.
    let found = any_term(row, column).any() | otherwise;
    found
}

/// The first two levels of such a tree.
#[block(fenced)]
fn any_term(
    /// One-hot, or zero.
    row: Word,
    /// The bit in each row.
    column: Word,
) -> Word {
    /// For each eight rows: the bit is set in the one that is selected.
    let group =
        Word::from_fn(row.width().div_ceil(8), |group| (row & column).window(8 * group, 8).any());
    group
}
