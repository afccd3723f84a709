//! The form "sorted list". With the horizons in order, JSQ needs no search.

use super::{
    sorted_horizons::sorted_horizons,
    sorted_list_invariants::list_holds_the_horizons,
    wavelength_tracker::{self, name_wavelength},
};
use crate::{
    common::cycles_through,
    feed_forward::{coding::Coding, open_lines::OpenLines, plan::Plan, size_encoder::encode_size},
    kit::*,
    ports::{Decision, Request},
    proof::invariant,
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
    let kept_plan = plan.clone();
    invariant(move |prover, booked| {
        list_holds_the_horizons(prover, (&kept_plan, coding), (&list, &tracked), booked)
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
