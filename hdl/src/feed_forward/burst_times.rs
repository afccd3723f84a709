//! When a burst comes and how long it stays, on a clock that counts in the lines' steps.

use crate::{
    common::{TABLE_INPUTS, divide},
    feed_forward::plan::Plan,
    kit::*,
    limits,
    ports::Request,
};

/// A slot's number, as steps × step + phase. It wraps round, so only differences count.
#[derive(Clone, Copy, Signals)]
pub(super) struct Instant {
    /// The slot within its step.
    pub phase: Word,
    /// Whole steps.
    pub steps: Word,
}

#[derive(Clone, Copy, Signals)]
pub(super) struct Times {
    /// The slot in which the request is made.
    pub now: Instant,
    /// The slot in which the burst comes.
    pub arrival: Instant,
    /// The slot in which its booking would end on line 0.
    pub end: Instant,
}

/// How instants are counted.
#[derive(Clone, Copy)]
pub(super) struct Calendar {
    /// The slots in a step.
    pub step: usize,
    pub steps_width: usize,
}

/// Keeps the time, and turns a request's offset and size into instants. This is the only place
/// where time passes: what is booked stays as it was written.
#[block]
pub(super) fn burst_times(
    plan: &Plan,
    calendar: Calendar,
    /// The request.
    request: Request,
) -> (Times, usize, Word) {
    let (step, phase_width) = (calendar.step, width_of(calendar.step - 1));
    /// The slot within its step.
    let phase = register(phase_width).reset_to(0);
    let (passes, is_last) = (request.stays.is_zero(), phase.equals(limits::last_phase(step - 1)));
    phase.set_if(passes, phase.wrapping_add(1) & !is_last);

    let latest = step - 1 + plan.max_offset;
    /// The slots from the start of this step to the burst.
    let comes = (phase + request.offset).resize(width_of(latest)).delay(1);
    let holds =
        (request.size + limits::guard(plan.guard)).resize(width_of(plan.longest_hold())).delay(1);
    /// The slots from the start of this step to the end of its booking on line 0.
    let ends = (comes + holds).resize(width_of(latest + plan.longest_hold())).delay(1);
    let (divided_end, dividing) = divide(ends, step, TABLE_INPUTS);
    let (arrival, cycles) =
        if plan.max_offset > 0 { divide(comes, step, TABLE_INPUTS) } else { (comes, 0) };
    let latency = dividing + 3;

    /// The step in which the request was made, whose division has now ended.
    let steps = register(calendar.steps_width).reset_to(0);
    steps.set(steps.wrapping_add((passes & is_last).delay_cleared(latency - 1)));
    let from_now = |split: Word| {
        Instant { phase: split.low(phase_width), steps: steps.wrapping_add(split >> phase_width) }
            .delay(1)
    };
    let arrival = from_now(arrival.delay(1 + dividing - cycles));
    let phase_for_invariants = phase;
    let now = Instant { phase: phase.delay(latency), steps: steps.delay(1) };
    (Times { now, arrival, end: from_now(divided_end) }, latency, phase_for_invariants)
}
