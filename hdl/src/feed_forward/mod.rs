//! The feed-forward buffer: each burst takes one line, and its output is booked on arrival.

mod burst_times;
mod coding;
mod converter_pool;
mod deflection;
mod delay_line_selector;
#[cfg(test)]
mod form_trial;
mod forms;
mod horizon;
mod monitor;
mod multi_cycle;
mod open_lines;
mod plan;
mod port_stages;
mod size_encoder;
mod void_filling;
mod wavelength_assigner;
mod wavelength_filter;

use fdlgen_spec::{Design, FeedForward};

pub(crate) use self::{
    deflection::other_link,
    forms::obstacle,
    monitor::{Turns, unstated, watch},
    plan::Plan,
};
use crate::{
    forms::{Blueprint, Schedule},
    kit::*,
    ports::{Decision, Request, Steering},
    turns::{Pace, in_turns},
};

/// Each form, with the turns around it.
pub(crate) fn blueprints<'a>(design: &'a Design, buffer: &FeedForward) -> Vec<Blueprint<'a>> {
    let plans = [true, false].map(|pipelined| Plan::new(design, buffer, pipelined));
    let whole = |plan: &Plan, scheduler: Blueprint<'a>| {
        let (Blueprint { form, estimate, schedule: decide, .. }, plan) = (scheduler, plan.clone());
        Blueprint {
            form,
            takes_turns: plan.taking_turns.is_some(),
            estimate,
            schedule: Box::new(move |requests, pace| {
                schedule(design, &plan, &decide, pace, requests)
            }),
        }
    };
    let of_plan =
        |plan| forms::serving(plan).into_iter().map(move |scheduler| whole(plan, scheduler));
    forms::with_multi_cycle(design, &plans[0], plans.iter().flat_map(of_plan).collect())
}

/// Returns the outputs, and the slots from a checked request to them.
#[logic]
fn schedule(
    design: &Design,
    plan: &Plan,
    scheduler: &Schedule,
    pace: Pace,
    requests: &[Request],
) -> (Steering, usize) {
    let (decision, latency) = match plan.taking_turns {
        None => decisions(scheduler, requests),
        Some(ports) => {
            let (by_turn, slots) =
                in_turns(design, pace, requests, |turn| decisions(scheduler, turn));
            let by_port = by_turn.concat();
            (slot_register(&by_port[..ports]), slots)
        }
    };
    (Steering { dec: decision, ..Steering::default() }, latency)
}

fn decisions(scheduler: &Schedule, requests: &[Request]) -> (Vec<Decision>, usize) {
    let (steering, latency) = scheduler(requests, Pace::default());
    (steering.dec, latency)
}

/// Takes in the decisions of all turns at a slot's edge.
#[logic]
fn slot_register(by_port: &[Decision]) -> Vec<Decision> {
    let (ports, nothing) = (by_port.len(), Bit::default());
    let accept = lanes(ports, |port| by_port[port].accept).delay_cleared(1);
    let convert = lanes(ports, |port| by_port[port].convert).delay_cleared(1);
    let deflected = lanes(ports, |port| by_port[port].deflected).delay_cleared(1);
    let place = lanes(ports, |port| Decision {
        accept: nothing,
        convert: nothing,
        deflected: nothing,
        ..by_port[port]
    })
    .delay(1);
    lanes(ports, |port| Decision {
        accept: accept[port],
        convert: convert[port],
        deflected: deflected[port],
        ..place[port]
    })
}
