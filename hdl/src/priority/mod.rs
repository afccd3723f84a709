//! The priority buffer: a queue of one-slot packets, filled from many ports in each slot.
//!
//! A *pointer* is the position that the next packet takes. Under PBSO each class has its own.

mod admission;
mod invariants;
mod monitor;
mod output_selector;
mod overflow_pointer;
mod plan;
mod pointer_advance;
mod pointers;
mod port_by_port;
mod prefix_network;
mod slot_resolver;
mod slot_summary;
mod threshold_step;

use fdlgen_spec::{Design, Priority};

pub(crate) use self::monitor::watch;
use self::{plan::Plan, port_by_port::port_by_port, prefix_network::prefix_network};
use crate::{
    forms::{Blueprint, Estimate, Form},
    kit::width_of,
    turns::ports_at_a_time,
};

pub(crate) fn blueprints<'a>(design: &'a Design, buffer: &'a Priority) -> Vec<Blueprint<'a>> {
    let plan = move |pipelined| Plan::new(design, buffer, pipelined);
    let at_once = |pipelined| Blueprint {
        form: if pipelined { Form::PrefixNetwork } else { Form::Plain },
        takes_turns: false,
        estimate: estimate(&plan(pipelined)),
        schedule: Box::new(move |requests, _| prefix_network(&plan(pipelined), requests)),
    };
    let in_turns = Blueprint {
        form: Form::PortByPort,
        takes_turns: true,
        estimate: estimate(&Plan { ports: ports_at_a_time(design), ..plan(false) }),
        schedule: Box::new(move |requests, pace| {
            port_by_port(design, &plan(false), pace, requests)
        }),
    };
    let can_pipeline = plan(false).classes() <= 2;
    // Several ports in a cycle would pass the pointers along a chain, which the network beats.
    let gains_by_turns =
        design.cycles_per_slot() > 1 && (ports_at_a_time(design) == 1 || !can_pipeline);
    let all = [(gains_by_turns, in_turns), (can_pipeline, at_once(true)), (true, at_once(false))];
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
