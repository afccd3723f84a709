//! The lines that one request may take, by its class, the masks, and whether it is being deflected.

use super::plan::Plan;
use crate::{kit::*, ports::Request};

/// It has no bits if every request may take every line.
#[derive(Clone, Copy, Default, Signals)]
pub(super) struct OpenLines {
    /// One bit for each threshold, the lowest first: it may take the lines below that one.
    below: Word,
    /// With masks, one bit for each line that may be used.
    is_usable: Word,
}

impl OpenLines {
    pub(super) fn of(plan: &Plan, request: Request) -> Self {
        let may_reach = |cutoff: usize| {
            let classes =
                (0..plan.thresholds.len()).filter(|&class| plan.thresholds[class] >= cutoff);
            let is_of_class = match classes.clone().count() == plan.thresholds.len() {
                true => true.into(),
                false => any_of(classes.map(|class| request.class.equals(class))),
            };
            is_of_class & (request.is_second.is_zero() | (cutoff == 1))
        };
        Self {
            below: concat(plan.cutoffs().into_iter().map(may_reach)),
            is_usable: request.line_ok,
        }
    }

    /// Whether a line is below the request's threshold, where no line is masked. `is_within` says
    /// whether it is the line of that number or a shorter one.
    pub(super) fn admit(self, plan: &Plan, is_within: impl Fn(usize) -> Bit) -> Bit {
        if self.below.width() == 0 {
            return is_within(plan.last_line());
        }
        any_of(
            self.below.bits().zip(plan.cutoffs()).map(|(may, cutoff)| may & is_within(cutoff - 1)),
        )
    }

    /// Of one bit for each line, those that the request may take.
    pub(super) fn among(self, plan: &Plan, lines: Word) -> Word {
        let cutoffs = plan.cutoffs();
        let below = (self.below.width() > 0).then(|| {
            Word::from_fn(lines.width(), |line| {
                self.below.bit(cutoffs.partition_point(|&cutoff| cutoff <= line))
            })
        });
        [below, plan.masks.then_some(self.is_usable)]
            .into_iter()
            .flatten()
            .fold(lines, |lines, open| lines & open)
    }
}
