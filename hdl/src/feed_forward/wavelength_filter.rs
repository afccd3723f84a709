//! Which wavelengths a request may take. This never depends on the bookings, so it is worked out
//! before the scheduling loop.

use fdlgen_spec::{
    Assignment,
    random::{DRAW_BITS, Stream},
};

use super::Plan;
use crate::{
    common::{AtMost, RandomSource},
    kit::*,
    proof::{Invariants, IsOneHot, Relation, Tap},
};

/// Marks the wavelengths that each request may take: the one whose turn it is, one drawn at
/// random, or those within reach of its converter.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct WavelengthFilter {
    about: About,
    pub clock: Input<Clock>,
    pub valid: Vec<Input<bool>>,
    /// The wavelength that the burst arrives on.
    pub incoming: Vec<Input>,
    /// One bit for each wavelength.
    pub allowed: Vec<Output>,
    round_robin: Vec<RoundRobin>,
    random: Vec<RandomWavelength>,
    seed: Vec<Constant>,
    limited_ports: Param,
    range: Param,
    mask: Vec<Local>,
    valid_q: Vec<Register<bool>>,
    incoming_q: Vec<Register>,
    allowed_q: Vec<Register>,
    _registered: usize,
}

impl WavelengthFilter {
    /// `allowed` follows its request by `latency` cycles. It has no bits if all are always allowed.
    pub(super) fn new(plan: &Plan, latency: usize) -> Self {
        let (ports, width) = (plan.ports, Self::width(plan));
        let instances = |assignment| usize::from(width > 0 && plan.buffer.assignment == assignment);
        let incoming_width = plan.buffer.conversion_range.map_or(0, |_| width_of(width - 1));
        let waiting = latency.saturating_sub(1);
        let seed = |port| RandomSource::seed(plan.design.seed(), Stream::Port(port));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            valid: Input::bits(ports),
            incoming: Input::words(ports, incoming_width),
            allowed: Output::words(ports, width),
            round_robin: vec![
                RoundRobin::new(ports, plan.wavelengths);
                instances(Assignment::RoundRobin)
            ],
            random: vec![
                RandomWavelength::new(plan.wavelengths);
                ports * instances(Assignment::Random)
            ],
            seed: (0..plan.design.ports()).map(seed).collect(),
            limited_ports: Param(plan.buffer.conversion_range.map_or(0, |_| ports)),
            range: Param(plan.buffer.conversion_range.unwrap_or(0) as usize),
            mask: Local::words(ports, width),
            valid_q: vec![Register::flag(waiting); ports],
            incoming_q: vec![Register::word(incoming_width).stages(waiting); ports],
            allowed_q: vec![Register::word(width).stages(latency - waiting); ports],
            _registered: latency - waiting,
        }
    }

    /// `age`: cycles from `allowed` to the core's outputs.
    pub(super) fn invariants(&self, age: usize) -> Invariants {
        let age = age + self._registered;
        let ring = Tap::each(
            "scheduler.filter.round_robin.ring",
            self.round_robin.iter().map(|turns| &turns.ring),
            age,
        );
        let dice = Tap::each(
            "scheduler.filter.random{}.source.difference",
            self.random.iter().map(|random| &random.source.difference),
            age,
        );
        let one_turn = |tap: &Tap| Relation::among(IsOneHot::new(tap.width), vec![tap.clone()]);
        let relations = ring.iter().map(one_turn).collect();
        Invariants { shared: [ring, dice].concat(), relations, ..Invariants::default() }
    }

    /// The width of `allowed`.
    pub(super) fn width(plan: &Plan) -> usize {
        let filters = plan.buffer.assignment.is_blind() || plan.buffer.conversion_range.is_some();
        if filters && plan.wavelengths > 1 { plan.wavelengths } else { 0 }
    }
}

impl Logic for WavelengthFilter {
    #[hdl_gen]
    fn update(&mut self) {
        for p in 0..self.valid.len() {
            self.valid_q[p].clock.next = self.clock.val();
            self.valid_q[p].d.next = self.valid[p].val();
            self.incoming_q[p].clock.next = self.clock.val();
            self.incoming_q[p].d.next = self.incoming[p].val();
            self.mask[p].next = 0.into();
        }
        for only in 0..self.round_robin.len() {
            self.round_robin[only].clock.next = self.clock.val();
            for p in 0..self.valid.len() {
                self.round_robin[only].valid[p].next = self.valid_q[p].q.val();
                self.mask[p].next = self.round_robin[only].turn[p].val();
            }
        }
        for p in 0..self.random.len() {
            self.random[p].clock.next = self.clock.val();
            self.random[p].seed.next = self.seed[p].val();
            self.random[p].valid.next = self.valid_q[p].q.val();
            self.mask[p].next = self.random[p].drawn.val();
        }
        for p in 0..self.limited_ports.val() {
            for w in 0..self.mask[0].width() {
                self.mask[p].next = self.mask[p].val().replace_bit(
                    w,
                    (self.incoming_q[p].q.val() <= w + self.range.val())
                        && (w <= self.range.val()
                            || self.incoming_q[p].q.val() >= w - self.range.val()),
                );
            }
        }
        for p in 0..self.valid.len() {
            self.allowed_q[p].clock.next = self.clock.val();
            self.allowed_q[p].d.next = self.mask[p].val();
            self.allowed[p].next = self.allowed_q[p].q.val();
        }
    }
}

/// Gives the wavelengths to requests in turn, whether or not they are then accepted.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct RoundRobin {
    about: About,
    clock: Input<Clock>,
    valid: Vec<Input<bool>>,
    /// Each port's wavelength, one-hot.
    turn: Vec<Output>,
    /// The first wavelength of the next slot.
    ring: Register,
    current: Local,
    last: Param,
}

impl RoundRobin {
    fn new(ports: usize, wavelengths: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            valid: Input::bits(ports),
            turn: Output::words(ports, wavelengths),
            ring: Register::word(wavelengths).reset_to(1),
            current: Local::word(wavelengths),
            last: Param(wavelengths - 1),
        }
    }
}

impl Logic for RoundRobin {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, ring);
        self.current.next = self.ring.q.val();
        for p in 0..self.valid.len() {
            self.turn[p].next = self.current.val();
            if self.valid[p].val() {
                self.current.next =
                    (self.current.val() << 1) | (self.current.val() >> self.last.val());
            }
        }
        self.ring.d.next = self.current.val();
    }
}

/// Draws a wavelength uniformly: the range of the draw is cut into one equal part for each.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct RandomWavelength {
    about: About,
    clock: Input<Clock>,
    seed: Input,
    valid: Input<bool>,
    /// One-hot.
    drawn: Output,
    source: RandomSource,
    /// Bit w: the draw falls in part w or below.
    up_to: Local,
    part_end: Vec<AtMost>,
}

impl RandomWavelength {
    fn new(wavelengths: usize) -> Self {
        let last_draw = |part: usize| ((part + 1) << DRAW_BITS).div_ceil(wavelengths) - 1;
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            seed: Input::word(32),
            valid: Input::bit(),
            drawn: Output::word(wavelengths),
            source: RandomSource::new(DRAW_BITS),
            up_to: Local::word(wavelengths),
            part_end: (0..wavelengths)
                .map(|part| AtMost::new(DRAW_BITS as usize, last_draw(part)))
                .collect(),
        }
    }
}

impl Logic for RandomWavelength {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, source);
        self.source.seed.next = self.seed.val();
        self.source.advance.next = self.valid.val();
        self.up_to.next = 0.into();
        for w in 0..self.part_end.len() {
            self.part_end[w].value.next = self.source.draw.val();
            self.up_to.next = self.up_to.val().replace_bit(w, self.part_end[w].holds.val());
        }
        self.drawn.next = self.up_to.val() & !(self.up_to.val() << 1);
    }
}
