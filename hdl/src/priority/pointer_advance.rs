use super::Plan;
use crate::{
    common::{Adder, AtLeast},
    kit::*,
};

/// A pointer in the next slot: up by a count, stopped at the buffer's end, and down by the packet
/// that leaves. The count comes a cycle early, so that the loop is one add beside one comparison.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct PointerAdvance {
    about: About,
    pub clock: Input<Clock>,
    /// The packets of the next slot.
    pub count: Input,
    pub pointer: Input,
    pub advanced: Output,
    /// The count less one, modulo the pointer's range.
    step: Register,
    /// The least pointer that the count takes to the end.
    fills_from: Register,
    none: Register<bool>,
    sum: Adder,
    fills: AtLeast,
    positions: Constant,
    last: Constant,
}

impl PointerAdvance {
    pub(super) fn new(plan: &Plan) -> Self {
        let (width, wider) = (plan.pointer_width(), width_of(plan.positions));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            count: Input::word(width_of(plan.ports)),
            pointer: Input::word(width),
            advanced: Output::word(width),
            step: Register::word(width),
            fills_from: Register::word(wider),
            none: Register::bit(),
            sum: Adder::new(width, width, width),
            fills: AtLeast::new(wider),
            positions: Constant::new(wider, plan.positions),
            last: Constant::new(width, plan.positions - 1),
        }
    }
}

impl Logic for PointerAdvance {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, step, fills_from, none);
        self.step.d.next = bits(self.count.val(), self.pointer.width()) - 1;
        self.fills_from.d.next =
            (self.positions.val() - self.count.val()) & (self.count.val() <= self.positions.val());
        self.none.d.next = !self.count.val().any();
        self.sum.a.next = self.pointer.val();
        self.sum.b.next = self.step.q.val();
        self.fills.value.next = self.pointer.val();
        self.fills.bound.next = self.fills_from.q.val();
        self.advanced.next = (self.last.val() & self.fills.holds.val())
            | (self.sum.sum.val()
                & (!self.fills.holds.val() & (self.pointer.val().any() | !self.none.q.val())));
    }
}
