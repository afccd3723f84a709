//! The priority buffer: a queue of one-slot packets, filled from many ports in each slot.
//!
//! A *pointer* is the position that the next packet takes. Under PBSO each class has its own.

mod admission;
mod monitor;
mod output_selector;
mod overflow_pointer;
mod plan;
mod pointer_advance;
mod pointers;
mod port_by_port;
mod slot_resolver;
mod slot_summary;
mod threshold_step;

use fdlgen_spec::{Design, Priority};

pub(crate) use self::monitor::watch;
use self::{
    monitor::Queue,
    output_selector::output_selector,
    plan::Plan,
    pointers::{counted_pointer, plain_pointers},
    port_by_port::schedule_in_turns,
    slot_resolver::slot_resolver,
    threshold_step::threshold_pointers,
};
use crate::{
    common::cycles_through,
    forms::{Blueprint, Estimate, Form},
    kit::*,
    ports::{Decision, Request, Steering},
    proof::invariant,
    turns::ports_at_a_time,
};

pub(crate) fn blueprints<'a>(design: &'a Design, buffer: &'a Priority) -> Vec<Blueprint<'a>> {
    let plan = move |pipelined| Plan::new(design, buffer, pipelined);
    let at_once = |pipelined| Blueprint {
        form: if pipelined { Form::PrefixNetwork } else { Form::Plain },
        takes_turns: false,
        estimate: estimate(&plan(pipelined)),
        schedule: Box::new(move |requests, _| schedule(&plan(pipelined), requests)),
    };
    let port_by_port = Blueprint {
        form: Form::PortByPort,
        takes_turns: true,
        estimate: estimate(&Plan { ports: ports_at_a_time(design), ..plan(false) }),
        schedule: Box::new(move |requests, pace| {
            schedule_in_turns(design, &plan(false), pace, requests)
        }),
    };
    let can_pipeline = plan(false).classes() <= 2;
    // Several ports in a cycle would pass the pointers along a chain, which the network beats.
    let gains_by_turns =
        design.cycles_per_slot() > 1 && (ports_at_a_time(design) == 1 || !can_pipeline);
    let all =
        [(gains_by_turns, port_by_port), (can_pipeline, at_once(true)), (true, at_once(false))];
    all.into_iter().filter_map(|(serves, form)| serves.then(|| form.on_each_link(design))).collect()
}

fn estimate(plan: &Plan) -> Estimate {
    let network = plan.ports * (width_of(plan.ports) + 4) * plan.running_width();
    let queue = plan.positions * (plan.pointer_width() + 4 * plan.pointers);
    Estimate::blaming(
        network * (plan.classes() + 2 * plan.pointers) + queue,
        &[("ports", network), ("buffer.positions", queue)],
    )
}

/// Returns the outputs, and the cycles from a checked request to them.
#[logic]
fn schedule(plan: &Plan, requests: &[Request]) -> (Steering, usize) {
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
