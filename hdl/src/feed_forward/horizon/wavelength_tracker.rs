use super::{Coding, Plan};
use crate::{
    common::{FirstOne, OneHotEncoder},
    kit::*,
    proof::Tap,
};

/// Names the wavelength behind each decision of the sorted list: the lowest of those whose
/// horizon is the smallest.
///
/// It keeps the slot in which each wavelength's booking ends. The earliest such end never moves
/// back and never skips one, so a wavelength becomes a candidate when the two are equal, and stays
/// one until it is granted. The comparisons run two cycles ahead of the grants, so the last three
/// grants are compared on their own.
///
/// A slot without a booking grants a wavelength too, and leaves its end as it was. The last
/// wavelength needs no record: it is granted when no other is a candidate.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct WavelengthTracker {
    about: About,
    pub clock: Input<Clock>,
    /// A slot's smallest horizon.
    pub smallest: Input,
    /// What that horizon has become one slot later.
    pub written: Input,
    pub wavelength: Output,
    /// The slot, modulo a power of two that no horizon reaches.
    now: Register,
    now_before: Register,
    /// The earliest end, two slots after the one being granted.
    earliest: HorizonEnd,
    /// The end of the booking made in that slot.
    booking: HorizonEnd,
    next_end: Register,
    this_end: Register,
    last_end: Register,
    this_is_earliest: Register<bool>,
    last_is_earliest: Register<bool>,
    older_is_earliest: Register<bool>,
    ends: Vec<Register>,
    is_earliest: Vec<Register<bool>>,
    /// The wavelengths whose horizon is the smallest.
    candidates: Register,
    lowest: FirstOne,
    grant: Local,
    last_grant: Register,
    older_grant: Register,
    /// The wavelengths whose booking is the earliest to end in the next slot.
    joining: Local,
    grant_index: OneHotEncoder,
    wavelength_q: Register,
    last_wavelength: Constant,
}

impl WavelengthTracker {
    /// Cycles from the inputs to the slot's grant.
    const TO_GRANT: usize = HorizonEnd::LATENCY + 2;
    pub(super) const LATENCY: usize = Self::TO_GRANT + 2;

    /// The candidates, the slot counter, the earliest end and each tracked wavelength's.
    pub(super) fn taps(&self) -> Vec<Tap> {
        let candidates = Tap::new(
            "scheduler.tracker.candidates",
            &self.candidates,
            Self::LATENCY - Self::TO_GRANT,
        );
        let now = Tap::new("scheduler.tracker.now", &self.now, Self::LATENCY);
        let earliest = Tap::new(
            "scheduler.tracker.earliest.total",
            &self.earliest.total,
            Self::LATENCY - HorizonEnd::LATENCY,
        );
        [
            vec![candidates, now, earliest],
            Tap::each("scheduler.tracker.ends{}", self.ends.iter(), 1),
        ]
        .concat()
    }

    pub(super) fn new(plan: &Plan, coding: Coding) -> Self {
        let (count, time_width) = (plan.wavelengths, width_of(plan.reach()));
        let (time, tracked) = (Register::word(time_width), count - 1);
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            smallest: Input::word(coding.width()),
            written: Input::word(coding.width()),
            wavelength: Output::word(width_of(count - 1)),
            now: time.clone().reset_to(0),
            now_before: time.clone(),
            earliest: HorizonEnd::new(coding, time_width),
            booking: HorizonEnd::new(coding, time_width),
            next_end: time.clone(),
            this_end: time.clone(),
            last_end: time.clone(),
            this_is_earliest: Register::bit(),
            last_is_earliest: Register::bit(),
            older_is_earliest: Register::bit(),
            ends: vec![time.reset_to(0); tracked],
            is_earliest: vec![Register::bit(); tracked],
            candidates: Register::word(tracked).reset_to(Word::ones(tracked)),
            lowest: FirstOne::new(count),
            grant: Local::word(tracked),
            last_grant: Register::word(count),
            older_grant: Register::word(tracked),
            joining: Local::word(tracked),
            grant_index: OneHotEncoder::new(count),
            wavelength_q: Register::word(width_of(count - 1)),
            last_wavelength: Constant(Word::from_fn(count, |w| w == tracked)),
        }
    }
}

impl Logic for WavelengthTracker {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, now, now_before, earliest, booking, next_end, this_end, last_end);
        clock!(self, clock, this_is_earliest, last_is_earliest, older_is_earliest);
        clock!(self, clock, candidates, last_grant, older_grant, wavelength_q);
        self.now.d.next = self.now.q.val() + 1;
        self.now_before.d.next = self.now.q.val();
        self.earliest.horizon.next = self.smallest.val();
        self.earliest.now.next = self.now_before.q.val();
        self.booking.horizon.next = self.written.val();
        self.booking.now.next = self.now.q.val();
        self.next_end.d.next = self.booking.slot.val();
        self.this_end.d.next = self.next_end.q.val();
        self.last_end.d.next = self.this_end.q.val();
        self.this_is_earliest.d.next = self.next_end.q.val() == self.earliest.slot.val();
        self.last_is_earliest.d.next = self.this_end.q.val() == self.earliest.slot.val();
        self.older_is_earliest.d.next = self.last_end.q.val() == self.earliest.slot.val();

        self.lowest.candidates.next = self.candidates.q.val() | self.last_wavelength.val();
        self.grant.next = self.lowest.first.val();
        self.last_grant.d.next = self.lowest.first.val();
        self.older_grant.d.next = self.last_grant.q.val();
        self.joining.next = 0.into();
        for w in 0..self.ends.len() {
            self.ends[w].clock.next = self.clock.val();
            self.ends[w].d.next = self.ends[w].q.val();
            if self.last_grant.q.val().get_bit(w) {
                self.ends[w].d.next = self.last_end.q.val();
            }
            self.is_earliest[w].clock.next = self.clock.val();
            self.is_earliest[w].d.next = self.ends[w].q.val() == self.earliest.slot.val();
            self.joining.next = self.joining.val().replace_bit(w, self.is_earliest[w].q.val());
        }
        self.joining.next = (self.joining.val() & !self.older_grant.q.val())
            | (self.older_grant.q.val() & self.older_is_earliest.q.val());
        self.joining.next = (self.joining.val() & !self.last_grant.q.val())
            | (self.last_grant.q.val() & self.last_is_earliest.q.val());
        self.candidates.d.next = ((self.candidates.q.val() | self.joining.val())
            & !self.grant.val())
            | (self.grant.val() & self.this_is_earliest.q.val());

        self.grant_index.one_hot.next = self.last_grant.q.val();
        self.wavelength_q.d.next = self.grant_index.value.val();
        self.wavelength.next = self.wavelength_q.q.val();
    }
}

/// The slot in which a horizon runs out, give or take a constant.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct HorizonEnd {
    about: About,
    clock: Input<Clock>,
    horizon: Input,
    /// The slot that the horizon is counted from, one cycle after the horizon.
    now: Input,
    slot: Output,
    steps: Register,
    phase: Register,
    /// steps * step, as shifts and adds: a multiplier would become a slow DSP block.
    whole_steps: Register,
    rest: Register,
    total: Register,
    step_bits: Vec<Param>,
    last_phase: Constant,
    phase_width: Param,
}

impl HorizonEnd {
    const LATENCY: usize = 3;

    fn new(coding: Coding, time_width: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            horizon: Input::word(coding.width()),
            now: Input::word(time_width),
            slot: Output::word(time_width),
            steps: Register::word(coding.steps_width),
            phase: Register::word(coding.phase_width),
            whole_steps: Register::word(time_width),
            rest: Register::word(time_width),
            total: Register::word(time_width),
            step_bits: coding.step_bits(),
            last_phase: Constant::new(coding.phase_width, coding.step - 1),
            phase_width: Param(coding.phase_width),
        }
    }
}

impl Logic for HorizonEnd {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, phase, whole_steps, rest, total);
        self.steps.d.next = self.horizon.val() >> self.phase_width.val();
        self.phase.d.next = self.last_phase.val();
        if (self.horizon.val() >> self.phase_width.val()).any() {
            self.phase.d.next = self.horizon.val();
        }
        self.whole_steps.d.next = 0.into();
        for i in 0..self.step_bits.len() {
            self.whole_steps.d.next =
                self.whole_steps.d.val() + (self.steps.q.val() << self.step_bits[i].val());
        }
        self.rest.d.next = self.now.val() + self.phase.q.val();
        self.total.d.next = self.whole_steps.q.val() + self.rest.q.val();
        self.slot.next = self.total.q.val();
    }
}
