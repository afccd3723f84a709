//! The delay-line selector: the shortest line that is at least as long as a horizon.

use itertools::Itertools;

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
    /// The burst can take that line.
    pub fits: Bit,
    /// The idle slots that the line leaves in front of the burst.
    pub gap: Word,
}

#[track_caller]
pub(super) fn select_line(plan: &Plan, coding: Coding, horizon: Horizon) -> Selection {
    if !coding.counts_lines {
        return delay_line_selector(plan, horizon.steps);
    }
    // The gap is the step less one less the phase, so a limit on it is a least phase.
    let is_too_wide = plan.max_gap.as_ref().map(|gaps| {
        let by_limit = (1..gaps.len())
            .filter(|&line| gaps[line] + 1 < coding.step)
            .into_group_map_by(|&line| gaps[line]);
        any_of(by_limit.into_iter().sorted().map(|(limit, lines)| {
            any_of(lines.into_iter().map(|line| horizon.steps.equals(line)))
                & in_gates::at_most(horizon.phase, coding.step - 2 - limit)
        }))
    });
    Selection {
        delay: horizon.steps.resize(plan.line_width()),
        line: horizon.steps,
        fits: all_of(
            [in_gates::at_most(horizon.steps, plan.last_line())]
                .into_iter()
                .chain(is_too_wide.map(|wide| !wide)),
        ),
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
    /// Bit i: the gap in front of line i is within its limit.
    let is_narrow = plan.max_gap.as_ref().map(|gaps| {
        Word::from_fn(lines, |line| horizon.at_least(plan.delays[line].saturating_sub(gaps[line])))
    });
    Selection {
        delay,
        line: one_hot_index(shortest),
        fits: is_narrow
            .map_or(long_enough.top_bit(), |narrow| (shortest.low(lines) & narrow).any()),
        gap: delay.resize(plan.gap_width()).wrapping_sub(horizon),
    }
}
