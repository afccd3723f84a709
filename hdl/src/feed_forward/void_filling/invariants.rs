//! How a list of voids relates to the bitmap that the monitor records.

use super::Plan;
use crate::{kit::*, proof::Relates};

/// One wavelength's horizon ends its last booking, and its voids are free and apart. If the list
/// never forgets, they are all the free slots before the horizon.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct VoidsAreFree {
    about: About,
    /// Bit i: the slot i ahead is booked.
    record: Input,
    /// The horizon, then each void's start and end.
    taps: Vec<Input>,
    /// One for the horizon, one for each void, and one for all of them.
    holds: Vec<Output<bool>>,
    before_horizon: Local,
    void: Local,
    /// The slots of the voids so far.
    listed: Local,
    /// The start of the booking that ends a void. None is shorter, which bounds the number of voids.
    next_booking: Local,
    every_slot: Constant,
    voids: Param,
    reach: Param,
    latest_start: Param,
    forgets: Param,
}

impl VoidsAreFree {
    pub(super) fn new(plan: &Plan, voids: usize) -> Self {
        let reach = plan.reach();
        Self {
            about: About::of::<Self>(),
            record: Input::word(reach),
            taps: Input::words(2 * voids + 1, width_of(reach)),
            holds: Output::bits(voids + 2),
            before_horizon: Local::word(reach),
            void: Local::word(reach),
            listed: Local::word(reach),
            next_booking: Local::word(1 + plan.guard),
            every_slot: Constant::ones(reach),
            voids: Param(voids),
            reach: Param(reach),
            latest_start: Param(plan.max_offset + plan.delays[plan.last_line()]),
            forgets: Param::flag(plan.buffer.max_voids.is_some()),
        }
    }
}

impl Relates for VoidsAreFree {
    fn claims(&self) -> usize {
        self.holds.len()
    }
}

impl Logic for VoidsAreFree {
    #[hdl_gen]
    fn update(&mut self) {
        self.before_horizon.next = !(self.every_slot.val() << self.taps[0].val());
        self.holds[0].next = (self.taps[0].val() < self.reach.val())
            & !(self.record.val() & !self.before_horizon.val()).any()
            & !(self.before_horizon.val() & !(self.before_horizon.val() >> 1) & !self.record.val())
                .any();
        self.listed.next = 0.into();
        self.void.next = 0.into();
        self.next_booking.next = 0.into();
        for v in 0..self.voids.val() {
            self.void.next = (self.every_slot.val() << self.taps[2 * v + 1].val())
                & !(self.every_slot.val() << self.taps[2 * v + 2].val());
            self.next_booking.next = self.record.val() >> self.taps[2 * v + 2].val();
            self.holds[1 + v].next = (self.taps[2 * v + 1].val() <= self.taps[2 * v + 2].val())
                & (self.taps[2 * v + 2].val() <= self.latest_start.val())
                & !(self.void.val() & (self.record.val() | self.listed.val())).any()
                & (!self.void.val().any() | self.next_booking.val().all());
            self.listed.next = self.listed.val() | self.void.val();
        }
        self.holds[1 + self.voids.val()].next = self.forgets.val() == 1
            || (self.listed.val() | self.record.val()) == self.before_horizon.val();
    }
}
