//! Horizon scheduling: all that is kept of a wavelength is when its last booking ends.

mod delay_line_selector;
mod horizon_register;
mod port_scheduler;
mod scheduler;
mod size_encoder;
mod sorted_horizons;
mod sorted_scheduler;
mod wavelength_tracker;

use fdlgen_spec::Assignment;
pub(super) use scheduler::HorizonScheduler;
pub(super) use sorted_scheduler::SortedScheduler;

use super::Plan;
use crate::{Estimate, kit::width_of};

/// How a horizon H is held: as `steps` and `phase`, with H + step − 1 = steps × step + phase.
///
/// When the step is the lines' granularity, `steps` is the line itself, and choosing a line takes
/// no comparator. With a step of 1 there is no phase, and this is plain binary.
#[derive(Clone, Copy)]
struct Coding {
    step: usize,
    steps_width: usize,
    phase_width: usize,
    /// Whether `steps` is the line.
    counts_lines: bool,
}

impl Coding {
    fn new(plan: &Plan) -> Self {
        let granularity = plan.buffer.granularity().map(|step| step as usize);
        // An offset would have to be split too, and subtracted inside the loop.
        let step = granularity.filter(|_| plan.pipelined && plan.max_offset == 0).unwrap_or(1);
        // Only a later port of the same slot sees a booking before it has aged.
        let largest = plan.reach() - usize::from(plan.ports == 1);
        Self {
            step,
            steps_width: width_of(largest.div_ceil(step)),
            phase_width: width_of(step - 1),
            counts_lines: granularity == Some(step),
        }
    }

    fn width(self) -> usize {
        self.steps_width + self.phase_width
    }
}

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
