//! The form "gap limiter", which keeps `max_gap` and `thresholds` from lengthening the feedback path.

use crate::{
    common::{cycles_through, in_gates, one_lut},
    feed_forward::{
        coding::{Coding, Horizon},
        delay_line_selector::gap_check,
        monitor::invariant_of_each_link,
        open_lines::OpenLines,
        plan::Plan,
        size_encoder::encode_size,
    },
    kit::*,
    limits,
    ports::{Decision, Request},
};

/// One wavelength that refuses some bursts for their gap or their class. Those checks take as long as
/// the new horizon's sum, so they meet it only in the feedback path's last LUT.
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
    let open = OpenLines::of(plan, request[0]).delay(before);
    let is_open = (!plan.cutoffs().is_empty()).then(|| threshold_check(plan, open, line));
    // The last LUT has room for two conditions.
    let (has_line, is_allowed) = match &plan.max_gap {
        Some(gaps) => {
            (all_of([has_line].into_iter().chain(is_open)), gap_check(gaps, coding.step, horizon))
        }
        None => (has_line, all_of(is_open)),
    };
    let booked =
        Horizon { steps: in_gates::sum(line, occupancy.steps, coding.steps_width), ..occupancy };
    let terms = [has_line, is_allowed, booked.pack(), horizon.aged(coding, stays).pack()];
    horizon.assign(&horizon.unpack(one_lut(&terms, |term| {
        term[2] & (term[0] & term[1]) | term[3] & !(term[0] & term[1])
    })));
    invariant_of_each_link(plan, &[vec![horizon]], 1, move |held, track| {
        let (slots, is_sound) = coding.decoded(held);
        is_sound & slots.equals(track.ahead)
    });
    /// The decision.
    let decision = vec![Decision {
        accept: (has_line & is_allowed).delay_cleared(1),
        line: line.delay(1),
        ..Decision::default()
    }];
    let latency = cycles_through(&[
        before, // `occupancy`: the size, as steps and phase
        1,      // feedback: `horizon` has the booking, and `decision` its line
    ]);
    (decision, latency)
}

/// Holds a line to the threshold of the burst's class.
#[block(fenced)]
fn threshold_check(
    plan: &Plan,
    /// The lines that the burst may take.
    open: OpenLines,
    /// The line that it needs. Beyond the last line, the result means nothing.
    line: Word,
) -> Bit {
    /// It may take that line.
    let is_open =
        open.admit(plan, |last| in_gates::at_most(line, last) | (last == plan.last_line()));
    is_open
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
