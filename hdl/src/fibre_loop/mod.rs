//! Fibre loops under the void-avoiding schedule.

mod invariants;
mod loop_tracker;
mod monitor;
mod void_avoider;

use fdlgen_spec::{Buffer, Design, FibreLoop, Tuning};

pub(crate) use self::monitor::monitor;
use self::{invariants::StampsNameTurns, void_avoider::VoidAvoider};
use crate::{
    Estimate,
    common::{RequestRegister, RouteRegister},
    core::Top,
    kit::*,
    pins::Pins,
    proof::Invariants,
};

pub(crate) fn estimate(design: &Design, buffer: &FibreLoop) -> Estimate {
    let (ports, loops) = (design.ports() as usize, buffer.loops as usize);
    let counters = width_of(buffer.size as usize)
        + 2 * width_of(buffer.max_circulations.unwrap_or(0) as usize);
    Estimate::blaming(
        loops * (counters + 8 + ports * (2 + width_of(loops))),
        &[("ports", ports * 8), ("buffer.loops", loops)],
    )
}

/// Schedules packets of one size through fibre loops of that same length.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(crate) struct LoopCore {
    about: About,
    clock: Input<Clock>,
    pins: Pins,
    request: Vec<RequestRegister>,
    scheduler: VoidAvoider,
    route: Vec<RouteRegister>,
    /// The loop that is emptied to the output.
    departure: RouteRegister,
    discard_q: Register,
    _latency: usize,
}

impl LoopCore {
    pub(crate) fn new(design: &Design, buffer: &FibreLoop) -> Self {
        let (ports, loops) = (design.ports() as usize, buffer.loops as usize);
        let deciding = 1 + usize::from(design.tuning() == Tuning::Clock);
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pins: Pins::new(design),
            request: vec![RequestRegister::new(design, deciding); ports],
            scheduler: VoidAvoider::new(ports, buffer),
            route: vec![RouteRegister::new(1, loops, deciding); ports],
            departure: RouteRegister::new(1, loops, deciding),
            discard_q: Register::word(loops).reset_to(0).stages(deciding),
            _latency: 1 + deciding,
        }
    }
}

impl Logic for LoopCore {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, scheduler, departure, discard_q);
        for p in 0..self.request.len() {
            self.request[p].clock.next = self.clock.val();
            self.request[p].req_valid.next = self.pins.req_valid[p].val();
            self.scheduler.valid[p].next = self.request[p].valid.val();
            self.route[p].clock.next = self.clock.val();
            self.route[p].wavelength_grant.next = self.scheduler.direct[p].val().into();
            self.route[p].line_grant.next = self.scheduler.entered[p].val();
            self.pins.dec_valid[p].next = self.request[p].dec_valid.val();
            self.pins.dec_accept[p].next = self.route[p].accept.val();
            self.pins.dec_buffered[p].next = self.route[p].buffered.val();
            self.pins.dec_line[p].next = self.route[p].line.val();
        }
        self.departure.wavelength_grant.next = 0.into();
        self.departure.line_grant.next = self.scheduler.sent.val();
        self.pins.out_valid[0].next = self.departure.accept.val();
        self.pins.out_line[0].next = self.departure.line.val();
        self.discard_q.d.next = self.scheduler.discarded.val();
        for l in 0..self.pins.loop_drop.len() {
            self.pins.loop_drop[l].next = self.discard_q.q.val().get_bit(l).into();
        }
    }
}

impl Top for LoopCore {
    fn ports(&mut self) -> (&mut Input<Clock>, &mut Pins) {
        (&mut self.clock, &mut self.pins)
    }

    fn latency(&self) -> usize {
        self._latency
    }

    fn invariants(&self, design: &Design) -> Invariants {
        match design.buffer() {
            Buffer::Loop(buffer) => Invariants::default()
                .related(StampsNameTurns::new(buffer), self.scheduler.taps(self._latency - 1)),
            _ => Invariants::default(),
        }
    }
}
