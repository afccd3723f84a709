//! Which wavelengths a request may take. This never depends on the bookings, so it is worked out
//! ahead of the scheduler.

use fdlgen_spec::{
    Assignment,
    random::{DRAW_BITS, Stream},
};

use super::{monitor::Booked, plan::Plan};
use crate::{
    common::{in_gates, random_source, seed},
    kit::*,
    ports::Request,
    proof::{DICE, invariant},
};

/// For each port, one bit for each wavelength, `latency` cycles after the request. `None` if all are
/// always allowed. `age` is the cycles from there to the core's outputs.
#[logic]
pub(super) fn allowed_wavelengths(
    plan: &Plan,
    requests: &[Request],
    latency: usize,
    age: usize,
) -> Option<Vec<Word>> {
    let by_rule = allowed_by_rule(plan, requests, latency, age);
    if !plan.masks {
        return by_rule;
    }
    /// For each port, the wavelengths that are not masked.
    let usable = lanes(requests.len(), |port| requests[port].wavelength_ok).delay(latency);
    Some(by_rule.map_or(usable.clone(), |by_rule| by_rule.zip(&usable, |a, b| a & b)))
}

/// The same, masks aside.
#[logic]
fn allowed_by_rule(
    plan: &Plan,
    requests: &[Request],
    latency: usize,
    age: usize,
) -> Option<Vec<Word>> {
    let (count, ports, before) = (plan.wavelengths, requests.len(), latency.saturating_sub(1));
    let age = age + latency - before;
    let asking = lanes(ports, |port| requests[port].valid).delay_cleared(before);
    let incoming = lanes(ports, |port| requests[port].wavelength).delay(before);
    let permitted = match plan.assignment {
        _ if count == 1 => return None,
        Assignment::RoundRobin => round_robin(count, age, &asking),
        Assignment::Random => {
            // Choosing among the generators gets a cycle of its own, if there is one to spare.
            let choosing = usize::from(requests[0].turn.width() > 0 && before > 0);
            let early = lanes(ports, |port| requests[port].valid).delay_cleared(before - choosing);
            let draw = random_draws(
                plan,
                age + choosing,
                &early,
                requests[0].turn.delay(before - choosing),
            )
            .delay(choosing);
            lanes(ports, |port| random_wavelength(count, draw[port]))
        }
        Assignment::Jsq
        | Assignment::FirstFit
        | Assignment::MinDelay
        | Assignment::Lauc
        | Assignment::MinGap => {
            let range = plan.conversion_range?;
            lanes(ports, |port| converter_reach(count, range, incoming[port]))
        }
    };
    Some(permitted.delay(latency - before))
}

/// Gives the wavelengths to requests in turn, whether or not they are then accepted.
#[block]
fn round_robin(
    wavelengths: usize,
    age: usize,
    /// The ports that have a request.
    valid: &[Bit],
) -> Vec<Word> {
    /// One-hot: the wavelength that the slot's first request gets.
    let ring = register(wavelengths).reset_to(1);
    let mut current = ring;
    /// Each port's wavelength, one-hot.
    let turn = lanes(valid.len(), |port| {
        let next = valid[port].select(current.shift_in(current.top_bit()), current);
        std::mem::replace(&mut current, next)
    });
    ring.set(current);
    invariant(move |prover, booked: &Booked| {
        let ring = prover.see(&ring, age);
        let is_same = prover.claim(ring.equals(booked.turn));
        prover.name(DICE, &[is_same]);
    });
    turn
}

/// Each port has a generator of its own, also where ports take turns.
#[block]
fn random_draws(
    plan: &Plan,
    age: usize,
    /// The requests of this cycle, each of which uses a draw.
    valid: &[Bit],
    /// The number of their turn.
    turn: Word,
) -> Vec<Word> {
    let (ports, at_a_time) = (plan.taking_turns.unwrap_or(plan.ports), valid.len());
    /// The first state of each port's generator.
    let seeds = lanes(ports, |port| seed(plan.seed, Stream::Port(port as u32)));
    /// Each port's draw, if it is that port's turn.
    let offered = lanes(ports, |port| {
        let has_turn = turn.equals(port / at_a_time);
        random_source(
            DRAW_BITS,
            (Stream::Port(port as u32), age),
            seeds[port],
            valid[port % at_a_time] & has_turn,
        )
        .0 & has_turn
    });
    /// Each request's draw.
    let draw =
        lanes(at_a_time, |lane| any_of(offered.iter().copied().skip(lane).step_by(at_a_time)));
    draw
}

/// Draws a wavelength uniformly: the range of the draw is cut into one equal part for each.
#[block]
fn random_wavelength(
    wavelengths: usize,
    /// A random number.
    draw: Word,
) -> Word {
    let last_draw = |part: usize| ((part + 1) << DRAW_BITS).div_ceil(wavelengths) - 1;
    /// Bit w: the draw falls in part w or below.
    let up_to = Word::from_fn(wavelengths, |part| in_gates::at_most(draw, last_draw(part)));
    /// One-hot.
    let drawn = up_to & !up_to.shift_in(false);
    drawn
}

/// Marks the wavelengths that a converter of limited range can reach.
#[block]
fn converter_reach(
    wavelengths: usize,
    range: usize,
    /// The wavelength that the burst arrives on.
    incoming: Word,
) -> Word {
    /// One bit for each wavelength.
    let reachable = Word::from_fn(wavelengths, |wavelength| {
        incoming.at_most(wavelength + range) & incoming.at_least(wavelength.saturating_sub(range))
    });
    reachable
}
