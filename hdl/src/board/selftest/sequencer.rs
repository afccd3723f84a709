use super::TesterPlan;
use crate::kit::*;

/// Times a run: it clears everything, lets the traffic flow, and waits for the fibres to empty.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct Sequencer {
    about: About,
    pub clock: Input<Clock>,
    /// Also ends a run that is under way.
    pub start: Input<bool>,
    /// The slots of traffic, less two.
    pub slots: Input,
    pub clear: Output<bool>,
    pub active: Output<bool>,
    pub busy: Output<bool>,
    /// {draining, active, clearing}.
    phase: Register,
    /// The phase ends when this has counted down through zero.
    left: Register,
    slots_q: Register,
    starting: Register<bool>,
    clearing: Param,
    draining: Param,
}

impl Sequencer {
    pub(super) fn new(plan: &TesterPlan) -> Self {
        /// Covers the tester's own pipelines.
        const SLACK: usize = 64;
        let shape = plan.design.shape();
        let passes = if shape.circulates { 4 * (shape.delays.len() + 2) } else { 1 };
        let counting = plan.latency + plan.design.ports() as usize + shape.delays.len() + SLACK;
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            start: Input::bit(),
            slots: Input::word(32),
            clear: Output::bit(),
            active: Output::bit(),
            busy: Output::bit(),
            phase: Register::word(3).reset_to(0),
            left: Register::word(33),
            slots_q: Register::word(32),
            starting: Register::flag(1),
            clearing: Param(plan.reset_cycles + counting),
            draining: Param((passes * shape.reach() as usize + counting).min(1 << 28)),
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, phase, left, slots_q, starting);
        self.clear.next = self.phase.q.val().get_bit(0);
        self.active.next = self.phase.q.val().get_bit(1);
        self.busy.next = self.phase.q.val().any();
        self.starting.d.next = self.start.val();
        self.slots_q.d.next = self.slots_q.q.val();
        self.phase.d.next = self.phase.q.val();
        self.left.d.next = self.left.q.val() - 1;
        if self.starting.q.val() {
            self.slots_q.d.next = self.slots.val();
            self.phase.d.next = 1.into();
            self.left.d.next = self.clearing.val().into();
        } else if self.left.q.val().get_bit(32) {
            self.phase.d.next = self.phase.q.val() << 1;
            self.left.d.next = self.draining.val().into();
            if self.clear.val() {
                self.left.d.next = self.slots_q.q.val();
            }
        }
    }
}
