use super::Plan;
use crate::{common::PrefixNetwork, kit::*};

/// All that the pointers need to know about one slot of two classes, whatever their values.
///
/// If the pointers reach the threshold just before some port, they start from the threshold there,
/// and only the packets from that port on matter. So each such cut has its outcome worked out.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct SlotSummary {
    about: About,
    pub clock: Input<Clock>,
    /// The ports with a packet of class 0.
    pub better: Input,
    /// And of class 1.
    pub worse: Input,
    pub all_count: Output,
    pub better_count: Output,
    pub worse_count: Output,
    /// How far pointer 1 ends beyond the start of pointer 0, if that pushes it.
    pub push: Output,
    /// The rest come a cycle later. Bit j: some pointer reaches the threshold just before port j.
    pub cut_exists: Output,
    /// That pointer.
    pub cut_from: Vec<Output>,
    /// The pointers in the next slot after that cut, as {pointer 1, pointer 0}.
    pub cut_outcome: Vec<Output>,
    /// These count from the last port down, so field i covers the last i + 1 ports.
    better_tail: PrefixNetwork,
    worse_tail: PrefixNetwork,
    /// By how much class 1 outnumbers class 0 in each tail, or zero.
    surplus: Vec<Register>,
    greatest_surplus: PrefixNetwork,
    better_q: Vec<Register>,
    all_q: Vec<Register>,
    worse_total: Register,
    /// For each tail: its packets of class 0, its push, and the packets in front of it.
    tail_better: Vec<Register>,
    tail_push: Vec<Register>,
    in_front: Vec<Register>,
    all_total: Register,
    exists: Local,
    exists_q: Register,
    from_q: Vec<Register>,
    outcome: Vec<CutOutcome>,
    threshold: Constant,
    last: Param,
    _latency: usize,
}

impl SlotSummary {
    pub(super) fn new(plan: &Plan) -> Self {
        let (ports, width, threshold) = (plan.ports, width_of(plan.ports), plan.thresholds[1]);
        let tail = PrefixNetwork::count(ports, plan.counting_levels());
        let greatest_surplus = PrefixNetwork::maximum(ports, width, Some(1));
        let pushes = plan.pointers > 1;
        let searching = if pushes { 1 + greatest_surplus.latency() } else { 1 };
        let per_tail = |stages| {
            (1..=ports)
                .map(|most| Register::word(width_of(most)).stages(stages))
                .collect::<Vec<_>>()
        };
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            better: Input::word(ports),
            worse: Input::word(ports),
            all_count: Output::word(width),
            better_count: Output::word(width),
            worse_count: Output::word(if pushes { width } else { 0 }),
            push: Output::word(if pushes { width } else { 0 }),
            cut_exists: Output::word(ports),
            cut_from: Output::words(ports, plan.pointer_width()),
            cut_outcome: Output::words(ports, plan.pointers * plan.pointer_width()),
            _latency: tail.latency() + searching + 1,
            better_tail: tail.clone(),
            worse_tail: tail,
            surplus: per_tail(1),
            greatest_surplus,
            better_q: per_tail(searching),
            all_q: per_tail(searching),
            worse_total: Register::word(width).stages(searching + 1),
            tail_better: per_tail(1),
            tail_push: per_tail(1),
            in_front: vec![Register::word(width); ports],
            all_total: Register::word(width),
            exists: Local::word(ports),
            exists_q: Register::word(ports),
            from_q: vec![Register::word(plan.pointer_width()); ports],
            outcome: vec![CutOutcome::new(plan); ports],
            threshold: Constant::new(width_of(threshold), threshold),
            last: Param(ports - 1),
        }
    }

    /// Cycles to the counts.
    pub(super) fn latency(&self) -> usize {
        self._latency
    }
}

impl Logic for SlotSummary {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            better_tail,
            worse_tail,
            greatest_surplus,
            worse_total,
            all_total,
            exists_q
        );
        self.exists.next = 0.into();
        for i in 0..self.outcome.len() {
            self.better_tail.value[i].next = self.better.val().get_bit(self.last.val() - i).into();
            self.worse_tail.value[i].next = self.worse.val().get_bit(self.last.val() - i).into();

            self.surplus[i].clock.next = self.clock.val();
            self.surplus[i].d.next = (self.worse_tail.running[i].val()
                - self.better_tail.running[i].val())
                & (self.worse_tail.running[i].val() >= self.better_tail.running[i].val());
            self.greatest_surplus.value[i].next = self.surplus[i].q.val();
            self.better_q[i].clock.next = self.clock.val();
            self.better_q[i].d.next = self.better_tail.running[i].val();
            self.all_q[i].clock.next = self.clock.val();
            self.all_q[i].d.next =
                self.better_tail.running[i].val() + self.worse_tail.running[i].val();

            self.tail_better[i].clock.next = self.clock.val();
            self.tail_better[i].d.next = self.better_q[i].q.val();
            self.tail_push[i].clock.next = self.clock.val();
            self.tail_push[i].d.next =
                self.better_q[i].q.val() + self.greatest_surplus.running[i].val();
            self.in_front[i].clock.next = self.clock.val();
            self.in_front[i].d.next = self.all_q[self.last.val()].q.val() - self.all_q[i].q.val();

            self.exists.next = self
                .exists
                .val()
                .replace_bit(self.last.val() - i, self.in_front[i].q.val() <= self.threshold.val());
            self.from_q[i].clock.next = self.clock.val();
            self.from_q[i].d.next = self.threshold.val() - self.in_front[i].q.val();
            self.outcome[i].clock.next = self.clock.val();
            self.outcome[i].better_count.next = self.tail_better[i].q.val();
            self.outcome[i].push.next = self.tail_push[i].q.val();
            self.cut_from[self.last.val() - i].next = self.from_q[i].q.val();
            self.cut_outcome[self.last.val() - i].next = self.outcome[i].pointers.val();
        }
        self.exists_q.d.next = self.exists.val();
        self.cut_exists.next = self.exists_q.q.val();
        self.worse_total.d.next = self.worse_tail.running[self.last.val()].val();
        self.all_total.d.next = self.all_q[self.last.val()].q.val();
        self.all_count.next = self.all_total.q.val();
        self.better_count.next = self.tail_better[self.last.val()].q.val();
        self.worse_count.next = self.worse_total.q.val();
        self.push.next = self.tail_push[self.last.val()].q.val();
    }
}

/// The next slot's pointers, if both stand at the threshold with the given packets still to come.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct CutOutcome {
    about: About,
    clock: Input<Clock>,
    better_count: Input,
    push: Input,
    /// {pointer 1, pointer 0}
    pointers: Output,
    better_end: Table,
    worse_end: Table,
    settled: Local,
    pointers_q: Register,
    at_threshold: Param,
    width: Param,
}

impl CutOutcome {
    fn new(plan: &Plan) -> Self {
        let (count_width, width, threshold) =
            (width_of(plan.ports), plan.pointer_width(), plan.thresholds[1]);
        let end = Table::new(count_width, width, |count| {
            (threshold + count).min(plan.positions).saturating_sub(1)
        });
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            better_count: Input::word(count_width),
            push: Input::word(if plan.pointers > 1 { count_width } else { 0 }),
            pointers: Output::word(plan.pointers * width),
            better_end: end.clone(),
            worse_end: end,
            settled: Local::word(width),
            pointers_q: Register::word(plan.pointers * width),
            at_threshold: Param(threshold.min(plan.positions - 1)),
            width: Param(width),
        }
    }
}

impl Logic for CutOutcome {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, pointers_q);
        self.better_end.address.next = self.better_count.val();
        self.worse_end.address.next = self.push.val();
        self.settled.next = self.better_end.value.val();
        // A packet of class 1 moves below the threshold, and pointer 0 passes over it.
        if self.push.val().any() & !self.better_count.val().any() {
            self.settled.next = self.at_threshold.val().into();
        }
        self.pointers_q.d.next = bits(self.settled.val(), self.pointers.width())
            .replace_bit(self.width.val(), self.worse_end.value.val());
        self.pointers.next = self.pointers_q.q.val();
    }
}
