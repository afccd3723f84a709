//! The form "sorted list". With the horizons in order, JSQ needs no search.

use super::{
    sorted_horizons::{List, sorted_horizons},
    wavelength_tracker::{self, Tracked, name_wavelength},
};
use crate::{
    common::{cycles_through, first_one, transposed},
    feed_forward::{
        coding::Coding, monitor::Booked, open_lines::OpenLines, plan::Plan,
        size_encoder::encode_size,
    },
    kit::*,
    ports::{Decision, Request},
    proof::{Prover, invariant, is_one_hot},
};

/// Join the shortest queue (JSQ) for one port, in two parts that follow each other: the first
/// finds the line from the horizons' values alone, and the second names the wavelength.
#[block]
pub(in crate::feed_forward) fn sorted_list(
    plan: &Plan,
    /// The request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    let coding = Coding::new(plan);
    let (occupancy, encoding) = encode_size(plan, coding, true, request[0]);
    let valid = request[0].valid.delay_cleared(encoding);
    let stays = request[0].stays.delay(encoding);
    let open = OpenLines::of(plan, request[0]).delay(encoding);
    let (outcome, list) = sorted_horizons(plan, coding, valid, open, occupancy, stays);
    let (decided, tracked) = name_wavelength(plan, coding, outcome, stays.delay(1));
    invariant(move |prover, booked| {
        list_holds_the_horizons(prover, coding, &list, &tracked, booked)
    });
    /// The decision.
    let decision = vec![decided];
    let latency = cycles_through(&[
        encoding,                    // `occupancy`: the size, as steps and phase
        1,                           // feedback: `list` has the booking, and `outcome` its line
        wavelength_tracker::LATENCY, // `decided` has the wavelength too
    ]);
    (decision, latency)
}

/// The places are in order, and each holds one wavelength's horizon. The tracker follows the smallest.
#[logic]
fn list_holds_the_horizons(
    prover: &mut Prover,
    coding: Coding,
    list: &List,
    tracked: &Tracked,
    Booked { wavelengths: recorded, .. }: &Booked,
) {
    let age = 1 + wavelength_tracker::LATENCY;
    let (places, inverted) =
        (prover.see(&list.places, age), prover.see(&list.newest_inverted, age));
    let (slots, is_sound): (Vec<_>, Vec<_>) =
        places.iter().map(|&place| coding.decoded(place)).unzip();
    // It orders as the horizon does, without the arithmetic.
    let rank = lanes(places.len(), |place| places[place].pack() & places[place].steps.any());
    prover.claim(is_sound[0] & places[0].pack().equals(!inverted));
    for place in 1..places.len() {
        prover.claim(is_sound[place] & rank[(place - 1).max(1)].at_most(rank[place]));
    }
    let candidates = tracked.candidates(prover);
    let owner = owners(&rank, first_one(candidates));
    for (&owner, places_of) in owner.iter().zip(transposed(&owner)) {
        prover.claim(is_one_hot(owner) & is_one_hot(places_of));
    }
    for (owner, slots) in owner.iter().zip(&slots) {
        prover.claim(all_of(
            owner.bits().zip(recorded).map(|(owns, &horizon)| !owns | slots.equals(horizon)),
        ));
    }
    let smallest = rank[0].below(rank[1]).select(slots[0], slots[1]);
    recorded.iter().for_each(|&horizon| prover.claim(smallest.at_most(horizon)));
    tracked.claim_follows(prover, coding, recorded, smallest);
}

/// Follows whose horizon stands in each place, one-hot, which the core itself never needs to know.
/// Without it a solver must show that two lists hold the same values in some order, and tries every order.
#[logic]
fn owners(rank: &[Word], granted: Word) -> Vec<Word> {
    let count = rank.len();
    let owner = lanes(count, |place| Word::from_fn(count, |wavelength| wavelength == place))
        .as_reset_value();
    let taken = rank[0].below(rank[1]).select(owner[0], owner[1]);
    // The granted wavelength changes places with the one whose horizon is taken. Their horizons tie.
    let swapped = lanes(count, |place| (owner[place] & granted).any().select(taken, owner[place]));
    owner[0].set(granted);
    for place in 1..count {
        owner[place].set(swapped[0]);
        if let Some(&next) = rank.get(place + 1) {
            owner[place].set_if(rank[0].at_least(next), swapped[place + 1]);
        }
        owner[place].set_if(rank[0].below(rank[place]), swapped[place]);
    }
    owner
}

#[cfg(test)]
#[test]
fn the_shortest_queue_is_joined() {
    for (count, step) in trial::SIZES[1..].iter().zip(trial::SIZES.iter().cycle().step_by(3)) {
        let keys = format!(
            "wavelengths = {count}, lines = 2, granularity = {step}, max_size = {}",
            4 * count
        );
        crate::feed_forward::form_trial::check_form(sorted_list, 1, &keys);
    }
}
