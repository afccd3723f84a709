//! From the core's outputs to beats, and to the switches.

use super::{BridgePlan, intake::SlotPace};
use crate::{
    common::one_hot_mux,
    kit::*,
    ports::{Request, Steering},
    registers::{Answer, Slot},
};

/// Keeps each request's link and class until its decision comes.
#[block]
pub(super) fn tag_delay(
    slots: usize,
    /// Of the requests that the core takes.
    tag: &[Request],
) -> Vec<Request> {
    /// Of those whose decisions it gives.
    let decided = tag.to_vec().delay_cleared(slots);
    decided
}

/// Gives out each decision a fixed time after its request's beat, with the fields that mean
/// nothing at 0.
#[block]
pub(super) fn outlet(
    plan: &BridgePlan,
    /// The slots.
    pace: SlotPace,
    /// A request's beat is taken.
    taken: Bit,
    /// The link and class that each port's decision is about.
    decided: &[Request],
    /// The core's outputs.
    core: Steering,
) -> (Slot, Answer) {
    let ports = plan.axi.ports as usize;
    let dec = core.dec[..ports].iter().map(|decision| decision.meaningful()).collect();
    let steering = Steering { dec, ..core }.only_if(!pace.core_reset);
    /// The core's outputs, a cycle later.
    let slot = Slot { ends: pace.core_edge, asked: decided.into(), steering }.delay_cleared(1);

    /// The next cycle has a decision's beat.
    let is_due = taken.delay_cleared(plan.latency_cycles() - 1);
    /// One-hot: the port whose decision that is.
    let next_port = register(ports).reset_to(1);
    next_port.set_if(is_due, next_port.shift_in(false));
    next_port.set_if(slot.ends, 1);
    let each = lanes(ports, |port| Answer {
        valid: Bit::default(),
        asked: slot.asked[port],
        decision: slot.steering.dec[port],
    });
    let chosen = if ports > 1 { one_hot_mux(next_port, &each) } else { each[0] };
    /// The decision on the stream.
    let answer = Answer { valid: is_due, ..chosen }.delay_cleared(1);
    (slot, answer)
}
