use super::{Plan, pointer_advance::PointerAdvance, slot_summary::SlotSummary};
use crate::{
    common::{AtLeast, AtMost, OneHotMux},
    kit::*,
};

/// One slot's effect on the pointers of two classes.
///
/// The slot stays below the threshold, crosses it, or starts at or beyond it. The three outcomes
/// are worked out side by side, from a summary made ahead of the loop.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct ThresholdStep {
    about: About,
    pub clock: Input<Clock>,
    /// The ports with a packet of class 0, some cycles ahead of the pointers.
    pub better: Input,
    /// And of class 1.
    pub worse: Input,
    /// {pointer 1, pointer 0}; PBS has only the latter.
    pub pointers: Input,
    pub advanced: Output,
    better_q: Register,
    worse_q: Register,
    summary: SlotSummary,
    first: Local,
    second: Local,
    starts_below: AtMost,
    /// Below the threshold, every packet moves both pointers.
    together: PointerAdvance,
    /// The least pointer that this slot takes beyond the threshold.
    crosses_from: Register,
    crosses: AtLeast,
    at_cut: Local,
    crossing: OneHotMux,
    /// Beyond it, each class moves its own, and pointer 0 may push pointer 1.
    first_alone: PointerAdvance,
    second_alone: PointerAdvance,
    second_pushed: PointerAdvance,
    /// The lead that keeps pointer 1 from being pushed.
    safe_lead: Register,
    /// Both pointers are beyond the threshold, so a few low bits give the lead.
    lead: Local,
    escapes: AtLeast,
    no_better: Register<bool>,
    some_worse: Register<bool>,
    beyond: Local,
    threshold: Constant,
    longest_lead: Param,
    width: Param,
    second_width: Param,
}

impl ThresholdStep {
    pub(super) fn new(plan: &Plan) -> Self {
        let (width, threshold) = (plan.pointer_width(), plan.thresholds[1]);
        let (both, longest_lead) =
            (plan.pointers * width, (plan.positions - 1).saturating_sub(threshold));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            better: Input::word(plan.ports),
            worse: Input::word(plan.ports),
            pointers: Input::word(both),
            advanced: Output::word(both),
            better_q: Register::word(plan.ports),
            worse_q: Register::word(plan.ports),
            summary: SlotSummary::new(plan),
            first: Local::word(width),
            second: Local::word(both - width),
            starts_below: AtMost::new(width, threshold.saturating_sub(1)),
            together: PointerAdvance::new(plan),
            crosses_from: Register::word(width_of(threshold + 1)),
            crosses: AtLeast::new(width.max(width_of(threshold + 1))),
            at_cut: Local::word(plan.ports),
            crossing: OneHotMux::new(plan.ports, both),
            first_alone: PointerAdvance::new(plan),
            second_alone: PointerAdvance::new(plan),
            second_pushed: PointerAdvance::new(plan),
            safe_lead: Register::word(width_of(longest_lead + 1)),
            lead: Local::word(width_of(longest_lead)),
            escapes: AtLeast::new(width_of(longest_lead + 1)),
            no_better: Register::bit(),
            some_worse: Register::bit(),
            beyond: Local::word(both),
            threshold: Constant::new(width_of(threshold), threshold),
            longest_lead: Param(longest_lead),
            width: Param(width),
            second_width: Param(both - width),
        }
    }

    /// Cycles from a slot's packets to its pointers.
    pub(super) fn latency(&self) -> usize {
        self.summary.latency() + 2
    }
}

impl Logic for ThresholdStep {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, better_q, worse_q, summary, together, crosses_from, first_alone);
        clock!(self, clock, second_alone, second_pushed, safe_lead, no_better, some_worse);
        self.better_q.d.next = self.better.val();
        self.worse_q.d.next = self.worse.val();
        self.summary.better.next = self.better_q.q.val();
        self.summary.worse.next = self.worse_q.q.val();
        self.together.count.next = self.summary.all_count.val();
        self.first_alone.count.next = self.summary.better_count.val();
        self.second_alone.count.next = self.summary.worse_count.val();
        self.second_pushed.count.next = self.summary.push.val();
        self.crosses_from.d.next = (self.threshold.val() + 1 - self.summary.all_count.val())
            & (self.summary.all_count.val() <= self.threshold.val());
        self.safe_lead.d.next = self.summary.push.val() - self.summary.worse_count.val();
        if self.summary.push.val() - self.summary.worse_count.val() > self.longest_lead.val() {
            self.safe_lead.d.next = (self.longest_lead.val() + 1).into();
        }
        self.no_better.d.next = !self.summary.better_count.val().any();
        self.some_worse.d.next = self.summary.worse_count.val().any();

        self.first.next = self.pointers.val();
        self.second.next = self.pointers.val() >> self.width.val();
        self.together.pointer.next = self.first.val();
        self.first_alone.pointer.next = self.first.val();
        self.second_pushed.pointer.next = self.first.val();
        self.second_alone.pointer.next = self.second.val();
        self.starts_below.value.next = self.first.val();
        self.crosses.value.next = self.first.val();
        self.crosses.bound.next = self.crosses_from.q.val();
        self.at_cut.next = 0.into();
        for p in 0..self.at_cut.width() {
            self.at_cut.next = self
                .at_cut
                .val()
                .replace_bit(p, self.summary.cut_from[p].val() == self.first.val());
            self.crossing.choice[p].next = self.summary.cut_outcome[p].val();
        }
        // Cuts with only idle ports between them match together, but they have one outcome.
        self.crossing.select.next = self.at_cut.val() & self.summary.cut_exists.val();

        self.lead.next = self.second.val() - self.first.val();
        self.escapes.value.next = self.lead.val();
        self.escapes.bound.next = self.safe_lead.q.val();
        self.beyond.next = self.first_alone.advanced.val();
        // Pointer 0 stays at the threshold while packets of class 1 move down past it.
        if self.second_width.val() > 0
            && (self.first.val() == self.threshold.val())
                & self.no_better.q.val()
                & (self.some_worse.q.val() | (self.second.val() != self.threshold.val()))
        {
            self.beyond.next = self.first.val();
        }
        if self.escapes.holds.val() {
            self.beyond.next =
                self.beyond.val().replace_bit(self.width.val(), self.second_alone.advanced.val());
        } else {
            self.beyond.next =
                self.beyond.val().replace_bit(self.width.val(), self.second_pushed.advanced.val());
        }

        if !self.starts_below.holds.val() | !self.threshold.val().any() {
            self.advanced.next = self.beyond.val();
        } else if self.crosses.holds.val() {
            self.advanced.next = self.crossing.chosen.val();
        } else {
            self.advanced.next =
                (self.together.advanced.val() << self.width.val()) | self.together.advanced.val();
        }
    }
}
