use super::{Form, Plan, invariants::VoidsAreFree, longest_hold, port::VoidPort};
use crate::{
    feed_forward::{
        SchedulerPins, decision_register::DecisionRegister, wavelength_filter::WavelengthFilter,
    },
    kit::*,
    proof::{Invariants, Relation, Tap},
};

/// Void filling for any assignment, offsets and ports.
///
/// Ports decide one after another within the slot, each from the bookings that the port before it
/// left, so the loop's delay grows in step with the ports.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(crate) struct VoidScheduler {
    about: About,
    pub clock: Input<Clock>,
    pub pins: SchedulerPins,
    filter: WavelengthFilter,
    valid_q: Vec<Register<bool>>,
    /// Size and guard time.
    holds_q: Vec<Register>,
    offset_q: Vec<Register>,
    port: Vec<VoidPort>,
    /// Each wavelength's bookings.
    bookings: Vec<Register>,
    decision: Vec<DecisionRegister>,
    guard: Param,
    last_port: Param,
    _latency: usize,
}

impl VoidScheduler {
    pub(crate) fn new(plan: &Plan) -> Self {
        let (form, ports, before) = (Form::of(plan), plan.ports, usize::from(plan.pipelined));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pins: SchedulerPins::new(plan),
            filter: WavelengthFilter::new(plan, before),
            valid_q: vec![Register::flag(before); ports],
            holds_q: vec![Register::word(width_of(longest_hold(plan))).stages(before); ports],
            offset_q: vec![Register::word(width_of(plan.max_offset)).stages(before); ports],
            port: (1..=ports).map(|port| VoidPort::new(plan, form, port == ports)).collect(),
            bookings: vec![Register::word(form.width(plan)).reset_to(0); plan.wavelengths],
            decision: vec![DecisionRegister::new(plan); ports],
            guard: Param(plan.guard),
            last_port: Param(ports - 1),
            _latency: before + DecisionRegister::latency(plan),
        }
    }

    pub(crate) fn invariants(&self, plan: &Plan) -> Invariants {
        let age = DecisionRegister::latency(plan);
        let (mut invariants, bookings) = (
            self.filter.invariants(age),
            Tap::each("scheduler.bookings{}", self.bookings.iter(), age),
        );
        match Form::of(plan) {
            Form::Bitmap => invariants.mirroring(bookings, 0, plan.reach()),
            Form::Intervals(voids) => {
                let relations = bookings.iter().enumerate().map(|(w, tap)| {
                    let bitmap = w * plan.reach()..(w + 1) * plan.reach();
                    Relation::to_part(VoidsAreFree::new(plan, voids), bitmap, vec![tap.clone()])
                });
                invariants.relations.extend(relations);
                invariants.shared.extend(bookings);
                invariants
            }
        }
    }

    pub(crate) fn latency(&self) -> usize {
        self._latency
    }
}

impl Logic for VoidScheduler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, filter);
        for p in 0..self.port.len() {
            self.filter.valid[p].next = self.pins.valid[p].val();
            self.filter.incoming[p].next = self.pins.incoming[p].val();
            self.valid_q[p].clock.next = self.clock.val();
            self.valid_q[p].d.next = self.pins.valid[p].val();
            self.holds_q[p].clock.next = self.clock.val();
            self.holds_q[p].d.next = self.pins.size[p].val() + self.guard.val();
            self.offset_q[p].clock.next = self.clock.val();
            self.offset_q[p].d.next = self.pins.offset[p].val();

            self.port[p].valid.next = self.valid_q[p].q.val();
            self.port[p].holds.next = self.holds_q[p].q.val();
            self.port[p].offset.next = self.offset_q[p].q.val();
            self.port[p].allowed.next = self.filter.allowed[p].val();
            for w in 0..self.bookings.len() {
                self.port[p].state[w].next = self.bookings[w].q.val();
                if p > 0 {
                    self.port[p].state[w].next = self.port[p - 1].after[w].val();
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
        for w in 0..self.bookings.len() {
            self.bookings[w].clock.next = self.clock.val();
            self.bookings[w].d.next = self.port[self.last_port.val()].after[w].val();
        }
    }
}
