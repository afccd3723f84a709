use super::{Plan, pointer_advance::PointerAdvance, threshold_step::ThresholdStep};
use crate::{common::PrefixNetwork, kit::*};

/// The pointers from slot to slot, for one or two classes, from counts made ahead of the loop.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct FastPointers {
    about: About,
    pub clock: Input<Clock>,
    /// For each class, the ports that have a packet of it.
    pub of_class: Vec<Input>,
    /// At the start of that slot, some cycles later.
    pub pointer: Vec<Output>,
    count: Vec<PrefixNetwork>,
    advance: Vec<PointerAdvance>,
    two_classes: Vec<ThresholdStep>,
    /// {pointer 1, pointer 0}
    pub held: Register,
    width: Param,
    last_port: Param,
    _latency: usize,
}

impl FastPointers {
    pub(super) fn new(plan: &Plan) -> Self {
        let width = plan.pointer_width();
        let count =
            (plan.classes() == 1).then(|| PrefixNetwork::count(plan.ports, plan.counting_levels()));
        let two_classes = (plan.classes() == 2).then(|| ThresholdStep::new(plan));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            of_class: Input::words(plan.classes(), plan.ports),
            pointer: Output::words(plan.pointers, width),
            _latency: count.as_ref().map_or(0, |count| count.latency() + 1)
                + two_classes.as_ref().map_or(0, ThresholdStep::latency),
            advance: Vec::from_iter(count.as_ref().map(|_| PointerAdvance::new(plan))),
            count: Vec::from_iter(count),
            two_classes: Vec::from_iter(two_classes),
            held: Register::word(plan.pointers * width).reset_to(0),
            width: Param(width),
            last_port: Param(plan.ports - 1),
        }
    }

    pub(super) fn latency(&self) -> usize {
        self._latency
    }
}

impl Logic for FastPointers {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, held);
        for k in 0..self.pointer.len() {
            self.pointer[k].next = self.held.q.val() >> (k * self.width.val());
        }
        for only in 0..self.count.len() {
            self.count[only].clock.next = self.clock.val();
            for p in 0..self.of_class[0].width() {
                self.count[only].value[p].next = self.of_class[0].val().get_bit(p).into();
            }
            self.advance[only].clock.next = self.clock.val();
            self.advance[only].count.next = self.count[only].running[self.last_port.val()].val();
            self.advance[only].pointer.next = self.held.q.val();
            self.held.d.next = self.advance[only].advanced.val();
        }
        for only in 0..self.two_classes.len() {
            self.two_classes[only].clock.next = self.clock.val();
            self.two_classes[only].better.next = self.of_class[0].val();
            self.two_classes[only].worse.next = self.of_class[1].val();
            self.two_classes[only].pointers.next = self.held.q.val();
            self.held.d.next = self.two_classes[only].advanced.val();
        }
    }
}
