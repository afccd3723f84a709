use fdlgen_spec::{Design, FeedForward, Scheduler};

use super::Plan;
use crate::{kit::*, pins::Watched, proof::*};

pub(crate) fn monitor(design: &Design, buffer: &FeedForward) -> Monitor {
    let (plan, fills_voids) =
        (Plan::new(design, buffer), buffer.scheduler == Scheduler::VoidFilling);
    let block = FeedForwardMonitor::new(&plan);
    let properties =
        [Some(NO_OVERLAP), Some(NO_NEEDLESS_DROP), buffer.conversion_range.map(|_| CONVERTIBLE)];
    let record_width = block.verdicts.record.width();
    Monitor::new(
        block,
        &properties,
        &[Some(A_DROP), Some(LAST_LINE), fills_voids.then_some(A_FILLED_VOID)],
        record_width,
    )
}

/// The bits that the monitor records for each wavelength.
pub(super) fn record_stride(plan: &Plan) -> usize {
    match plan.buffer.scheduler {
        Scheduler::Horizon => width_of(plan.reach()),
        Scheduler::VoidFilling => plan.reach(),
    }
}

/// Records what the core has booked on each wavelength: its horizon, or with void filling a
/// bitmap of the slots ahead.
///
/// It does not follow round robin or random, so a drop under those needs only one wavelength to be
/// full. Nor does it follow which voids are forgotten, so then only a place behind the last booking counts.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct FeedForwardMonitor {
    about: About,
    clock: Input<Clock>,
    pins: Watched,
    verdicts: Verdicts,
    booked: Vec<Register>,
    so_far: Vec<Local>,
    delay: Vec<Table>,
    holds: Local,
    start: Local,
    slots: Local,
    ahead: Local,
    has_place: Local<bool>,
    reachable: Local<bool>,
    /// One bit for each wavelength that could have taken the burst.
    open: Local,
    dropped: Local<bool>,
    delays: Vec<Param>,
    every_slot: Constant,
    fixed_slots: Param,
    longest: Param,
    last_line: Param,
    range: Param,
    stride: Param,
    fills_voids: Param,
    forgets: Param,
    is_blind: Param,
}

impl FeedForwardMonitor {
    fn new(plan: &Plan) -> Self {
        let (buffer, stride, time) = (plan.buffer, record_stride(plan), width_of(plan.reach()));
        let fills_voids = buffer.scheduler == Scheduler::VoidFilling;
        let bitmap = if fills_voids { stride } else { 0 };
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pins: Watched::new(plan.design),
            verdicts: Verdicts::new(plan.design, 3, 3, plan.wavelengths * stride),
            booked: vec![Register::word(stride).reset_to(0); plan.wavelengths],
            so_far: Local::words(plan.wavelengths, stride),
            delay: vec![
                Table::new(width_of(plan.last_line()), time, |line| plan
                    .delays
                    .get(line)
                    .copied()
                    .unwrap_or(0));
                plan.ports
            ],
            holds: Local::word(time),
            start: Local::word(time),
            slots: Local::word(bitmap),
            ahead: Local::word(bitmap),
            has_place: Local::bit(),
            reachable: Local::bit(),
            open: Local::word(plan.wavelengths),
            dropped: Local::bit(),
            delays: Param::each(plan.delays.iter().copied().filter(|_| fills_voids)),
            every_slot: Constant::ones(bitmap),
            fixed_slots: Param(plan.guard + usize::from(plan.max_size == 1)),
            longest: Param(plan.delays[plan.last_line()]),
            last_line: Param(plan.last_line()),
            range: Param(buffer.conversion_range.map_or(plan.wavelengths, |range| range as usize)),
            stride: Param(stride),
            fills_voids: Param::flag(fills_voids),
            forgets: Param::flag(buffer.max_voids.is_some()),
            is_blind: Param::flag(buffer.assignment.is_blind()),
        }
    }
}

impl Logic for FeedForwardMonitor {
    #[hdl_gen]
    fn update(&mut self) {
        self.verdicts.record.next = 0.into();
        self.verdicts.record_is_sound.next = true;
        for claim in 0..3 {
            self.verdicts.holds[claim].next = true;
            self.verdicts.happens[claim].next = false;
        }
        for w in 0..self.booked.len() {
            self.so_far[w].next = self.booked[w].q.val();
            self.verdicts.record.next = self
                .verdicts
                .record
                .val()
                .replace_bit(w * self.stride.val(), self.booked[w].q.val());
        }
        for p in 0..self.delay.len() {
            self.delay[p].address.next = self.pins.dec_line[p].val();
            self.holds.next = self.pins.req_size[p].val() + self.fixed_slots.val();
            self.start.next = self.pins.req_offset[p].val() + self.delay[p].value.val();
            self.slots.next = !(self.every_slot.val() << self.holds.val());
            self.open.next = 0.into();
            for w in 0..self.booked.len() {
                self.reachable.next = (self.pins.req_wavelength[p].val() <= w + self.range.val())
                    & (self.pins.req_wavelength[p].val() + self.range.val() >= w);
                self.has_place.next = self.fills_voids.val() == 0
                    && self.so_far[w].val() <= self.pins.req_offset[p].val() + self.longest.val();
                self.ahead.next = self.so_far[w].val() >> self.pins.req_offset[p].val();
                for i in 0..self.delays.len() {
                    self.has_place.next = self.has_place.val()
                        | !((self.ahead.val() >> self.delays[i].val())
                            & (self.slots.val()
                                | (self.every_slot.val() & (self.forgets.val() == 1))))
                            .any();
                }
                self.open.next =
                    self.open.val().replace_bit(w, self.reachable.val() & self.has_place.val());

                if self.pins.dec_accept[p].val().any() & (self.pins.dec_wavelength[p].val() == w) {
                    self.verdicts.holds[2].next =
                        self.verdicts.holds[2].val() & self.reachable.val();
                    if self.fills_voids.val() == 1 {
                        self.verdicts.holds[0].next = self.verdicts.holds[0].val()
                            & !(self.so_far[w].val() & (self.slots.val() << self.start.val()))
                                .any();
                        self.verdicts.happens[2].next = self.verdicts.happens[2].val()
                            | (self.so_far[w].val() >> self.start.val()).any();
                        self.so_far[w].next =
                            self.so_far[w].val() | (self.slots.val() << self.start.val());
                    } else {
                        self.verdicts.holds[0].next = self.verdicts.holds[0].val()
                            & (self.so_far[w].val() <= self.start.val());
                        self.so_far[w].next = self.start.val() + self.holds.val();
                    }
                }
            }
            self.dropped.next =
                self.verdicts.well_formed.val().get_bit(p) & !self.pins.dec_accept[p].val().any();
            if self.dropped.val()
                & self.open.val().any()
                & (self.is_blind.val() == 0 || self.open.val().all())
            {
                self.verdicts.holds[1].next = false;
            }
            self.verdicts.happens[0].next = self.verdicts.happens[0].val() | self.dropped.val();
            self.verdicts.happens[1].next = self.verdicts.happens[1].val()
                | (self.pins.dec_accept[p].val().any()
                    & (self.pins.dec_line[p].val() == self.last_line.val()));
        }
        for w in 0..self.booked.len() {
            self.booked[w].clock.next = self.clock.val();
            self.booked[w].d.next = self.so_far[w].val() - self.so_far[w].val().any();
            if self.fills_voids.val() == 1 {
                self.booked[w].d.next = self.so_far[w].val() >> 1;
            }
        }
    }
}
