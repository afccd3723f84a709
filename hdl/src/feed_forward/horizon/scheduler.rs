use super::{
    Coding, Plan, horizon_register::HorizonRegister, invariants::RegistersSpellHorizons,
    port_scheduler::PortScheduler, size_encoder::SizeEncoder,
};
use crate::{
    feed_forward::{
        SchedulerPins, decision_register::DecisionRegister, wavelength_filter::WavelengthFilter,
    },
    kit::*,
    proof::{Invariants, Tap},
};

/// Horizon scheduling with one horizon register for each wavelength.
///
/// Ports decide one after another within the slot, each from the horizons that the port before it
/// left, so the loop's delay grows in step with the ports.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(crate) struct HorizonScheduler {
    about: About,
    pub clock: Input<Clock>,
    pub pins: SchedulerPins,
    encoder: Vec<SizeEncoder>,
    filter: WavelengthFilter,
    /// Requests wait here for their encoded sizes.
    valid_q: Vec<Register<bool>>,
    offset_q: Vec<Register>,
    port: Vec<PortScheduler>,
    horizon: Vec<HorizonRegister>,
    /// Each horizon as the ports so far have left it.
    so_far: Vec<Local>,
    decision: Vec<DecisionRegister>,
    last_port: Param,
    _latency: usize,
}

impl HorizonScheduler {
    pub(crate) fn new(plan: &Plan) -> Self {
        let (coding, ports, wavelengths) = (Coding::new(plan), plan.ports, plan.wavelengths);
        let encoder: Vec<_> =
            (1..=ports).map(|port| SizeEncoder::new(plan, coding, port == ports)).collect();
        let before = encoder[0].latency();
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pins: SchedulerPins::new(plan),
            encoder,
            filter: WavelengthFilter::new(plan, before),
            valid_q: vec![Register::flag(before); ports],
            offset_q: vec![Register::word(width_of(plan.max_offset)).stages(before); ports],
            port: vec![PortScheduler::new(plan, coding); ports],
            horizon: vec![HorizonRegister::new(coding); wavelengths],
            so_far: Local::words(wavelengths, coding.width()),
            decision: vec![DecisionRegister::new(plan); ports],
            last_port: Param(ports - 1),
            _latency: before + DecisionRegister::latency(plan),
        }
    }

    pub(crate) fn invariants(&self, plan: &Plan) -> Invariants {
        let age = DecisionRegister::latency(plan);
        let taps = Tap::each(
            "scheduler.horizon{}.held",
            self.horizon.iter().map(|horizon| &horizon.held),
            age,
        );
        self.filter.invariants(age).related(RegistersSpellHorizons::new(plan), taps)
    }

    pub(crate) fn latency(&self) -> usize {
        self._latency
    }
}

impl Logic for HorizonScheduler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, filter);
        for w in 0..self.horizon.len() {
            self.so_far[w].next = self.horizon[w].horizon.val();
        }
        for p in 0..self.port.len() {
            self.encoder[p].clock.next = self.clock.val();
            self.encoder[p].size.next = self.pins.size[p].val();
            self.encoder[p].offset.next = self.pins.offset[p].val();
            self.filter.valid[p].next = self.pins.valid[p].val();
            self.filter.incoming[p].next = self.pins.incoming[p].val();
            self.valid_q[p].clock.next = self.clock.val();
            self.valid_q[p].d.next = self.pins.valid[p].val();
            self.offset_q[p].clock.next = self.clock.val();
            self.offset_q[p].d.next = self.pins.offset[p].val();

            self.port[p].valid.next = self.valid_q[p].q.val();
            self.port[p].occupancy.next = self.encoder[p].occupancy.val();
            self.port[p].offset.next = self.offset_q[p].q.val();
            self.port[p].allowed.next = self.filter.allowed[p].val();
            for w in 0..self.horizon.len() {
                self.port[p].horizon[w].next = self.so_far[w].val();
                if p < self.last_port.val()
                    && (self.port[p].accept.val() & self.port[p].grant.val().get_bit(w))
                {
                    self.so_far[w].next = self.port[p].booked.val();
                }
            }

            self.decision[p].clock.next = self.clock.val();
            self.decision[p].accept.next = self.port[p].accept.val();
            self.decision[p].line.next = self.port[p].line.val();
            self.decision[p].grant.next = self.port[p].grant.val();
            self.pins.accept[p].next = self.decision[p].dec_accept.val();
            self.pins.line[p].next = self.decision[p].dec_line.val();
            self.pins.wavelength[p].next = self.decision[p].dec_wavelength.val();
        }
        for w in 0..self.horizon.len() {
            self.horizon[w].clock.next = self.clock.val();
            self.horizon[w].so_far.next = self.so_far[w].val();
            self.horizon[w].book.next = self.port[self.last_port.val()].accept.val()
                & self.port[self.last_port.val()].grant.val().get_bit(w);
            self.horizon[w].booked.next = self.port[self.last_port.val()].booked.val();
        }
    }
}
