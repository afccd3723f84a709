//! The feed-forward buffer: each burst takes one line, and its output is booked on arrival.

mod coding;
mod converter_pool;
mod delay_line_selector;
#[cfg(test)]
mod form_trial;
mod forms;
mod gates;
mod horizon;
mod monitor;
mod plan;
mod port_stages;
mod size_encoder;
mod void_filling;
mod wavelength_assigner;
mod wavelength_filter;

use fdlgen_spec::{Design, FeedForward};

use self::{forms::Listed, gates::gate_bank, plan::Plan};
pub(crate) use self::{forms::obstacle, monitor::watch};
use crate::{
    estimate::Estimate,
    form::Form,
    kit::*,
    ports::{Decision, Request, Steering},
    turns::{Pace, in_turns},
};

pub(crate) fn forms<'a>(design: &'a Design, buffer: &FeedForward) -> Vec<Form<'a>> {
    let plans = [true, false].map(|pipelined| Plan::new(design, buffer, pipelined));
    let form = |plan: &Plan, own: Listed| {
        let (plan, scheduler) = (plan.clone(), own.estimate_of_all(plan));
        let gates = design.gates().map_or(0, |gates| gates::cells(&plans[1], gates)) as u64;
        let driver = if gates > scheduler.cells { "gates.inputs" } else { scheduler.driver };
        Form {
            name: own.name,
            tier: own.tier,
            takes_turns: plan.taking_turns.is_some(),
            estimate: Estimate { cells: scheduler.cells + gates, driver },
            schedule: Box::new(move |requests, pace| schedule(design, &plan, own, pace, requests)),
        }
    };
    plans.iter().flat_map(|plan| forms::serving(plan).map(|own| form(plan, own))).collect()
}

/// Returns the outputs, and the slots from a checked request to them.
#[logic]
fn schedule(
    design: &Design,
    plan: &Plan,
    form: Listed,
    pace: Pace,
    requests: &[Request],
) -> (Steering, usize) {
    let (decision, latency) = match plan.taking_turns {
        None => form.decide(plan, requests),
        Some(ports) => {
            let (by_turn, slots) =
                in_turns(design, pace, requests, |current| form.decide(plan, current));
            let by_port = by_turn.concat();
            (slot_register(&by_port[..ports]), slots)
        }
    };
    let drivers = design.gates().map(|gates| gate_bank(plan, gates, latency, requests, &decision));
    let (open, through, tuned) = drivers.unwrap_or_default();
    let [gate_open, converter_open] = [open, through].map(|words| words.pack().bits().collect());
    (
        Steering {
            dec: decision,
            gate_open,
            converter_open,
            tune_wavelength: tuned,
            ..Steering::default()
        },
        latency,
    )
}

/// Takes in the decisions of all turns at a slot's edge.
#[logic]
fn slot_register(by_port: &[Decision]) -> Vec<Decision> {
    let (ports, nothing) = (by_port.len(), Bit::default());
    let accept = lanes(ports, |port| by_port[port].accept).delay_cleared(1);
    let convert = lanes(ports, |port| by_port[port].convert).delay_cleared(1);
    let place =
        lanes(ports, |port| Decision { accept: nothing, convert: nothing, ..by_port[port] })
            .delay(1);
    lanes(ports, |port| Decision { accept: accept[port], convert: convert[port], ..place[port] })
}
