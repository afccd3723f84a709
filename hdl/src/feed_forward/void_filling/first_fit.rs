use fdlgen_spec::Assignment;

use super::{Form, Plan, fit_matrix::FitMatrix, longest_hold};
use crate::{
    common::{OneHotEncoder, OneHotMux},
    feed_forward::{SchedulerPins, wavelength_filter::WavelengthFilter},
    kit::*,
    proof::{Invariants, Tap},
};

/// First-fit void filling for one port, with the search taken out of the loop.
///
/// While one request is decided, the next is tried on every line and wavelength, against bitmaps
/// that lack the last two grants. Those two are applied as masks: a grant rules out, on its own
/// wavelength, the lines on which the two bursts would overlap.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(crate) struct FirstFitScheduler {
    about: About,
    pub clock: Input<Clock>,
    pub pins: SchedulerPins,
    filter: WavelengthFilter,
    next_valid: Register<bool>,
    /// One bit for each slot that a burst holds: the next request's, this one's and the last one's.
    next_slots: Register,
    this_slots: Register,
    last_slots: Register,
    /// Bit i of a wavelength is the slot i after the next request's.
    booked: Vec<Register>,
    with_this: Overlaps,
    with_last: Overlaps,
    /// The lines that the last grant rules out for the next request.
    ruled_out: OneHotMux,
    /// The wavelengths on which the next request fits, for each line.
    open: Vec<Local>,
    matrix: FitMatrix,
    /// The last grant's slots, counted from its request.
    last_booking: Local,
    line_index: OneHotEncoder,
    wavelength_index: OneHotEncoder,
    accept_q: Register<bool>,
    line_q: Register,
    wavelength_q: Register,
    delays: Vec<Param>,
    sizes: Constant,
    guard_slots: Constant,
    guard: Param,
    filtered: Param,
}

impl FirstFitScheduler {
    /// Round robin and random are first fit with one wavelength allowed.
    pub(crate) fn suits(plan: &Plan) -> bool {
        const MOST_LINES: usize = 64;
        plan.pipelined
            && (plan.buffer.assignment == Assignment::FirstFit || plan.buffer.assignment.is_blind())
            && plan.ports == 1
            && plan.max_offset == 0
            && plan.delays.len() <= MOST_LINES
            && Form::of(plan) == Form::Bitmap
    }

    pub(crate) fn new(plan: &Plan) -> Self {
        let (lines, wavelengths, slots) =
            (plan.delays.len(), plan.wavelengths, Register::word(longest_hold(plan)));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pins: SchedulerPins::new(plan),
            filter: WavelengthFilter::new(plan, 1),
            next_valid: Register::flag(1),
            next_slots: slots.clone(),
            this_slots: slots.clone(),
            last_slots: slots,
            booked: vec![Register::word(plan.reach().saturating_sub(3)).reset_to(0); wavelengths],
            with_this: Overlaps::new(plan, 1),
            with_last: Overlaps::new(plan, 2),
            ruled_out: OneHotMux::new(lines, lines),
            open: Local::words(lines, wavelengths),
            matrix: FitMatrix::new(lines, wavelengths),
            last_booking: Local::word(plan.reach()),
            line_index: OneHotEncoder::new(lines),
            wavelength_index: OneHotEncoder::new(wavelengths),
            accept_q: Register::flag(1),
            line_q: Register::word(width_of(lines - 1)),
            wavelength_q: Register::word(width_of(wavelengths - 1)),
            delays: Param::each(plan.delays.iter().copied()),
            sizes: Constant::ones(plan.max_size),
            guard_slots: Constant::ones(plan.guard + 1),
            guard: Param(plan.guard),
            filtered: Param::flag(WavelengthFilter::width(plan) > 0),
        }
    }

    /// A bitmap lacks the last two grants, so it is the monitor's of one cycle later, two slots on.
    pub(crate) fn invariants(&self, plan: &Plan) -> Invariants {
        self.filter.invariants(3).mirroring(
            Tap::each("scheduler.booked{}", self.booked.iter(), 1),
            2,
            plan.reach(),
        )
    }

    pub(crate) fn latency(&self) -> usize {
        4
    }
}

impl Logic for FirstFitScheduler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, filter, next_valid, next_slots, this_slots, last_slots, matrix);
        clock!(self, clock, accept_q, line_q, wavelength_q);
        self.filter.valid[0].next = self.pins.valid[0].val();
        self.filter.incoming[0].next = self.pins.incoming[0].val();
        self.next_valid.d.next = self.pins.valid[0].val();
        self.next_slots.d.next = (!(self.sizes.val() << self.pins.size[0].val())
            << self.guard.val())
        .replace_bit(0, self.guard_slots.val());
        self.this_slots.d.next = self.next_slots.q.val();
        self.last_slots.d.next = self.this_slots.q.val();

        self.with_this.earlier.next = self.this_slots.q.val();
        self.with_this.later.next = self.next_slots.q.val();
        self.with_last.earlier.next = self.last_slots.q.val();
        self.with_last.later.next = self.next_slots.q.val();
        self.ruled_out.select.next = self.matrix.last_line.val();
        self.last_booking.next = 0.into();
        for i in 0..self.delays.len() {
            self.ruled_out.choice[i].next = self.with_last.lines[i].val();
            self.open[i].next = 0.into();
            for w in 0..self.booked.len() {
                self.open[i].next = self.open[i].val().replace_bit(
                    w,
                    self.next_valid.q.val()
                        & (self.filtered.val() == 0 || self.filter.allowed[0].val().get_bit(w))
                        & !((self.booked[w].q.val() >> self.delays[i].val())
                            & self.next_slots.q.val())
                        .any()
                        & !(self.matrix.last_wavelength.val().get_bit(w)
                            & self.ruled_out.chosen.val().get_bit(i)),
                );
            }
            self.matrix.open[i].next = self.open[i].val();
            self.matrix.overlaps[i].next = self.with_this.lines[i].val();
            self.last_booking.next = self.last_booking.val()
                | ((self.last_slots.q.val() & self.matrix.last_line.val().get_bit(i))
                    << self.delays[i].val());
        }
        for w in 0..self.booked.len() {
            self.booked[w].clock.next = self.clock.val();
            self.booked[w].d.next = (self.booked[w].q.val() >> 1)
                | ((self.last_booking.val() >> 3) & self.matrix.last_wavelength.val().get_bit(w));
        }

        self.line_index.one_hot.next = self.matrix.last_line.val();
        self.wavelength_index.one_hot.next = self.matrix.last_wavelength.val();
        self.accept_q.d.next = self.matrix.last_line.val().any();
        self.line_q.d.next = self.line_index.value.val();
        self.wavelength_q.d.next = self.wavelength_index.value.val();
        self.pins.accept[0].next = self.accept_q.q.val();
        self.pins.line[0].next = self.line_q.q.val();
        self.pins.wavelength[0].next = self.wavelength_q.q.val();
    }
}

/// For each line that an earlier burst may have taken, the lines on which a later one would meet it.
/// This is only wiring: two bursts meet if the one that starts first lasts until the other does.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct Overlaps {
    about: About,
    /// One bit for each slot that the burst holds.
    earlier: Input,
    later: Input,
    lines: Vec<Output>,
    delays: Vec<Param>,
    lag: Param,
}

impl Overlaps {
    /// `lag`: slots between the two requests.
    fn new(plan: &Plan, lag: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            earlier: Input::word(longest_hold(plan)),
            later: Input::word(longest_hold(plan)),
            lines: Output::words(plan.delays.len(), plan.delays.len()),
            delays: Param::each(plan.delays.iter().copied()),
            lag: Param(lag),
        }
    }
}

impl Logic for Overlaps {
    #[hdl_gen]
    fn update(&mut self) {
        for e in 0..self.delays.len() {
            self.lines[e].next = 0.into();
            for l in 0..self.delays.len() {
                if self.lag.val() + self.delays[l].val() >= self.delays[e].val() {
                    self.lines[e].next = self.lines[e].val().replace_bit(
                        l,
                        self.earlier
                            .val()
                            .get_bit(self.lag.val() + self.delays[l].val() - self.delays[e].val()),
                    );
                } else {
                    self.lines[e].next = self.lines[e].val().replace_bit(
                        l,
                        self.later
                            .val()
                            .get_bit(self.delays[e].val() - self.lag.val() - self.delays[l].val()),
                    );
                }
            }
        }
    }
}
