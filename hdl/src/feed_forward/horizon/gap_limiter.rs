//! The form "gap limiter", which keeps `max_gap` from lengthening the feedback path.

use crate::{
    common::{cycles_through, in_gates, one_lut},
    feed_forward::{
        coding::{Coding, Horizon},
        delay_line_selector::gap_check,
        monitor::invariant_of_each_link,
        plan::Plan,
        size_encoder::encode_size,
    },
    kit::*,
    limits,
    ports::{Decision, Request},
};

/// Preventive drop on one wavelength. The check of the gap takes as long as the new horizon's sum,
/// so the two meet only in the feedback path's last LUT.
#[block]
pub(in crate::feed_forward) fn gap_limiter(
    plan: &Plan,
    /// The request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    let coding = Coding::new(plan);
    let (occupancy, before) = encode_size(plan, coding, true, request[0]);
    let (valid, stays) = (request[0].valid.delay_cleared(before), request[0].stays.delay(before));
    /// The horizon at the start of the slot.
    let horizon = coding.idle().as_reset_value();
    let line = horizon.steps.resize(plan.line_width());
    let has_line = valid & in_gates::at_most(horizon.steps, limits::last_line(plan.last_line()));
    let is_narrow = gap_check(plan.max_gap.as_deref().unwrap_or_default(), coding.step, horizon);
    let booked =
        Horizon { steps: in_gates::sum(line, occupancy.steps, coding.steps_width), ..occupancy };
    let terms = [has_line, is_narrow, booked.pack(), horizon.aged(coding, stays).pack()];
    horizon.assign(&horizon.unpack(one_lut(&terms, |term| {
        term[2] & (term[0] & term[1]) | term[3] & !(term[0] & term[1])
    })));
    invariant_of_each_link(plan, &[horizon], 1, move |prover, held, recorded| {
        let (slots, is_sound) = coding.decoded(held);
        prover.claim(is_sound & slots.equals(recorded));
    });
    /// The decision.
    let decision = vec![Decision {
        accept: (has_line & is_narrow).delay_cleared(1),
        line: line.delay(1),
        ..Decision::default()
    }];
    let latency = cycles_through(&[
        before, // `occupancy`: the size, as steps and phase
        1,      // feedback: `horizon` has the booking, and `decision` its line
    ]);
    (decision, latency)
}

#[cfg(test)]
#[test]
fn each_line_has_a_limit_of_its_own() {
    for lines in trial::SIZES {
        let gaps = lanes(lines + 1, |line| (3 * line + lines) % 7);
        let keys = format!(
            "lines = {lines}, granularity = {}, max_size = 30, max_gap = {gaps:?}",
            19 - lines
        );
        crate::feed_forward::form_trial::check_form(gap_limiter, 1, &keys);
    }
}
