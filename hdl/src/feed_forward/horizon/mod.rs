//! Horizon scheduling: all that is kept of a wavelength is when its last booking ends.

mod horizon_register;
mod invariants;
mod port_scheduler;
mod scheduler;
mod size_encoder;
mod sorted_horizons;
mod sorted_scheduler;
mod wavelength_tracker;

use fdlgen_spec::Assignment;
pub(super) use scheduler::HorizonScheduler;
pub(super) use sorted_scheduler::SortedScheduler;

use super::{Coding, DelayLineSelector, Plan};
use crate::Estimate;

/// Whether the assignment must know every wavelength's line before it can choose.
fn ranks_by_line(plan: &Plan) -> bool {
    let by_line = [Assignment::FirstFit, Assignment::MinDelay, Assignment::MinGap];
    plan.wavelengths > 1 && by_line.contains(&plan.buffer.assignment)
}

pub(super) fn estimate(plan: &Plan) -> Estimate {
    let coding = Coding::new(plan);
    let selector =
        if coding.counts_lines { coding.width() } else { plan.delays.len() * coding.width() / 2 };
    let selectors = if ranks_by_line(plan) { plan.wavelengths } else { 1 };
    let port = selectors * selector + plan.wavelengths * coding.width() * 4;
    Estimate::blaming(
        plan.ports * port + plan.wavelengths * coding.width() * 3,
        &[
            ("ports", plan.ports * 8),
            ("buffer.wavelengths", plan.wavelengths * 4),
            ("buffer.lines", selector / 8),
        ],
    )
}
