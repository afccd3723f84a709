//! Works out, ahead of the scheduler, the horizon that a burst would leave on line 0: its offset,
//! size and guard time, split into steps and phase as horizons are.

use super::{
    coding::{Coding, Horizon},
    plan::Plan,
};
use crate::{
    common::{LUT_INPUTS, TABLE_INPUTS, divide},
    kit::*,
    limits,
    ports::Request,
};

/// Also returns the cycles that it takes. If `is_aged`, the result is for the next cycle, and so
/// one less unless the request `stays` in its slot.
#[track_caller]
pub(super) fn encode_size(
    plan: &Plan,
    coding: Coding,
    is_aged: bool,
    request: Request,
) -> (Horizon, usize) {
    if request.stays.width() > 0 {
        let size = request.size.wrapping_sub(!request.stays & is_aged).delay(1);
        let later = Request { size, offset: request.offset.delay(1), ..Request::default() };
        let (occupancy, cycles) = encode_size(plan, coding, false, later);
        return (occupancy, 1 + cycles);
    }
    let (rounding, aged) = (plan.guard + coding.step - 1, usize::from(is_aged));
    if coding.step > 1 && request.size.width() <= TABLE_INPUTS {
        return (size_table(coding, rounding - aged, request.size), 1);
    }
    let (sum, stages) = (request.size + request.offset, usize::from(plan.pipelined));
    let total = if rounding >= aged {
        sum + limits::added_slots(rounding - aged)
    } else {
        sum.wrapping_sub(aged)
    };
    let width = width_of(plan.max_offset + plan.max_size + rounding).max(coding.phase_width);
    let (divided, dividing) = divide(total.resize(width).delay(stages), coding.step, LUT_INPUTS);
    (coding.unpack(divided), stages + dividing)
}

/// Looks up the horizon that a burst would leave on line 0.
#[block]
fn size_table(
    coding: Coding,
    added: usize,
    /// The burst's length in slots.
    size: Word,
) -> Horizon {
    let fields = [("phase", coding.phase_width), ("steps", coding.steps_width)];
    /// The size and a constant for the guard time and for rounding up, divided by the lines' step.
    let divided =
        lookup(size, &fields, |size| [(size + added) % coding.step, (size + added) / coding.step]);
    /// The horizon that the burst would leave, a cycle later.
    let occupancy = coding.unpack(divided).delay(1);
    occupancy
}
