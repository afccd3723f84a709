//! Wavelength assignment.

use super::{plan::Plan, port_stages::Waiting};
use crate::{
    common::{minimum_tree, one_hot_mux},
    kit::*,
};

/// Of the allowed wavelengths, grants the one that ranks lowest; a tie goes to the lowest
/// wavelength. Returns the grant, one-hot, and that wavelength's offer. `fits` says which have a
/// place for the burst, and is needed only if it converts only when blocked.
pub(super) fn assign_wavelength<T: Signals>(
    plan: &Plan,
    Waiting { allowed, incoming, .. }: Waiting,
    (ranks, fits): (&[Word], &[Bit]),
    offers: &[T],
) -> (Word, T) {
    let ranks = &lanes(ranks.len(), |wavelength| match plan.conversion {
        None => ranks[wavelength],
        Some(_) if plan.converts_only_when_blocked() => {
            concat([ranks[wavelength], !(incoming.bit(wavelength) & fits[wavelength])])
        }
        Some(_) => concat([!incoming.bit(wavelength), ranks[wavelength]]),
    });
    match (offers, allowed) {
        ([only], _) => (ones(1), only.clone()),
        // Round robin and random allow just one, so they need no ranks.
        (_, Some(only)) if plan.assignment.is_blind() => (only, one_hot_mux(only, offers)),
        _ => wavelength_assigner(if plan.pipelined { 4 } else { 2 }, allowed, ranks, offers),
    }
}

/// Grants the wavelength that ranks lowest, and passes on its offer. A tie goes to the lowest
/// wavelength. Depth grows with the logarithm of the wavelengths, and area in step with them.
#[block]
fn wavelength_assigner<T: Signals>(
    most_finalists: usize,
    /// One bit for each wavelength that may be granted.
    allowed: Option<Word>,
    /// Each wavelength's place in the assignment's order.
    rank: &[Word],
    /// What each wavelength offers the burst.
    offer: &[T],
) -> (Word, T) {
    let key = lanes(rank.len(), |wavelength| {
        let is_barred = allowed.map(|allowed| !allowed.bit(wavelength));
        concat([rank[wavelength]].into_iter().chain(is_barred))
    });
    let (_, best, winner) = minimum_tree(most_finalists, &key, offer);
    /// One-hot.
    let grant = winner;
    /// What that wavelength offers.
    let granted = best;
    (grant, granted)
}
