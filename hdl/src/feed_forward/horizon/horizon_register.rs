use super::Coding;
use crate::kit::*;

/// The scheduling-horizon register: the slots until one wavelength's last booking ends.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct HorizonRegister {
    about: About,
    pub clock: Input<Clock>,
    /// The horizon at the start of this slot.
    pub horizon: Output,
    /// The horizon after all ports but the last; with one port, `horizon` itself.
    pub so_far: Input,
    /// The last port books this wavelength.
    pub book: Input<bool>,
    /// That booking's horizon in the next slot.
    pub booked: Input,
    countdown: HorizonCountdown,
    pub held: Register,
}

impl HorizonRegister {
    pub(super) fn new(coding: Coding) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            horizon: Output::word(coding.width()),
            so_far: Input::word(coding.width()),
            book: Input::bit(),
            booked: Input::word(coding.width()),
            countdown: HorizonCountdown::new(coding, false),
            held: Register::word(coding.width()).reset_to(0),
        }
    }
}

impl Logic for HorizonRegister {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, held);
        self.horizon.next = self.held.q.val();
        self.countdown.horizon.next = self.so_far.val();
        // Gates, not `if`: synthesis would move part of a multiplexer to the slow enable pin.
        self.held.d.next =
            (self.booked.val() & self.book.val()) | (self.countdown.later.val() & !self.book.val());
    }
}

/// A horizon one slot later. A horizon H is held as {steps, phase}, with
/// H + step - 1 = steps * step + phase.
///
/// The steps stop at zero, which is an idle wavelength. The phase then runs on and means nothing.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct HorizonCountdown {
    about: About,
    pub horizon: Input,
    pub later: Output,
    /// Bit i: all bits below i are zero.
    borrow: Local,
    /// Bit i: a bit above i is set, so there is something to borrow from.
    lender: Local,
    phase: Local,
    steps: Local,
    below: Vec<Constant>,
    last_phase: Constant,
    phase_width: Param,
}

impl HorizonCountdown {
    pub(super) fn new(coding: Coding, fenced: bool) -> Self {
        Self {
            about: About::of::<Self>().fenced(fenced),
            horizon: Input::word(coding.width()),
            later: Output::word(coding.width()),
            borrow: Local::word(coding.width()),
            lender: Local::word(coding.steps_width),
            phase: Local::word(coding.phase_width),
            steps: Local::word(coding.steps_width),
            below: Constant::masks_below(coding.width() + 1),
            last_phase: Constant::new(coding.phase_width, coding.step - 1),
            phase_width: Param(coding.phase_width),
        }
    }
}

impl Logic for HorizonCountdown {
    #[hdl_gen]
    fn update(&mut self) {
        self.borrow.next = 0.into();
        for i in 0..self.horizon.width() {
            self.borrow.next =
                self.borrow.val().replace_bit(i, !(self.horizon.val() & self.below[i].val()).any());
        }
        self.lender.next = 0.into();
        for i in 0..self.steps.width() {
            self.lender.next = self
                .lender
                .val()
                .replace_bit(i, (self.horizon.val() >> (self.phase_width.val() + i + 1)).any());
        }
        self.phase.next = (self.horizon.val() ^ self.borrow.val())
            & (self.last_phase.val()
                | (self.below[self.phase_width.val()].val()
                    & (self.horizon.val() & self.below[self.phase_width.val()].val()).any()));
        self.steps.next = ((self.horizon.val() ^ self.borrow.val()) >> self.phase_width.val())
            & (self.lender.val() | !(self.borrow.val() >> self.phase_width.val()));
        self.later.next = (self.steps.val() << self.phase_width.val()) | self.phase.val();
    }
}
