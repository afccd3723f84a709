//! What `prove` must know about the order matrix's registers for its induction to go through.

use super::standing::{Scale, Standing};
use crate::{common::in_gates, feed_forward::monitor::Booked, kit::*, proof::Prover};

/// Cycles from the choice to the decision.
pub(super) const ENCODING: usize = 2;

/// The scheduler's registers, for invariants.
#[derive(Clone, Signals)]
pub(super) struct Seen {
    pub standing: Vec<Standing>,
    pub beaten_by: Vec<Word>,
    pub newest: Word,
    pub best_old: Word,
    pub above_newest: Word,
    pub newest_wins: Bit,
}

/// The standings are the monitor's horizons of the next request, and the matrix is their order.
#[logic]
pub(super) fn standings_are_in_order(
    prover: &mut Prover,
    scale: Scale,
    seen: &Seen,
    next_stays: Bit,
    Booked { wavelengths: recorded, .. }: &Booked,
) {
    let Seen { standing, beaten_by, newest, best_old, above_newest, newest_wins } =
        prover.see(seen, ENCODING);
    let stays = prover.see(&next_stays, ENCODING + 1);
    prover.claim(!newest_wins | newest.any());
    prover.claim(above_newest.equals(Word::from_fn(newest.width(), |bit| newest.low(bit).any())));
    prover.claim(all_of([newest, best_old].map(|word| (word & word.wrapping_sub(1)).is_zero())));
    for (wavelength, (&Standing { line, gap, idle }, &slots)) in
        standing.iter().zip(recorded).enumerate()
    {
        let width = scale.width + gap.width() + 1;
        let delay = in_gates::times(line.wrapping_sub(scale.line_0), scale.step, width);
        prover.claim(
            line.at_least(scale.line_0)
                & gap.below(scale.step)
                & idle.equals(line.equals(scale.line_0)),
        );
        prover.claim(delay.equals(slots.wrapping_sub(slots.any() & stays.is_zero()) + gap));
        let is_right = |lower: usize| {
            newest.bit(lower)
                | beaten_by[wavelength]
                    .bit(lower)
                    .equals(standing[lower].rank().at_most(standing[wavelength].rank()))
        };
        prover.claim(newest.bit(wavelength) | all_of((0..wavelength).map(is_right)));
    }
}
