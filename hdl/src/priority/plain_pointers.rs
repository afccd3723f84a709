use super::Plan;
use crate::kit::*;

/// The pointers from slot to slot, taken from where the slot's packets left them.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct PlainPointers {
    about: About,
    pub clock: Input<Clock>,
    /// After the last port; this may lie beyond the last position.
    pub reached: Vec<Input>,
    /// At the start of the slot.
    pub pointer: Vec<Output>,
    /// After the head of the queue has left.
    shifted: Vec<Local>,
    /// The part of a worse class's queue that has moved below its threshold.
    protected: Vec<Local>,
    /// With that part passed over.
    settled: Vec<Local>,
    pub held: Vec<Register>,
    threshold: Vec<Param>,
    last: Param,
}

impl PlainPointers {
    pub(super) fn new(plan: &Plan) -> Self {
        let (count, width) = (plan.pointers, plan.pointer_width());
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            reached: Input::words(count, plan.running_width()),
            pointer: Output::words(count, width),
            shifted: Local::words(count, width),
            protected: Local::words(count, width),
            settled: Local::words(count, width),
            held: vec![Register::word(width).reset_to(0); count],
            threshold: Param::each(plan.thresholds.iter().copied()),
            last: Param(count - 1),
        }
    }
}

impl Logic for PlainPointers {
    #[hdl_gen]
    fn update(&mut self) {
        for k in 0..self.held.len() {
            self.shifted[k].next = (self.reached[k].val() - 1) & self.reached[k].val().any();
            if self.reached[k].val() >= self.threshold[0].val() {
                self.shifted[k].next = (self.threshold[0].val() - 1).into();
            }
            self.settled[k].next = self.shifted[k].val();
            self.protected[k].next = 0.into();
        }
        for step in 0..self.last.val() {
            self.protected[self.last.val() - step].next =
                self.settled[self.last.val() - step].val();
            if self.settled[self.last.val() - step].val()
                > self.threshold[self.last.val() - step].val()
            {
                self.protected[self.last.val() - step].next =
                    self.threshold[self.last.val() - step].val().into();
            }
            if self.protected[self.last.val() - step].val()
                > self.shifted[self.last.val() - step - 1].val()
            {
                self.settled[self.last.val() - step - 1].next =
                    self.protected[self.last.val() - step].val();
            }
        }
        for k in 0..self.held.len() {
            self.held[k].clock.next = self.clock.val();
            self.held[k].d.next = self.settled[k].val();
            self.pointer[k].next = self.held[k].q.val();
        }
    }
}
