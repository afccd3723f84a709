//! The form "prefix network": all ports of a slot at once, with the packets in front of each counted by
//! a network of adders. Without its registers it is the plain form.

use super::{
    monitor::Queue,
    output_selector::output_selector,
    plan::Plan,
    pointers::{counted_pointer, plain_pointers},
    slot_resolver::slot_resolver,
    threshold_step::threshold_pointers,
};
use crate::{
    common::cycles_through,
    kit::*,
    ports::{Decision, Request, Steering},
    proof::invariant,
};

/// Returns the outputs, and the cycles from a checked request to them.
#[logic]
pub(super) fn prefix_network(plan: &Plan, requests: &[Request]) -> (Steering, usize) {
    /// For each class, the ports that have a packet of it.
    let of_class = lanes(plan.classes(), |class| {
        concat(requests.iter().map(|request| request.valid & request.class.equals(class)))
    });
    let (pointer, slot, before, resolving) = if plan.pipelined {
        let (pointer, before) = match of_class[..] {
            [better, worse] => threshold_pointers(plan, better, worse),
            _ => counted_pointer(plan, of_class[0]),
        };
        /// The packets whose slot's pointers have now come.
        let waited = of_class.delay(before);
        let (slot, resolving) = slot_resolver(plan, &pointer, &waited);
        (pointer, slot, before, resolving)
    } else {
        let pointer = vec![zeros(plan.pointer_width()); plan.pointers].wire_like();
        let (slot, resolving) = slot_resolver(plan, &pointer, &of_class);
        pointer.assign(&plain_pointers(plan, &slot.reached));
        (pointer, slot, 0, resolving)
    };
    let after = 1 + plan.stage();
    invariant(move |prover, queue: &Queue| {
        let pointers = prover.see(&pointer, resolving + after);
        pointers
            .iter()
            .zip(&queue.pointers)
            .for_each(|(held, &recorded)| prover.claim(held.equals(recorded)));
    });
    let (accept, line) = (slot.accept.delay_cleared(after), slot.position.delay(after));
    let dec = lanes(plan.ports, |port| Decision {
        accept: accept.bit(port),
        line: line[port],
        ..Decision::default()
    });
    let out = vec![output_selector(plan, &slot.started, &slot.reached)];
    let latency = cycles_through(&[
        before,    // feedback: `pointer` is where the slot's packets start
        resolving, // `slot`: each packet's fate and position
        after,     // `accept` and `line`
    ]);
    (Steering { dec, out, ..Steering::default() }, latency)
}
