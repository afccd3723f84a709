use super::{Coding, DelayLineSelector, Plan, horizon_register::HorizonCountdown};
use crate::{common::Adder, kit::*, proof::Tap};

/// All the horizons, without their wavelengths, kept so that the smallest is at hand.
///
/// Under JSQ the line and the drop depend only on the smallest horizon. The horizon written last
/// waits in `newest`, and the others stand in ascending order. In each slot the smaller of `newest`
/// and the head is taken and becomes the new `newest`, and the old one takes its place in the
/// list. The loop is one comparison and two multiplexers, however many wavelengths there are.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct SortedHorizons {
    about: About,
    pub clock: Input<Clock>,
    pub valid: Input<bool>,
    /// The horizon that the burst would leave on line 0, in the next slot.
    pub occupancy: Input,
    /// The previous slot's request was accepted.
    pub accepted: Output<bool>,
    /// Its line.
    pub line: Output,
    /// The smallest horizon that it saw.
    pub smallest: Output,
    /// What that horizon has become in this slot.
    pub written: Output,
    newest: Register,
    /// A carry chain compares faster when one side is stored inverted.
    newest_inverted: Register,
    sorted: Vec<Register>,
    before: Vec<InvertedLess>,
    newest_countdown: HorizonCountdown,
    countdown: Vec<HorizonCountdown>,
    /// The request is tried on both candidates while they are being compared.
    on_newest: TrialBooking,
    on_head: TrialBooking,
    take: LateMux,
    take_inverted: LateMux,
    /// What moves into each place if its horizon leaves it.
    successor: Vec<LateMux>,
    place: Vec<LateMux>,
    accepted_q: Register<bool>,
    line_q: Register,
    smallest_q: Register,
}

impl SortedHorizons {
    /// The newest horizon, the list, and the newest inverted.
    pub(super) fn taps(&self, age: usize) -> Vec<Tap> {
        let [newest, inverted] =
            [("newest", &self.newest), ("newest_inverted", &self.newest_inverted)].map(
                |(name, register)| {
                    vec![Tap::new(format!("scheduler.horizons.{name}"), register, age)]
                },
            );
        [newest, Tap::each("scheduler.horizons.sorted{}", self.sorted.iter(), age), inverted]
            .concat()
    }

    pub(super) fn new(plan: &Plan, coding: Coding) -> Self {
        let (width, places) = (coding.width(), plan.wavelengths - 1);
        let line_width = width_of(plan.last_line());
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            valid: Input::bit(),
            occupancy: Input::word(width),
            accepted: Output::bit(),
            line: Output::word(line_width),
            smallest: Output::word(width),
            written: Output::word(width),
            newest: Register::word(width).reset_to(0),
            newest_inverted: Register::word(width).reset_to(Word::ones(width)),
            sorted: vec![Register::word(width).reset_to(0); places],
            before: vec![InvertedLess::new(width); places],
            newest_countdown: HorizonCountdown::new(coding, true),
            countdown: vec![HorizonCountdown::new(coding, true); places],
            on_newest: TrialBooking::new(plan, coding),
            on_head: TrialBooking::new(plan, coding),
            take: LateMux::new(width, false),
            take_inverted: LateMux::new(width, true),
            successor: vec![LateMux::new(width, false); places - 1],
            place: vec![LateMux::new(width, false); places],
            accepted_q: Register::flag(1),
            line_q: Register::word(line_width),
            smallest_q: Register::word(width),
        }
    }
}

impl Logic for SortedHorizons {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, newest, newest_inverted, accepted_q, line_q, smallest_q);
        self.newest_countdown.horizon.next = self.newest.q.val();
        for k in 0..self.sorted.len() {
            self.before[k].a_inverted.next = self.newest_inverted.q.val();
            self.before[k].b.next = self.sorted[k].q.val();
            self.countdown[k].horizon.next = self.sorted[k].q.val();
            self.place[k].select.next = self.before[k].less.val();
            self.place[k].if_set.next = self.countdown[k].later.val();
            self.place[k].if_clear.next = self.newest_countdown.later.val();
            self.sorted[k].clock.next = self.clock.val();
            self.sorted[k].d.next = self.place[k].chosen.val();
        }
        for k in 0..self.successor.len() {
            self.successor[k].select.next = self.before[k + 1].less.val();
            self.successor[k].if_set.next = self.newest_countdown.later.val();
            self.successor[k].if_clear.next = self.countdown[k + 1].later.val();
            self.place[k].if_clear.next = self.successor[k].chosen.val();
        }

        self.on_newest.valid.next = self.valid.val();
        self.on_newest.occupancy.next = self.occupancy.val();
        self.on_newest.horizon.next = self.newest.q.val();
        self.on_head.valid.next = self.valid.val();
        self.on_head.occupancy.next = self.occupancy.val();
        self.on_head.horizon.next = self.sorted[0].q.val();
        self.take.select.next = self.before[0].less.val();
        self.take.if_set.next = self.on_newest.later.val();
        self.take.if_clear.next = self.on_head.later.val();
        self.take_inverted.select.next = self.before[0].less.val();
        self.take_inverted.if_set.next = self.on_newest.later.val();
        self.take_inverted.if_clear.next = self.on_head.later.val();
        self.newest.d.next = self.take.chosen.val();
        self.newest_inverted.d.next = self.take_inverted.chosen.val();

        if self.before[0].less.val() {
            self.accepted_q.d.next = self.on_newest.accept.val();
            self.line_q.d.next = self.on_newest.line.val();
            self.smallest_q.d.next = self.newest.q.val();
        } else {
            self.accepted_q.d.next = self.on_head.accept.val();
            self.line_q.d.next = self.on_head.line.val();
            self.smallest_q.d.next = self.sorted[0].q.val();
        }
        self.accepted.next = self.accepted_q.q.val();
        self.line.next = self.line_q.q.val();
        self.smallest.next = self.smallest_q.q.val();
        self.written.next = self.newest.q.val();
    }
}

/// What one horizon becomes in the next slot if the request is given to it.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct TrialBooking {
    about: About,
    valid: Input<bool>,
    occupancy: Input,
    horizon: Input,
    accept: Output<bool>,
    line: Output,
    later: Output,
    selector: DelayLineSelector,
    booking: Adder,
    countdown: HorizonCountdown,
    phase_width: Param,
}

impl TrialBooking {
    fn new(plan: &Plan, coding: Coding) -> Self {
        let selector = DelayLineSelector::new(plan, coding);
        Self {
            about: About::of::<Self>().fenced(true),
            valid: Input::bit(),
            occupancy: Input::word(coding.width()),
            horizon: Input::word(coding.width()),
            accept: Output::bit(),
            line: Output::word(width_of(plan.last_line())),
            later: Output::word(coding.width()),
            booking: Adder::new(selector.delay.width(), coding.steps_width, coding.steps_width),
            selector,
            countdown: HorizonCountdown::new(coding, false),
            phase_width: Param(coding.phase_width),
        }
    }
}

impl Logic for TrialBooking {
    #[hdl_gen]
    fn update(&mut self) {
        self.selector.horizon.next = self.horizon.val();
        self.countdown.horizon.next = self.horizon.val();
        self.booking.a.next = self.selector.delay.val();
        self.booking.b.next = self.occupancy.val() >> self.phase_width.val();
        self.accept.next = self.valid.val() & self.selector.fits.val();
        self.line.next = self.selector.line.val();
        self.later.next = self.countdown.later.val();
        if self.accept.val() {
            self.later.next =
                self.occupancy.val().replace_bit(self.phase_width.val(), self.booking.sum.val());
        }
    }
}

/// a < b, as the carry out of ~a + b.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct InvertedLess {
    about: About,
    a_inverted: Input,
    b: Input,
    less: Output<bool>,
    width: Param,
}

impl InvertedLess {
    fn new(width: usize) -> Self {
        Self {
            about: About::of::<Self>().fenced(true),
            a_inverted: Input::word(width),
            b: Input::word(width),
            less: Output::bit(),
            width: Param(width),
        }
    }
}

impl Logic for InvertedLess {
    #[hdl_gen]
    fn update(&mut self) {
        self.less.next = (self.a_inverted.val() + self.b.val()).get_bit(self.width.val());
    }
}

/// A multiplexer that synthesis leaves as one LUT, because its select comes late.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct LateMux {
    about: About,
    select: Input<bool>,
    if_set: Input,
    if_clear: Input,
    chosen: Output,
    inverting: Param,
}

impl LateMux {
    fn new(width: usize, inverting: bool) -> Self {
        Self {
            about: About::of::<Self>().fenced(true),
            select: Input::bit(),
            if_set: Input::word(width),
            if_clear: Input::word(width),
            chosen: Output::word(width),
            inverting: Param::flag(inverting),
        }
    }
}

impl Logic for LateMux {
    #[hdl_gen]
    fn update(&mut self) {
        self.chosen.next = self.if_clear.val();
        if self.select.val() {
            self.chosen.next = self.if_set.val();
        }
        if self.inverting.val() == 1 {
            self.chosen.next = !self.chosen.val();
        }
    }
}
