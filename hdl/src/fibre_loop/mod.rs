//! Fibre loops under the void-avoiding schedule.

mod loop_tracker;
mod monitor;
mod void_avoider;

use fdlgen_spec::{Design, FibreLoop};

pub(crate) use self::monitor::watch;
use self::void_avoider::void_avoider;
use crate::{
    common::route_register,
    forms::{Blueprint, Estimate, Form},
    kit::*,
    ports::{Departure, Request, Steering},
};

pub(crate) fn blueprints<'a>(design: &'a Design, buffer: &'a FibreLoop) -> Vec<Blueprint<'a>> {
    let form = |pipelined| Blueprint {
        form: Form::basic(pipelined),
        takes_turns: false,
        estimate: estimate(design, buffer),
        schedule: Box::new(move |requests, _| schedule(buffer, pipelined, requests)),
    };
    [true, false].map(|pipelined| form(pipelined).on_each_link(design)).into()
}

fn estimate(design: &Design, buffer: &FibreLoop) -> Estimate {
    let (ports, loops) = (design.ports() as usize, buffer.loops as usize);
    let counters = width_of(buffer.size as usize)
        + 2 * width_of(buffer.max_circulations.unwrap_or(0) as usize);
    Estimate::blaming(
        loops * (counters + 8 + ports * (2 + width_of(loops))),
        &[("ports", ports * 8), ("buffer.loops", loops)],
    )
}

/// Returns the outputs, and the cycles from a checked request to them.
#[logic]
fn schedule(buffer: &FibreLoop, pipelined: bool, requests: &[Request]) -> (Steering, usize) {
    let latency = 1 + usize::from(pipelined);
    let moves = void_avoider(buffer, latency, &lanes(requests.len(), |port| requests[port].valid));
    let route = lanes(requests.len(), |port| {
        route_register(latency, moves.direct[port], moves.entered[port])
    });
    let departure = route_register(latency, Word::default(), moves.sent);
    let discard = buffer.max_circulations.map(|_| moves.discarded.delay_cleared(latency));
    let (out, loop_drop) = (
        vec![Departure { valid: departure.accept, line: departure.line }],
        discard.pack().bits().collect(),
    );
    (Steering { dec: route, out, loop_drop, ..Steering::default() }, latency)
}
