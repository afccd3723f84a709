use super::Plan;
use crate::kit::{Param, width_of};

/// How a horizon H is held: as `steps` and `phase`, with H + step − 1 = steps × step + phase.
///
/// When the step is the lines' granularity, `steps` is the line itself, and choosing a line takes
/// no comparator. With a step of 1 there is no phase, and this is plain binary.
#[derive(Clone, Copy)]
pub(super) struct Coding {
    pub step: usize,
    pub steps_width: usize,
    pub phase_width: usize,
    /// Whether `steps` is the line.
    pub counts_lines: bool,
}

impl Coding {
    pub(super) fn new(plan: &Plan) -> Self {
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

    /// Plain binary, wide enough for the end of any booking.
    pub(super) fn plain(plan: &Plan) -> Self {
        Self {
            step: 1,
            steps_width: width_of(plan.reach()),
            phase_width: 0,
            counts_lines: plan.buffer.granularity() == Some(1),
        }
    }

    /// The shifts whose sum multiplies by the step.
    pub(super) fn step_bits(self) -> Vec<Param> {
        Param::each((0..width_of(self.step)).filter(|bit| self.step >> bit & 1 == 1))
    }

    pub(super) fn width(self) -> usize {
        self.steps_width + self.phase_width
    }
}
