//! Min-gap for one port, from a matrix of who beats whom.

mod challenge;
mod invariants;
mod order;
mod standing;
mod winner;

use self::{
    challenge::challenge,
    invariants::{ENCODING, Seen, standings_are_in_order},
    order::{newest_after_a_slot, pair_order, unbeaten_wavelength},
    standing::{Scale, Standing, booking_a_slot_later},
    winner::{above_the_bit, all_high, line_of_winner, lines_by_eight},
};
use crate::{
    common::{cycles_through, late_mux, one_hot_index, one_lut},
    feed_forward::{coding::Coding, plan::Plan, size_encoder::encode_size},
    forms::Estimate,
    kit::*,
    limits,
    ports::{Decision, Request},
    proof::invariant,
};

/// Min-gap for one port.
///
/// The last booking is kept apart from the *old* wavelengths, so that a request has only two
/// candidates: that booking, and the best of the old, which a matrix of their order gave a cycle
/// earlier. The feedback path picks the winner's line and compares the new booking with every wavelength.
#[block]
pub(in crate::feed_forward) fn order_matrix(
    plan: &Plan,
    /// The request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    let (count, scale) = (plan.wavelengths, Scale::new(plan));
    let (occupancy, encoding) = encode_size(plan, Coding::in_steps(plan), true, request[0]);
    let (next_valid, next_stays) =
        (request[0].valid.delay_cleared(encoding), request[0].stays.delay(encoding));
    /// The lines by which the next request's burst moves the one after it.
    let next_span = occupancy.steps.resize(scale.width);
    /// The gap that this request's burst leaves for the next.
    let gap = constant(occupancy.phase.width(), limits::last_phase(scale.step - 1))
        .wrapping_sub(occupancy.phase)
        .delay(1);

    /// One-hot: the best old wavelength that this request can take; or zero.
    let best_old = register(count).reset_to(0);
    /// The wavelengths that the last booking beats. Its own bit says that this request can take it.
    let newest_beats = register(count).reset_to(0);
    /// One-hot: the wavelength of the last booking; or zero.
    let newest = register(count).reset_to(0);
    /// The wavelengths above that one.
    let above_newest = register(count).reset_to(0);
    /// For each old wavelength, the line that this request would leave there, with every bit inverted.
    let leaves = registers(count, scale.width);
    /// The line that this request would leave behind the last booking.
    let leaves_newest = register(scale.width);

    let newest_wins = all_high(newest_beats);
    /// The line that this request leaves, with every bit inverted. With no booking it is beyond reach.
    let line_inverted =
        line_of_winner(newest_wins, leaves_newest, &lines_by_eight(best_old, &leaves));
    let grant = late_mux(newest_wins, newest, best_old);
    let above_grant = late_mux(newest_wins, above_newest, above_the_bit(best_old));
    let (booked_later, booked_to_front) =
        booking_a_slot_later(scale, line_inverted, gap, next_stays);
    newest.set(grant);
    above_newest.set(above_grant);
    leaves_newest.set(line_inverted.wrapping_sub(next_span));

    /// The last booking, as the next request will find it.
    let newest_standing = booked_later.delay(1);
    /// The old wavelengths, as the next request will find them.
    let old = vec![scale.idle(); count].as_reset_value();
    let standing = lanes(count, |wavelength| {
        old[wavelength].replaced_if(newest.bit(wavelength), &newest_standing)
    });
    let (later, to_front): (Vec<_>, Vec<_>) =
        standing.iter().map(|&stands| stands.a_slot_later(scale, next_stays)).unzip();
    old.assign(&later);
    leaves.assign(&lanes(count, |wavelength| !standing[wavelength].line.wrapping_add(next_span)));
    newest_beats.set(Word::from_fn(count, |wavelength| {
        challenge(
            standing[wavelength],
            gap,
            line_inverted,
            grant.bit(wavelength),
            above_grant.bit(wavelength),
            next_valid,
        )
    }));

    let idle = |all: &[Standing]| concat(all.iter().map(|stands| stands.idle));
    /// The wavelengths whose rows in the matrix are out of date, with this request's booking.
    let outdated = one_lut(&[best_old, newest_beats, newest], |x| x[0] & !x[1] | x[2]);
    /// Those, and the wavelengths that the last booking will beat at the next request.
    let yielding = newest_after_a_slot(
        newest_beats,
        [to_front.pack().delay(1), idle(&old), above_newest, outdated],
        [booked_to_front.delay(1), newest_standing.idle],
    );
    let beaten_by = pair_order(newest, yielding, to_front.pack(), idle(&later));
    let is_clear = unbeaten_wavelength(&beaten_by, outdated);
    /// The wavelengths that the next request can take.
    let usable = !concat(standing.iter().map(|stands| stands.is_beyond_reach())) & next_valid;
    /// The old ones among them that the last booking does not keep from being the best.
    let open =
        one_lut(&[usable, outdated, newest_wins, yielding], |x| x[0] & !x[1] & (x[2] | !x[3]));
    let of_the_old = Word::from_fn(count, |wavelength| {
        all_high(concat([is_clear[wavelength], open.bit(wavelength)]))
    });
    /// The last booking's wavelength, if it is about to join the old ones.
    let joining = one_lut(&[usable, newest, newest_wins], |x| x[0] & x[1] & !x[2]);
    best_old.set(one_lut(&[of_the_old, joining, all_high(yielding)], |x| x[0] | x[1] & x[2]));

    let seen = Seen {
        standing: standing.clone(),
        beaten_by: beaten_by.clone(),
        newest,
        best_old,
        above_newest,
        newest_wins,
    };
    invariant(move |prover, booked| {
        standings_are_in_order(prover, scale, &seen, next_stays, booked)
    });
    let line = (!line_inverted)
        .delay(1)
        .wrapping_sub(next_span.delay(1).wrapping_add(scale.line_0).delay(1));
    /// The decision.
    let decision = vec![Decision {
        accept: newest.any().delay_cleared(1),
        line: line.resize(plan.line_width()).delay(1),
        wavelength: one_hot_index(newest).delay(1),
        ..Decision::default()
    }];
    let latency = cycles_through(&[
        encoding, // `occupancy`: the size, as steps and phase
        1,        // `leaves`, `best_old`, `newest_beats`: it is this request
        ENCODING, // feedback gives `newest`, one-hot; then `decision`
    ]);
    (decision, latency)
}

pub(in crate::feed_forward) fn order_matrix_estimate(plan: &Plan) -> Estimate {
    let width = Scale::new(plan).width + width_of(plan.step() - 1);
    Estimate::blaming(
        plan.wavelengths * (7 * width + 3 * plan.wavelengths),
        &[("buffer.wavelengths", 1)],
    )
}

#[cfg(test)]
#[test]
fn the_smallest_gap_is_taken() {
    for (count, step) in trial::SIZES[1..].iter().zip(trial::SIZES.iter().cycle().step_by(3)) {
        let keys = format!(
            "assignment = 'min-gap', wavelengths = {count}, lines = {}, granularity = {step}, max_size = {}",
            count % 5,
            4 * count
        );
        crate::feed_forward::form_trial::check_form(order_matrix, 1, &keys);
    }
}
