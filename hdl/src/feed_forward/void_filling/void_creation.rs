//! Void creation in the two matrices. Beside each place they keep whether a burst that is given that
//! place moves on to the next line. Both outcomes are worked out, and at most one has a wavelength.

use super::rows::strike_out;
use crate::{feed_forward::plan::Plan, kit::*};

#[derive(Clone, Signals)]
pub(super) struct Creation {
    /// For each line, the wavelengths on which the next request would move on, this one left aside.
    open: Vec<Word>,
    /// For each line that this request may take, the lines from which the next then does not.
    covers: Vec<Word>,
}

impl Creation {
    /// `ahead` has, for each wavelength, bit i high if a booking ends after the slot i from the next
    /// request's. `this_slots` are this request's on line 0, counted from there too.
    pub(super) fn new(plan: &Plan, ahead: &[Word], this_slots: Word) -> Self {
        let lines = plan.delays.len();
        let open = |line| {
            Word::from_fn(ahead.len(), |own| {
                plan.void_start(line).map_or(false.into(), |start| !ahead[own].window(start, 1))
            })
        };
        let covers = |taken: usize, line| match plan
            .void_start(line)
            .map(|start| start.checked_sub(plan.delays[taken]))
        {
            None => false.into(),
            Some(None) => true.into(),
            Some(Some(lead)) => this_slots.window(lead, 1),
        };
        Self {
            open: lanes(lines, open),
            covers: lanes(lines, |taken| Word::from_fn(lines, |line| covers(taken, line))),
        }
    }
}

/// What becomes of the request if it stays on the line that it is given, or if it moves on.
pub(super) struct Outcome {
    /// One-hot: its wavelength, or zero if this is not what happens.
    pub granted: Word,
    lines_on: usize,
}

impl Outcome {
    /// From a row for each line that the request may take, the row for each that it may be given.
    pub(super) fn rows(&self, rows: &[Word]) -> Vec<Word> {
        lanes(rows.len(), |line| rows[(line + self.lines_on).min(rows.len() - 1)])
    }
}

/// Gives the row of the line that the request is given. The flag says that the rows of unusable lines are zero.
pub(super) type Pick<'a> = &'a dyn Fn(bool, &[Word]) -> Word;

/// `elected` is each line's wavelength, and `given` the line, both one-hot. Returns the outcomes,
/// and the line that the request takes.
#[logic]
pub(super) fn outcomes(
    creation: Option<&Creation>,
    elected: &[Word],
    given: Word,
    pick: Pick,
) -> (Vec<Outcome>, Word) {
    let Some(Creation { open, covers }) = creation else {
        /// One-hot: the wavelength that this request takes.
        let granted = pick(true, elected);
        return (vec![Outcome { granted, lines_on: 0 }], given);
    };
    /// For each line, the wavelengths on which this request would move on.
    let moves_on = open.register_like();
    let staying = lanes(elected.len(), |line| elected[line] & !moves_on[line]);
    let moving = lanes(elected.len(), |line| elected[line] & moves_on[line]);
    let both = Vec::from_iter(
        [&staying, &moving]
            .into_iter()
            .enumerate()
            .map(|(lines_on, rows)| Outcome { granted: pick(true, rows), lines_on }),
    );
    moves_on.assign(&struck_out(open, covers, &both, pick));
    let is_moved = concat(moving.iter().map(|row| row.any()));
    (both, given & !is_moved | (given & is_moved).shift_in(false))
}

/// The matrix `open`, less the places that this request spoils. `spoils` has their lines, for each line that it may take.
#[logic]
pub(super) fn struck_out(
    open: &[Word],
    spoils: &[Word],
    outcomes: &[Outcome],
    pick: Pick,
) -> Vec<Word> {
    outcomes.iter().fold(open.to_vec(), |left, outcome| {
        /// The lines on which the next request would meet this one.
        let spoilt = pick(false, &outcome.rows(spoils));
        lanes(left.len(), |line| strike_out(left[line], outcome.granted, spoilt.bit(line)))
    })
}
