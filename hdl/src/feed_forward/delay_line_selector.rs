//! The delay-line selector: the shortest line that is at least as long as a horizon.

use super::{
    coding::{Coding, Horizon},
    plan::Plan,
};
use crate::{
    common::{in_gates, one_hot_encoder, one_hot_index},
    kit::*,
};

#[derive(Clone, Copy, Signals)]
pub(super) struct Selection {
    /// The line's delay, in the horizon's steps.
    pub delay: Word,
    /// The line's number; beyond the last line if none is long enough.
    pub line: Word,
    /// Some line is long enough.
    pub fits: Bit,
    /// The idle slots that the line leaves in front of the burst.
    pub gap: Word,
}

#[track_caller]
pub(super) fn select_line(plan: &Plan, coding: Coding, horizon: Horizon) -> Selection {
    if !coding.counts_lines {
        return delay_line_selector(plan, horizon.steps);
    }
    Selection {
        delay: horizon.steps.resize(plan.line_width()),
        line: horizon.steps,
        fits: in_gates::at_most(horizon.steps, plan.last_line()),
        gap: coding.last_phase().wrapping_sub(horizon.phase) & horizon.steps.any(),
    }
}

/// Finds the shortest line that is at least as long as a horizon, by comparing the horizon with
/// every line at once.
#[block]
fn delay_line_selector(
    plan: &Plan,
    /// The slots until the wavelength is free.
    horizon: Word,
) -> Selection {
    let lines = plan.delays.len();
    /// Bit i: line i is long enough.
    let long_enough = Word::from_fn(lines, |line| horizon.at_most(plan.delays[line]));
    /// One-hot. The top bit stands for no line.
    let shortest = concat([long_enough, true.into()]) & !(long_enough << 1);
    let delay = one_hot_encoder(&plan.delays, shortest.low(lines));
    Selection {
        delay,
        line: one_hot_index(shortest),
        fits: long_enough.top_bit(),
        gap: delay.resize(plan.gap_width()).wrapping_sub(horizon),
    }
}
