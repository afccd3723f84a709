//! The feed-forward buffer: each burst takes one line, and its output is booked on arrival.

mod coding;
mod delay_line_selector;
#[cfg(test)]
mod form_trial;
mod forms;
mod gates;
mod horizon;
mod monitor;
mod plan;
mod port_stages;
mod void_filling;
mod wavelength_assigner;
mod wavelength_filter;

use fdlgen_spec::{Design, FeedForward, Scheduler};

pub(crate) use self::monitor::watch;
use self::{gates::gate_bank, plan::Plan};
use crate::{
    estimate::Estimate,
    kit::*,
    ports::{Request, Steering},
};

pub(crate) fn estimate(design: &Design, buffer: &FeedForward) -> Estimate {
    let plan = Plan::new(design, buffer);
    let scheduler = match buffer.scheduler {
        Scheduler::Horizon => horizon::estimate(&plan),
        Scheduler::VoidFilling => void_filling::estimate(&plan),
    };
    let gates = design.gates().map_or(0, |gates| gates::cells(&plan, gates)) as u64;
    let driver = if gates > scheduler.cells { "gates.inputs" } else { scheduler.driver };
    Estimate { cells: scheduler.cells + gates, driver }
}

/// Returns the outputs, and the cycles from a checked request to them.
#[logic]
pub(crate) fn schedule(
    design: &Design,
    buffer: &FeedForward,
    requests: &[Request],
) -> (Steering, usize) {
    let plan = Plan::new(design, buffer);
    let (decision, latency) = forms::choose(&plan)(&plan, requests);
    let drivers = design.gates().map(|gates| gate_bank(&plan, gates, latency, requests, &decision));
    let (open, tuned) = drivers.unwrap_or_default();
    let gate_open = open.pack().bits().collect();
    (Steering { dec: decision, gate_open, tune_wavelength: tuned, ..Steering::default() }, latency)
}
