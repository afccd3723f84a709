//! The forms "general" and "plain" of horizon scheduling: every key works, at a slow clock.

use super::port_scheduler::{port_scheduler, rank_by_line};
use crate::{
    feed_forward::{
        coding::{Coding, Horizon},
        converter_pool::Pool,
        monitor::invariant_of_each_link,
        plan::Plan,
        port_stages::{decision_latency, decisions_of, waiting},
        size_encoder::encode_size,
    },
    forms::Estimate,
    kit::*,
    ports::{Decision, Request},
};

/// Horizon scheduling with one horizon register for each wavelength.
///
/// Ports decide one after another within the slot, each from the horizons that the port before it
/// left, so the clock falls in step with the ports.
#[block]
pub(in crate::feed_forward) fn horizon_scheduler(
    plan: &Plan,
    /// Each port's request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    let (coding, last, after) = (Coding::new(plan), plan.ports - 1, decision_latency(plan));
    // The last port's booking goes straight into the register, so it is made one slot older.
    let encoded = lanes(plan.ports, |port| encode_size(plan, coding, port == last, request[port]));
    let (occupancy, before) = (lanes(plan.ports, |port| encoded[port].0), encoded[0].1);
    let waiting = waiting(plan, request, before);
    let stays = request[0].stays.delay(before);
    /// Each wavelength's horizon at the start of the slot.
    let horizon = vec![coding.idle(); plan.outputs()].wire_like();

    let (mut so_far, mut pool, mut granted) = (horizon.clone(), Pool::new(plan), Vec::new());
    let mut found = Vec::new();
    let grant = lanes(plan.ports, |port| {
        found.push(so_far.clone());
        let (grant, booked) = pool.serve(waiting[port].after(plan, &granted), |request| {
            port_scheduler(plan, coding, request, occupancy[port], &so_far)
        });
        if port < last {
            let updated = lanes(so_far.len(), |wavelength| {
                so_far[wavelength].replaced_if(grant.books(wavelength), &booked)
            });
            so_far = updated;
        } else {
            horizon.assign(&lanes(so_far.len(), |wavelength| {
                horizon_register(coding, so_far[wavelength], grant.books(wavelength), booked, stays)
            }));
        }
        *granted.push_mut(grant)
    });
    pool.end_cycle(plan, stays);
    invariant_of_each_link(plan, &found, after, move |held, track| {
        let (slots, is_sound) = coding.decoded(held);
        is_sound & slots.equals(track.ahead)
    });
    /// Each port's decision.
    let decision = decisions_of(plan, &grant);
    (decision, before + after)
}

/// The scheduling-horizon register: the slots until one wavelength's last booking ends.
#[block]
fn horizon_register(
    coding: Coding,
    /// The horizon before the slot's last request.
    so_far: Horizon,
    /// The slot's last request books this wavelength.
    book: Bit,
    /// The horizon that it leaves for the next slot.
    booked: Horizon,
    /// The next cycle is in the same slot.
    stays: Bit,
) -> Horizon {
    /// The horizon at the start of the slot.
    let held = coding.idle().as_reset_value();
    let aged = so_far.aged(coding, stays);
    // Gates, not a choice: synthesis would move part of a multiplexer to the slow enable pin.
    held.assign(&booked.zip(&aged, |booked, aged| booked & book | aged & !book));
    held
}

pub(in crate::feed_forward) fn estimate(plan: &Plan) -> Estimate {
    let coding = Coding::new(plan);
    let selector =
        if coding.counts_lines { coding.width() } else { plan.delays.len() * coding.width() / 2 };
    let selectors = if rank_by_line(plan).is_some() { plan.wavelengths } else { 1 };
    let port = selectors * selector + plan.wavelengths * coding.width() * 4;
    Estimate::blaming(
        plan.ports * port + plan.wavelengths * coding.width() * 3,
        &[
            ("ports", plan.ports * 8),
            ("buffer.wavelengths", plan.wavelengths * 4),
            ("buffer.lines", selector / 8),
        ],
    )
}

#[cfg(test)]
#[test]
fn ports_book_one_after_another() {
    let assignments = ["jsq", "first-fit", "min-delay", "min-gap", "lauc"];
    for (size, assignment) in trial::SIZES.into_iter().zip(assignments.into_iter().cycle()) {
        let keys = format!(
            "wavelengths = {size}, lines = 3, granularity = {size}, max_size = {}, max_offset = {}, assignment = '{assignment}'{}",
            3 * size,
            size % 3,
            ["", ", max_gap = [0, 9, 2, 1]"][size / 2 % 2]
        );
        crate::feed_forward::form_trial::check_form(horizon_scheduler, 1 + size % 2, &keys);
    }
}
