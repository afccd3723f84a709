//! What both forms work out from a design before they build anything.

use fdlgen_spec::{Assignment, Forget, Scheduler};

use super::{
    pipeline::{Pipeline, Stage},
    stamps::Scale,
};
use crate::{
    feed_forward::{Plan, burst_times::Calendar},
    kit::width_of,
};

/// What a row holds beside the end of its last booking.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Record {
    /// So many voids; none under horizon scheduling.
    List(usize),
    /// A bit for each of so many slots, which is less than a list of every void that short bursts can leave.
    Bitmap(usize),
}

#[derive(Clone)]
pub(super) struct Outline {
    pub plan: Plan,
    pub record: Record,
    pub scale: Scale,
    /// Each line's delay in steps.
    pub delays: Vec<usize>,
    /// The cycles from one request to the next.
    pub period: usize,
    pub pipeline: Pipeline,
}

impl Record {
    /// The list that `plan` needs.
    pub(super) fn list(plan: &Plan) -> Self {
        Self::List(match plan.scheduler {
            Scheduler::Horizon => 0,
            Scheduler::VoidFilling => {
                plan.possible_voids().min(plan.max_voids.unwrap_or(usize::MAX))
            }
        })
    }

    /// A bitmap, if that can serve.
    pub(super) fn bitmap(plan: &Plan) -> Option<Self> {
        let is_exact = Self::list(plan) == Self::List(plan.possible_voids());
        (is_exact && plan.possible_voids() > 0).then_some(Self::Bitmap(plan.latest_start()))
    }
}

impl Outline {
    /// Without its timing. An idle row is noticed within `unwatched` slots.
    pub(super) fn new(plan: &Plan, record: Record, unwatched: usize) -> Self {
        let step = match record {
            Record::List(_) => plan.delays.iter().copied().fold(0, common_divisor).max(1),
            Record::Bitmap(_) => 1,
        };
        // A row is rewritten with each booking, and its last booking is over within the reach.
        let oldest = unwatched + if record == Record::List(0) { 0 } else { plan.reach() };
        let widest = plan.reach().max(oldest + plan.max_offset + plan.longest_hold());
        let calendar = Calendar { step, steps_width: 1 + width_of(widest.div_ceil(step) + 2) };
        let mut outline = Self {
            plan: plan.clone(),
            record,
            scale: Scale { calendar, is_measured: false },
            delays: plan.delays.iter().map(|delay| delay / step).collect(),
            period: 0,
            pipeline: Pipeline::default(),
        };
        outline.scale.is_measured = outline.forgets_shortest() || outline.limits_gaps();
        outline
    }

    /// The registers behind a stage: 0 or 1.
    pub(super) fn after(&self, stage: Stage) -> usize {
        self.pipeline.after(stage)
    }

    pub(super) fn listed_voids(&self) -> usize {
        if let Record::List(voids) = self.record { voids } else { 0 }
    }

    /// The places that a row offers: its voids or its lines, and last the time behind all its bookings.
    pub(super) fn places(&self) -> usize {
        match self.record {
            Record::List(voids) => voids + 1,
            Record::Bitmap(_) => self.delays.len() + 1,
        }
    }

    /// A line's number is its delay in steps, so a subtraction gives it and nothing need search for it.
    pub(super) fn codes_lines(&self) -> bool {
        let is_even = self.delays.last() == Some(&self.plan.last_line());
        matches!(self.record, Record::List(_)) && is_even && !self.plan.masks
    }

    /// The winner's line is not yet its delay.
    pub(super) fn looks_delay_up(&self) -> bool {
        !self.codes_lines() || self.plan.create_voids.is_some()
    }

    pub(super) fn forgets_shortest(&self) -> bool {
        self.plan.forget == Forget::Shortest
            && (1..self.plan.possible_voids()).contains(&self.listed_voids())
    }

    /// A gap decides whether a line counts, or whether the burst moves on.
    pub(super) fn limits_gaps(&self) -> bool {
        self.plan.max_gap.is_some() || self.plan.create_voids.is_some()
    }

    pub(super) fn counts_gaps_from_now(&self) -> bool {
        self.plan.assignment == Assignment::Lauc
    }

    /// A gap that reaches back beyond the request's slot is cut only once its place has been chosen.
    pub(super) fn cuts_gaps_late(&self) -> bool {
        self.counts_gaps_from_now() && !self.plan.masks
    }

    /// Bits for the whole steps of a gap that is ranked.
    pub(super) fn gap_steps_width(&self) -> usize {
        let of_lines = self.delays.windows(2).map(|pair| pair[1] - pair[0] - 1).max();
        let of_offset = self.plan.max_offset / self.scale.step();
        let of_offset = if self.counts_gaps_from_now() { of_offset } else { 0 };
        width_of(match self.plan.masks {
            true => of_offset + self.delays[self.plan.last_line()],
            false => of_offset.max(of_lines.unwrap_or(0)),
        })
    }

    /// Bits for the whole steps of any void.
    pub(super) fn void_steps_width(&self) -> usize {
        width_of(self.plan.latest_start() / self.scale.step())
    }

    pub(super) fn delay_width(&self) -> usize {
        width_of(self.plan.longest_delay() / self.scale.step())
    }

    /// Of the key by which wavelengths are compared, at most.
    pub(super) fn rank_width(&self) -> usize {
        self.plan.line_width() + self.gap_steps_width() + width_of(self.scale.step() - 1) + 1
    }

    pub(super) fn row_width(&self) -> usize {
        match self.record {
            Record::List(voids) => (2 * voids + 1) * self.scale.bits() + voids,
            Record::Bitmap(slots) => 2 * self.scale.bits() + slots,
        }
    }

    /// About the LUTs of one row's offer, and those of its rebooking.
    pub(super) fn logic_of_a_row(&self) -> [usize; 2] {
        let (stamp, lines) = (self.scale.bits(), self.delays.len());
        let search = if self.codes_lines() { 0 } else { lines * (2 + self.delay_width() / 2) };
        match self.record {
            Record::List(voids) => {
                let pairs = if self.forgets_shortest() { 3 + voids.min(6) / 2 } else { 0 };
                [(voids + 1) * (5 * stamp + search), stamp * (2 + voids * (5 + pairs))]
            }
            Record::Bitmap(slots) => {
                let shifter = (slots + self.plan.max_offset) * width_of(slots);
                let places = lines * (self.plan.longest_hold().min(slots) / 2 + 8) + 2 * slots;
                [5 * stamp + search + shifter + places, 6 * stamp + shifter + 6 * slots]
            }
        }
    }

    /// About the LUTs that serve all rows: the stamps, the pool, and the choice of a blind assignment.
    pub(super) fn shared_logic(&self) -> usize {
        let Plan { links, wavelengths, assignment, taking_turns, .. } = self.plan;
        let generators =
            if assignment == Assignment::Random { taking_turns.unwrap_or(1) } else { 0 };
        let blind =
            if assignment.is_blind() { links * (4 * wavelengths + 90 * generators) } else { 0 };
        (20 + 3 * self.plan.converters()) * self.scale.bits() + 2 * wavelengths + blind
    }
}

fn common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { common_divisor(b, a % b) }
}
