//! How the horizon forms hold a time, so that choosing a line needs no comparator.

use super::plan::Plan;
use crate::{common::in_gates, kit::*, limits};

/// The slots H until a wavelength is free, with H + step − 1 = steps × step + phase.
///
/// When the step is the lines' granularity, `steps` is the line that the next burst needs, and
/// choosing a line takes no comparator. With a step of 1 there is no phase, and this is plain binary.
#[derive(Clone, Copy, Signals)]
pub(super) struct Horizon {
    /// The slots that remain of the current step, less one.
    pub phase: Word,
    /// Whole steps, rounded up; zero if idle.
    pub steps: Word,
}

/// The step and the widths of a design's horizons.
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
        // An offset would have to be split too, and subtracted on the feedback path.
        let step = plan
            .granularity
            .filter(|_| plan.pipelined && plan.max_offset == 0 && !plan.masks)
            .unwrap_or(1);
        // Only a later port of the same slot sees a booking before it has aged.
        Self::with_step(
            plan,
            step,
            plan.reach() - usize::from(plan.taking_turns.unwrap_or(plan.ports) == 1),
        )
    }

    /// In the lines' steps, wide enough for the end of any booking.
    pub(super) fn in_steps(plan: &Plan) -> Self {
        Self::with_step(plan, plan.step(), plan.reach())
    }

    /// Plain binary, wide enough for the end of any booking.
    pub(super) fn plain(plan: &Plan) -> Self {
        Self::with_step(plan, 1, plan.reach())
    }

    fn with_step(plan: &Plan, step: usize, largest: usize) -> Self {
        Self {
            step,
            steps_width: width_of(largest.div_ceil(step)),
            phase_width: width_of(step - 1),
            counts_lines: plan.granularity == Some(step) && !plan.masks,
        }
    }

    pub(super) fn width(self) -> usize {
        self.steps_width + self.phase_width
    }

    pub(super) fn idle(self) -> Horizon {
        Horizon { phase: zeros(self.phase_width), steps: zeros(self.steps_width) }
    }

    /// The low bits of `code` as {steps, phase}.
    pub(super) fn unpack(self, code: Word) -> Horizon {
        self.idle().unpack(code.resize(self.width()))
    }

    pub(super) fn last_phase(self) -> Word {
        limits::last_phase(self.step - 1)
    }

    /// For invariants: the plain number of slots, and whether the phase is below the step.
    pub(super) fn decoded(self, horizon: Horizon) -> (Word, Bit) {
        let total =
            in_gates::times(horizon.steps, self.step, self.width() + 1).wrapping_add(horizon.phase);
        let slots = total.wrapping_sub(self.step - 1).low(self.width());
        (slots & horizon.steps.any(), horizon.phase.below(self.step))
    }
}

impl Horizon {
    /// The horizon one slot later, unless time `stays`. The steps stop at zero; the phase then runs
    /// on and means nothing.
    #[logic]
    pub(super) fn aged(self, coding: Coding, stays: Bit) -> Self {
        /// Bit i: all bits of {steps, phase} below i are zero, so a count down flips bit i.
        let flips =
            Word::from_fn(coding.width(), |bit| concat([self.pack().low(bit), stays]).is_zero());
        let borrow = self.unpack(flips);
        /// Bit i: the steps have a set bit above i to borrow from.
        let lender = Word::from_fn(coding.steps_width, |bit| (self.steps >> (bit + 1)).any());
        Self {
            phase: (self.phase ^ borrow.phase)
                & (coding.last_phase() | concat([self.phase, stays]).any()),
            steps: (self.steps ^ borrow.steps) & (lender | !borrow.steps),
        }
    }

    /// Idle wavelengths compare as equal, whatever their phases.
    pub(super) fn rank(self) -> Word {
        Self { phase: self.phase | self.steps.is_zero(), ..self }.pack()
    }
}
