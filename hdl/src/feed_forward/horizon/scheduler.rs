use super::{
    Coding, Plan, horizon_register::HorizonRegister, port_scheduler::PortScheduler,
    size_encoder::SizeEncoder,
};
use crate::{
    common::OneHotEncoder,
    feed_forward::{SchedulerPins, wavelength_filter::WavelengthFilter},
    kit::*,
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
    grant_q: Vec<Register>,
    grant_index: Vec<OneHotEncoder>,
    accept_q: Vec<Register<bool>>,
    line_q: Vec<Register>,
    wavelength_q: Vec<Register>,
    last_port: Param,
    _latency: usize,
}

impl HorizonScheduler {
    pub(crate) fn new(plan: &Plan) -> Self {
        let (coding, ports, wavelengths) = (Coding::new(plan), plan.ports, plan.wavelengths);
        let encoder: Vec<_> =
            (1..=ports).map(|port| SizeEncoder::new(plan, coding, port == ports)).collect();
        let before = encoder[0].latency();
        let naming = usize::from(plan.pipelined && wavelengths > 1);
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
            grant_q: vec![Register::word(wavelengths).stages(naming); ports],
            grant_index: vec![OneHotEncoder::new(wavelengths); ports],
            accept_q: vec![Register::flag(naming + 1); ports],
            line_q: vec![Register::word(width_of(plan.last_line())).stages(naming + 1); ports],
            wavelength_q: vec![Register::word(width_of(wavelengths - 1)); ports],
            last_port: Param(ports - 1),
            _latency: before + naming + 1,
        }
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

            self.grant_q[p].clock.next = self.clock.val();
            self.grant_q[p].d.next = self.port[p].grant.val();
            self.grant_index[p].one_hot.next = self.grant_q[p].q.val();
            self.wavelength_q[p].clock.next = self.clock.val();
            self.wavelength_q[p].d.next = self.grant_index[p].value.val();
            self.accept_q[p].clock.next = self.clock.val();
            self.accept_q[p].d.next = self.port[p].accept.val();
            self.line_q[p].clock.next = self.clock.val();
            self.line_q[p].d.next = self.port[p].line.val();
            self.pins.accept[p].next = self.accept_q[p].q.val();
            self.pins.line[p].next = self.line_q[p].q.val();
            self.pins.wavelength[p].next = self.wavelength_q[p].q.val();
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
