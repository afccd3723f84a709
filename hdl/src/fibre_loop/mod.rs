//! Fibre loops under the void-avoiding schedule.

mod loop_tracker;
mod monitor;
mod void_avoider;

use fdlgen_spec::{Design, FibreLoop, Tuning};

pub(crate) use self::monitor::watch;
use self::void_avoider::void_avoider;
use crate::{
    common::route_register,
    estimate::Estimate,
    kit::*,
    ports::{Departure, Request, Steering},
};

pub(crate) fn estimate(design: &Design, buffer: &FibreLoop) -> Estimate {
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
pub(crate) fn schedule(
    design: &Design,
    buffer: &FibreLoop,
    requests: &[Request],
) -> (Steering, usize) {
    let latency = 1 + usize::from(design.tuning() == Tuning::Clock);
    let moves = void_avoider(buffer, latency, &lanes(requests.len(), |port| requests[port].valid));
    let route = lanes(requests.len(), |port| {
        route_register(latency, moves.direct[port], moves.entered[port])
    });
    let departure = route_register(latency, Word::default(), moves.sent);
    let discard = buffer.max_circulations.map(|_| moves.discarded.delay_cleared(latency));
    let (out, loop_drop) = (
        Departure { valid: departure.accept, line: departure.line },
        discard.pack().bits().collect(),
    );
    (Steering { dec: route, out, loop_drop, ..Steering::default() }, latency)
}
