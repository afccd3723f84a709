//! How the order matrix holds a horizon, so that two compare as min-gap ranks them.

use crate::{common::in_gates, feed_forward::plan::Plan, kit::*, limits};

/// A horizon, as the line and the gap that it offers.
#[derive(Clone, Copy, Signals)]
pub(super) struct Standing {
    /// The line, counted from so high a number that the top bit is set beyond the last.
    pub line: Word,
    /// The idle slots that the line would leave; zero if idle.
    pub gap: Word,
    /// The horizon is zero.
    pub idle: Bit,
}

/// The widths and the step of a design's standings.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub step: usize,
    pub width: usize,
    /// What line 0 is counted as.
    pub line_0: usize,
}

impl Scale {
    pub(super) fn new(plan: &Plan) -> Self {
        let below_top = width_of(plan.last_line().max(plan.longest_hold().div_ceil(plan.step())));
        Self {
            step: plan.step(),
            width: below_top + 1,
            line_0: (1 << below_top) - 1 - plan.last_line(),
        }
    }

    pub(super) fn idle(self) -> Standing {
        Standing {
            line: constant(self.width, self.line_0),
            gap: zeros(width_of(self.step - 1)),
            idle: ones(1),
        }
    }
}

impl Standing {
    pub(super) fn is_beyond_reach(self) -> Bit {
        self.line.top_bit()
    }

    /// A gap grows until the line before is long enough, and then starts again at zero. Also says
    /// if the slot has brought the wavelength to the front of the order.
    #[logic]
    pub(super) fn a_slot_later(self, scale: Scale, stays: Bit) -> (Self, Bit) {
        let (grown, wraps) = gap_ager(scale.step, self.gap, stays);
        standing_ager(scale, self.line, Some(self.idle), grown, wraps, stays)
    }

    /// Min-gap takes the lowest. All that are beyond reach rank alike.
    pub(super) fn rank(self) -> Word {
        concat([self.line, self.gap])
            .replaced_if(self.is_beyond_reach(), &ones(self.line.width() + self.gap.width()))
    }
}

/// [`Standing::a_slot_later`] for a booking whose line comes late, and with every bit inverted.
#[logic]
pub(super) fn booking_a_slot_later(
    scale: Scale,
    line_inverted: Word,
    gap: Word,
    stays: Bit,
) -> (Standing, Bit) {
    let (grown, wraps) = gap_ager(scale.step, gap, stays);
    standing_ager(scale, line_inverted, None, grown, wraps, stays)
}

/// Lets one slot pass over a gap.
#[block(fenced)]
fn gap_ager(
    step: usize,
    /// The gap.
    gap: Word,
    /// No time passes.
    stays: Bit,
) -> (Word, Bit) {
    /// The gap has reached the step, so the line before is now long enough.
    let wraps = stays.is_zero() & gap.equals(limits::last_phase(step - 1));
    /// The gap a slot later.
    let grown = stays
        .any()
        .select(gap, in_gates::incremented(gap) & gap.differs(limits::last_phase(step - 1)));
    (grown, wraps)
}

/// Lets one slot pass over the rest of a standing.
#[block(fenced)]
fn standing_ager(
    scale: Scale,
    /// The line, as a standing counts it. A new booking's has every bit inverted.
    line: Word,
    /// The line is line 0. A new booking does not know.
    known_idle: Option<Bit>,
    /// The gap a slot later, unless the wavelength is idle.
    grown: Word,
    /// The line before has become long enough.
    wraps: Bit,
    /// No time passes.
    stays: Bit,
) -> (Standing, Bit) {
    let line = if known_idle.is_some() { line } else { !line };
    let idle = known_idle.unwrap_or_else(|| line.equals(scale.line_0));
    /// The standing a slot later.
    let after = Standing {
        line: line ^ (line ^ in_gates::decremented(line)) & wraps & !idle,
        gap: grown & !idle,
        idle: idle | wraps & line.equals(scale.line_0 + 1),
    };
    /// The slot has brought it to the front of the order: it now has a line that leaves no gap.
    let to_front = stays.is_zero() & idle | wraps & in_gates::at_most(line, 1 << (scale.width - 1));
    (after, to_front)
}
