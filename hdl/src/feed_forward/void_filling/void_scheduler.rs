//! The forms "general" and "plain" of void filling: every key works, at a slow clock.

use super::{
    bitmap::bitmap_port,
    intervals::{empty_list, is_recorded, void_list_port},
};
use crate::{
    feed_forward::{
        converter_pool::Pool,
        monitor::invariant_of_each_link,
        plan::Plan,
        port_stages::{Grant, Waiting, decision_latency, decisions_of, waiting},
    },
    forms::promise::listed_voids,
    kit::*,
    limits,
    ports::{Decision, Request},
};

/// Void filling for any assignment.
///
/// Ports decide one after another within the slot, each from the bookings that the port before it
/// left, so the clock falls in step with the ports.
#[block]
pub(in crate::feed_forward) fn void_scheduler(
    plan: &Plan,
    /// Each port's request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    let (before, after) = (usize::from(plan.pipelined), decision_latency(plan));
    let waiting = waiting(plan, request, before);
    let with_guard = |port: usize| {
        (request[port].size + limits::guard(plan.guard)).resize(width_of(plan.longest_hold()))
    };
    /// The slots for which each burst holds the output.
    let holds = lanes(plan.ports, with_guard).delay(before);
    let stays = request[0].stays.delay(before);
    let grant = match listed_voids(plan) {
        None => {
            /// For each wavelength, bit i is high if the slot i ahead is booked.
            let booked = vec![zeros(plan.reach()); plan.outputs()].as_reset_value();
            let (grant, found, left) =
                in_port_order(plan, bitmap_port, (&waiting, &holds, stays), &booked);
            booked.assign(
                &left.map(|bitmap| stays.any().select(bitmap, bitmap.window(1, plan.reach()))),
            );
            invariant_of_each_link(plan, &found, after, |bitmap, track| bitmap.equals(track.ahead));
            grant
        }
        Some(count) => {
            /// Each wavelength's voids, in slots from now.
            let voids = vec![empty_list(plan, count); plan.outputs()].as_reset_value();
            let (grant, found, left) =
                in_port_order(plan, void_list_port, (&waiting, &holds, stays), &voids);
            voids.assign(&left.map(|slots| slots.wrapping_sub(slots.any() & stays.is_zero())));
            invariant_of_each_link(plan, &found, after, |list, track| is_recorded(&list, track));
            grant
        }
    };
    /// Each port's decision.
    let decision = decisions_of(plan, &grant);
    (decision, before + after)
}

/// Returns each port's grant, the bookings that each has found, and those after the last.
fn in_port_order<T: Clone>(
    plan: &Plan,
    decide: impl Fn(&Plan, Waiting, Word, &[T]) -> (Grant, Vec<T>),
    (requests, holds, stays): (&[Waiting], &[Word], Bit),
    at_start: &[T],
) -> (Vec<Grant>, Vec<Vec<T>>, Vec<T>) {
    let (mut bookings, mut pool, mut granted) = (at_start.to_vec(), Pool::new(plan), Vec::new());
    let mut found = Vec::new();
    let grants = lanes(requests.len(), |port| {
        found.push(bookings.clone());
        let (grant, after) = pool.serve(requests[port].after(plan, &granted), |request| {
            decide(plan, request, holds[port], &bookings)
        });
        bookings = after;
        *granted.push_mut(grant)
    });
    pool.end_cycle(plan, stays);
    (grants, found, bookings)
}

#[cfg(test)]
#[test]
fn bitmaps_and_lists_both_fill_voids() {
    for (count, max_size) in itertools::iproduct!([1, 2, 3, 4, 5, 7], [7, 100]) {
        let assignment = ["first-fit", "min-delay", "min-gap", "lauc"][count % 4];
        let keys = format!(
            "scheduler = 'void-filling', assignment = '{assignment}', wavelengths = {count}, delays = [0, 2, 6], max_size = {max_size}, max_offset = 1{}",
            ["", ", create_voids = 1"][count % 2]
        );
        let form = |plan: &Plan, request: &[Request]| {
            assert_eq!(listed_voids(plan).is_some(), max_size == 100);
            void_scheduler(plan, request)
        };
        crate::feed_forward::form_trial::check_form(form, 1 + count % 2, &keys);
    }
}
