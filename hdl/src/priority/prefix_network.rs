//! The form "prefix network": all ports of a slot at once, with the packets in front of each counted by
//! a network of adders. Without its registers it is the plain form.

use super::{
    invariants::{Tails, resolver_tracks_the_ports, tails_give_the_next_pointers},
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
    let mut tails = None;
    let (pointer, (slot, resolving, resolved), before) = if plan.pipelined {
        let (pointer, before) = match of_class[..] {
            [better, worse] => {
                let (pointer, before, inner) = threshold_pointers(plan, better, worse);
                tails = Some(inner);
                (pointer, before)
            }
            _ => counted_pointer(plan, of_class[0]),
        };
        /// The packets whose slot's pointers have now come.
        let waited = of_class.delay(before);
        let (slot, resolving, resolved) = slot_resolver(plan, &pointer, &waited);
        (pointer, (slot, resolving, resolved), before)
    } else {
        let pointer = vec![zeros(plan.pointer_width()); plan.pointers].wire_like();
        let (slot, resolving, resolved) = slot_resolver(plan, &pointer, &of_class);
        pointer.assign(&plain_pointers(plan, &slot.reached));
        (pointer, (slot, resolving, resolved), 0)
    };
    let after = 1 + plan.stage();
    let (accept, line) = (slot.accept.delay_cleared(after), slot.position.delay(after));
    let dec = lanes(plan.ports, |port| Decision {
        accept: accept.bit(port),
        line: line[port],
        ..Decision::default()
    });
    let out = vec![output_selector(plan, &slot.started, &slot.reached)];
    let plan = plan.clone();
    invariant(move |prover, queue: &Queue| {
        let (started, resolved) =
            (prover.see(&pointer, resolving + after), prover.see(&resolved, after));
        let starts_right = prover.claim_equal(&started, &queue.pointers);
        resolver_tracks_the_ports(prover, &plan, &resolved, (&started, &starts_right), queue);
        if let Some((tails, sooner)) = tails {
            // The counts come a cycle before their slot's pointers.
            let age = resolving + after + 1;
            let worse = prover.see(&tails.worse, age + sooner);
            let tails = Tails { worse, ..prover.see(&Tails { worse: Vec::new(), ..tails }, age) };
            tails_give_the_next_pointers(prover, &plan, tails, &starts_right, queue);
        }
    });
    let latency = cycles_through(&[
        before,    // feedback: `pointer` is where the slot's packets start
        resolving, // `slot`: each packet's fate and position
        after,     // `accept` and `line`
    ]);
    (Steering { dec, out, ..Steering::default() }, latency)
}
