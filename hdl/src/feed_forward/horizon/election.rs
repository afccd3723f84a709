//! The forms "election" and "shared election", for the rules that no sorted list can follow.

use fdlgen_spec::Assignment;

use super::{
    election_invariants::{Seen, offers_are_the_rules},
    last_booking::LinksInFlight,
    wavelength_offer::{NextSlot, Prospect, wavelength_offer},
};
use crate::feed_forward::burst_times::{Calendar, Instant, burst_times};
use crate::{
    common::{cycles_through, elect, in_gates, one_hot_index, one_hot_mux},
    feed_forward::{
        converter_pool::{Passage, trailing_pool},
        monitor::Booked,
        plan::Plan,
        port_stages::{conversion_register, incoming_wavelength},
        wavelength_filter::allowed_wavelengths,
    },
    forms::Estimate,
    kit::*,
    ports::{Decision, Request},
    proof::{Prover, invariant, of_link},
};

/// Bits that hold, with its sign, the steps between any arrival and any end that still counts.
fn steps_width(plan: &Plan) -> usize {
    // The steps that it takes to see that a booking is over.
    let noticing = 3 + usize::from(plan.links > 1);
    let (ahead, behind) =
        (plan.reach().div_ceil(plan.step()), plan.max_offset.div_ceil(plan.step()) + noticing);
    1 + width_of(ahead.max(behind))
}

/// Cycles from the election to the decision.
const ENCODING: usize = 3;

/// Horizon scheduling for one port under any assignment, with offsets and limited or sparing conversion.
///
/// Each wavelength holds a finished offer in a register, and every pair of offers is compared at
/// once. The feedback path is that comparison, an AND, and one multiplexer in each wavelength.
#[block]
pub(in crate::feed_forward) fn election(
    plan: &Plan,
    /// The request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    let count = plan.wavelengths;
    let (coming, timing, phase) = burst_times(
        plan,
        Calendar { step: plan.step(), steps_width: steps_width(plan) },
        request[0],
    );
    /// Where the next request's booking would end on line 1.
    let next_end = Instant { steps: coming.end.steps.wrapping_add(1), ..coming.end }.delay(1);
    let prospect = Prospect {
        end: next_end,
        arrival_inverted: !coming.arrival.pack(),
        lead: next_end.pack().wrapping_add(!coming.arrival.pack()),
        past: coming.now.steps.wrapping_sub(1).delay(1),
        next_slot: (plan.assignment == Assignment::Lauc).then(|| NextSlot {
            inverted: !coming.now.pack(),
            is_end_on_line_0: coming.end.delay(1).pack().equals(coming.now.pack()),
        }),
    }
    .delay(1);
    let permitted = allowed_wavelengths(plan, request, timing, 2 + ENCODING)
        .map_or(ones(count), |by_port| by_port[0]);
    /// The wavelengths that the next request may take; none if there is no request.
    let next_allowed = (permitted & request[0].valid.delay_cleared(timing)).delay_cleared(1);

    /// The wavelengths that the next request's burst would have to be converted to.
    let next_foreign = (!incoming_wavelength(
        plan,
        Request { wavelength: request[0].wavelength.delay(timing), ..request[0] },
    ))
    .delay(1);

    let links =
        (plan.links > 1).then(|| LinksInFlight::new(plan.links, request[0].link.delay(timing - 1)));

    /// One-hot: the wavelength that this request takes; zero if it is dropped.
    let winner = wire(count);
    let wavelengths = (0..count).map(|wavelength| {
        let is_foreign = plan.conversion.map_or(Bit::default(), |_| next_foreign.bit(wavelength));
        wavelength_offer(
            plan,
            prospect,
            links,
            next_allowed.bit(wavelength),
            is_foreign,
            winner.bit(wavelength),
        )
    });
    let (offer, rank_inverted, last): (Vec<_>, Vec<_>, Vec<_>) = itertools::multiunzip(wavelengths);
    let (offered, foreign) = (
        concat(offer.iter().map(|offered| !offered.barred)),
        concat(offer.iter().map(|offered| offered.foreign)),
    );
    let elected = match plan.assignment.is_blind() || count == 1 {
        true => offered,
        false => {
            elect(&Vec::from_iter(offer.iter().map(|offered| offered.rank(plan))), &rank_inverted)
        }
    };
    let grant = winner.delay_cleared(1);
    let (any_free, converter) = match plan.converters() {
        0 => (true.into(), Word::default()),
        _ => trailing_pool(
            plan,
            ENCODING - 1,
            Passage::of(plan, request[0]).delay(timing + 1),
            (grant & foreign.delay(1)).any(),
        ),
    };
    winner.set(plan.conversion.map_or(elected, |_| {
        let unconverted = offered & !foreign;
        let may_convert = any_free & !(unconverted.any() & plan.converts_only_when_blocked());
        may_convert.select(elected, unconverted)
    }));

    let waits = lanes(count, |wavelength| concat([offer[wavelength].wait, offer[wavelength].busy]))
        .delay(1);
    /// {busy, line less one} of the winner.
    let winning_wait = one_hot_mux(grant, &waits).delay(1);
    let line =
        in_gates::incremented(winning_wait.low(winning_wait.width() - 1).resize(plan.line_width()))
            & winning_wait.top_bit();
    for link in 0..plan.links {
        let (plan, steps) = (plan.clone(), coming.now.steps);
        let last = Vec::from_iter(last.iter().map(|of_links| of_links[link]));
        let (offer, rank_inverted) = (offer.clone(), rank_inverted.clone());
        let statement = move |prover: &mut Prover, booked: &Booked| {
            let age = 2 + ENCODING;
            let now =
                Instant { phase: prover.see(&phase, timing + age), steps: prover.see(&steps, age) };
            // Where links share the scheduler, bookings are filed a cycle late.
            let last = prover.see(&last, ENCODING - usize::from(plan.links > 1));
            let (offers, winner) = (prover.see(&offer, ENCODING), prover.see(&winner, ENCODING));
            let ranks_inverted = prover.see(&rank_inverted, ENCODING);
            offers_are_the_rules(
                prover,
                &plan,
                Seen { now, last, offers, ranks_inverted, winner },
                booked,
            )
        };
        of_link(link, 0, 1, || invariant(statement));
    }
    /// The decision.
    let decision = vec![Decision {
        accept: grant.any().delay_cleared(ENCODING - 1),
        line: line.delay(1),
        wavelength: one_hot_index(grant).delay(ENCODING - 1),
        ..conversion_register(converter.delay_cleared(ENCODING - 2))
    }];
    let latency = cycles_through(&[
        timing,       // `coming`: when the burst arrives and ends
        1,            // `prospect`: it is the next request
        1,            // `offer`: it is this request, on each wavelength
        1,            // feedback: `grant` is the winner, one-hot
        ENCODING - 1, // `wait`, then `decision`: line and wavelength as numbers
    ]);
    (decision, latency)
}

pub(in crate::feed_forward) fn election_estimate(plan: &Plan) -> Estimate {
    let width = steps_width(plan) + width_of(plan.step() - 1);
    Estimate::blaming(
        plan.wavelengths * width * (8 + plan.wavelengths.min(20) / 2),
        &[("buffer.wavelengths", 1)],
    )
}

pub(in crate::feed_forward) fn shared_election_estimate(plan: &Plan) -> Estimate {
    let (one, width) = (election_estimate(plan), steps_width(plan) + width_of(plan.step() - 1));
    let files = plan.wavelengths * width * (2 * plan.links + 3);
    Estimate { cells: one.cells + files as u64, ..one }
}

#[cfg(test)]
#[test]
fn the_best_offer_wins_under_every_assignment() {
    let assignments = ["jsq", "first-fit", "min-delay", "min-gap"];
    for (count, assignment) in trial::SIZES.into_iter().zip(assignments.into_iter().cycle()) {
        let keys = format!(
            "assignment = '{assignment}', wavelengths = {count}, lines = {}, granularity = {}, max_size = {}, max_offset = {}",
            count % 5,
            18 - count,
            4 * count,
            count % 3 * 9
        );
        crate::feed_forward::form_trial::check_form(election, 1, &keys);
    }
}

#[cfg(test)]
#[test]
fn lauc_takes_the_wavelength_that_has_been_idle_least() {
    for (step, max_offset) in itertools::iproduct!([1, 3, 4], [1, 2, 7, 8, 11, 12, 16]) {
        let keys = format!(
            "assignment = 'lauc', wavelengths = 4, lines = {}, granularity = {step}, max_size = {step}, max_offset = {max_offset}",
            max_offset % 3
        );
        crate::feed_forward::form_trial::check_form(election, 1, &keys);
    }
}
