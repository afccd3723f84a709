//! The order in which an assignment prefers the places that a burst fits.

use fdlgen_spec::Assignment;

use crate::{common::minimum_tree, feed_forward::plan::Plan, kit::*};

/// A place for a burst on one wavelength.
#[derive(Clone, Copy, Signals)]
pub(super) struct Candidate {
    /// The burst fits there.
    pub fits: Bit,
    /// The line that takes it there.
    pub line: Word,
    /// The free slots just before it. Under LAUC, any number that orders the gaps on one line.
    pub gap: Word,
    /// The burst would take the next line instead, to create a void.
    pub moves_on: Bit,
}

/// Whether the gap or the line decides first. `None` if the assignment ignores gaps.
pub(super) fn gap_comes_first(plan: &Plan) -> Option<bool> {
    match plan.assignment {
        Assignment::Lauc => Some(false),
        _ if plan.gap_width() == 0 => None,
        Assignment::MinGap => Some(true),
        Assignment::MinDelay => Some(false),
        Assignment::Jsq | Assignment::FirstFit | Assignment::RoundRobin | Assignment::Random => {
            None
        }
    }
}

impl Candidate {
    /// Its parts that count, the least significant first.
    fn order(self, plan: &Plan) -> Vec<Word> {
        match gap_comes_first(plan) {
            Some(true) => vec![self.line, self.gap, !self.fits],
            Some(false) => vec![self.gap, self.line, !self.fits],
            None => vec![Word::default(), self.line, !self.fits],
        }
    }

    /// The line that the burst takes in the end.
    pub(super) fn final_line(self) -> Word {
        self.line.wrapping_add(self.moves_on)
    }

    /// The lowest rank is the best.
    pub(super) fn rank(self, plan: &Plan) -> Word {
        self.order(plan).pack()
    }
}

/// Picks the best of one wavelength's places for a burst, in the assignment's order.
#[block]
pub(super) fn void_picker(
    plan: &Plan,
    /// Each place.
    candidate: &[Candidate],
) -> (Candidate, Word) {
    let rank = Vec::from_iter(candidate.iter().map(|place| place.rank(plan)));
    let (least, _, winner) = minimum_tree(2, &rank, &vec![None::<Word>; rank.len()]);
    let parts = candidate[0].order(plan).unpack(least);
    let moves_on = any_of(winner.bits().zip(candidate).map(|(wins, place)| place.moves_on & wins));
    let line_at = usize::from(gap_comes_first(plan) != Some(true));
    /// The best place.
    let best =
        Candidate { fits: !parts[2], line: parts[line_at], gap: parts[1 - line_at], moves_on };
    /// One-hot: which one that is.
    let chosen = winner;
    (best, chosen)
}
