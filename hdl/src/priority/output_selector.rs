use super::Plan;
use crate::kit::*;

/// Steers the output switch. It mirrors the queue, with the line that each packet entered.
///
/// A position is written in a slot exactly when some pointer passes it.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct OutputSelector {
    about: About,
    pub clock: Input<Clock>,
    /// Each pointer at the start of the slot.
    pub started: Vec<Input>,
    /// And after the last port.
    pub reached: Vec<Input>,
    pub out_valid: Output<bool>,
    pub out_line: Output,
    passed: Local,
    /// One bit for each position.
    written: Register,
    pub occupied: Register,
    pub line: Vec<Register>,
    every_position: Constant,
    last: Param,
}

impl OutputSelector {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            started: Input::words(plan.pointers, plan.pointer_width()),
            reached: Input::words(plan.pointers, plan.running_width()),
            out_valid: Output::bit(),
            out_line: Output::word(plan.pointer_width()),
            passed: Local::word(plan.positions),
            written: Register::word(plan.positions).stages(plan.stage()),
            occupied: Register::word(plan.positions).reset_to(0),
            line: vec![Register::word(plan.pointer_width()).reset_to(0); plan.positions],
            every_position: Constant::ones(plan.positions),
            last: Param(plan.positions - 1),
        }
    }
}

impl Logic for OutputSelector {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, written, occupied);
        self.passed.next = 0.into();
        for k in 0..self.started.len() {
            self.passed.next = self.passed.val()
                | ((self.every_position.val() << self.started[k].val())
                    & !(self.every_position.val() << self.reached[k].val()));
        }
        self.written.d.next = self.passed.val();
        self.occupied.d.next = (self.occupied.q.val() >> 1) | self.written.q.val();
        for x in 0..self.line.len() {
            self.line[x].clock.next = self.clock.val();
            self.line[x].d.next = 0.into();
            if self.written.q.val().get_bit(x) {
                self.line[x].d.next = x.into();
            } else if x < self.last.val() {
                self.line[x].d.next = self.line[x + 1].q.val();
            }
        }
        self.out_valid.next = self.occupied.q.val().get_bit(0);
        self.out_line.next = self.line[0].q.val();
    }
}
