//! The delay-line selector: the shortest line that is at least as long as a horizon.

use itertools::Itertools;

use super::{
    coding::{Coding, Horizon},
    open_lines::OpenLines,
    plan::Plan,
};
use crate::{
    common::{first_one, in_gates, one_hot_encoder, one_hot_index},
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
pub(super) fn select_line(
    plan: &Plan,
    coding: Coding,
    horizon: Horizon,
    open: OpenLines,
) -> Selection {
    if !coding.counts_lines {
        return delay_line_selector(plan, horizon.steps, open);
    }
    let is_narrow = plan.max_gap.as_ref().map(|gaps| gap_check(gaps, coding.step, horizon));
    Selection {
        delay: horizon.steps.resize(plan.line_width()),
        line: horizon.steps,
        fits: all_of(
            [open.admit(plan, |line| in_gates::at_most(horizon.steps, plan.limit(line)))]
                .into_iter()
                .chain(is_narrow),
        ),
        gap: coding.last_phase().wrapping_sub(horizon.phase) & horizon.steps.any(),
    }
}

/// Holds the gap in front of a horizon's line to that line's limit. The gap and the phase add up to
/// one slot less than the step, so the gap is too wide if the phase is too small.
#[block(fenced)]
pub(super) fn gap_check(
    max_gaps: &[usize],
    step: usize,
    /// The horizon. Beyond the last line, the result means nothing.
    horizon: Horizon,
) -> Bit {
    // A low bit need not be looked at if setting it would lead beyond the last line.
    let is_line = |line: usize| {
        let needed =
            horizon.steps.bits().enumerate().filter(|(bit, _)| line | 1 << bit < max_gaps.len());
        all_of(needed.map(|(bit, level)| level ^ (line >> bit & 1 == 0)))
    };
    let by_limit = (1..max_gaps.len())
        .filter(|&line| max_gaps[line] + 1 < step)
        .into_group_map_by(|&line| max_gaps[line]);
    let is_too_wide = by_limit.into_iter().sorted().map(|(limit, lines)| {
        any_of(lines.into_iter().map(is_line)) & in_gates::at_most(horizon.phase, step - 2 - limit)
    });
    /// The gap is within the limit.
    let is_narrow = !any_of(is_too_wide);
    is_narrow
}

/// Finds the shortest line that is at least as long as a horizon, by comparing the horizon with
/// every line at once.
#[block]
fn delay_line_selector(
    plan: &Plan,
    /// The slots until the wavelength is free.
    horizon: Word,
    /// The lines that the burst may take.
    open: OpenLines,
) -> Selection {
    let lines = plan.delays.len();
    let width = horizon.width().max(width_of(plan.longest_delay()));
    /// Each line's delay in slots, line 0 in the low bits.
    let delays = lanes(lines, |line| constant(width, plan.delays[line]));
    /// Bit i: line i is long enough.
    let long_enough = Word::from_fn(lines, |line| horizon.at_most(delays[line]));
    /// One-hot. The top bit stands for no line.
    let shortest = match plan.masks {
        true => first_one(concat([open.among(plan, long_enough), true.into()])),
        false => concat([long_enough, true.into()]) & !(long_enough << 1),
    };
    let delay = one_hot_encoder(&plan.delays, shortest.low(lines));
    /// Bit i: the gap in front of line i is within its limit.
    let is_narrow = plan.max_gap.as_ref().map(|gaps| {
        /// For each line, the least horizon that leaves no more than `max_gap` in front of it.
        let least_horizons =
            lanes(lines, |line| constant(width, plan.delays[line].saturating_sub(gaps[line])));
        Word::from_fn(lines, |line| horizon.at_least(least_horizons[line]))
    });
    Selection {
        delay,
        line: one_hot_index(shortest),
        fits: match is_narrow {
            Some(narrow) => open.among(plan, shortest.low(lines) & narrow).any(),
            None if plan.masks => !shortest.top_bit(),
            None => open.admit(plan, |line| long_enough.bit(line)),
        },
        gap: delay.resize(plan.gap_width()).wrapping_sub(horizon),
    }
}
