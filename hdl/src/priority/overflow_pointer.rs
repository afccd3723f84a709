use super::Plan;
use crate::{common::PrefixNetwork, kit::*};

/// Follows one worse class's pointer along the ports, under PBSO.
///
/// It rises with each packet of its own that lies beyond the threshold, and is pushed along by the
/// next better class's pointer. Less its own count, it is therefore a running maximum.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct OverflowPointer {
    about: About,
    pub clock: Input<Clock>,
    /// At the start of the slot.
    pub pointer: Input,
    /// Its own packets, up to and including each port.
    pub count: Vec<Input>,
    /// The better class's pointer after each port.
    pub better: Vec<Input>,
    /// This pointer after each port.
    pub after: Vec<Output>,
    /// Where the pointer would have had to start, to be level with the better one at each port.
    lead: Vec<Register>,
    first_lead: Local,
    greatest: PrefixNetwork,
    count_q: Vec<Register>,
    after_q: Vec<Register>,
    _latency: usize,
}

impl OverflowPointer {
    pub(super) fn new(plan: &Plan) -> Self {
        let (ports, width, stage) = (plan.ports, plan.running_width(), plan.stage());
        let greatest = PrefixNetwork::maximum(ports, width, plan.pipelined.then_some(1));
        let searching = stage + greatest.latency();
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pointer: Input::word(plan.pointer_width()),
            count: Input::words(ports, width_of(ports)),
            better: Input::words(ports, width),
            after: Output::words(ports, width),
            lead: vec![Register::word(width).stages(stage); ports],
            first_lead: Local::word(width),
            greatest,
            count_q: (1..=ports)
                .map(|most| Register::word(width_of(most)).stages(searching))
                .collect(),
            after_q: vec![Register::word(width).stages(stage); ports],
            _latency: searching + stage,
        }
    }

    pub(super) fn latency(&self) -> usize {
        self._latency
    }
}

impl Logic for OverflowPointer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, greatest);
        // If port 0's packet is this class's own, the better pointer has not moved and cannot lead.
        self.first_lead.next = self.pointer.val();
        if self.better[0].val() > self.pointer.val() {
            self.first_lead.next = self.better[0].val();
        }
        for p in 0..self.after.len() {
            self.lead[p].clock.next = self.clock.val();
            self.lead[p].d.next = (self.better[p].val() - self.count[p].val())
                & (self.better[p].val() >= self.count[p].val());
            if p == 0 {
                self.lead[p].d.next = self.first_lead.val();
            }
            self.greatest.value[p].next = self.lead[p].q.val();
            self.count_q[p].clock.next = self.clock.val();
            self.count_q[p].d.next = self.count[p].val();
            self.after_q[p].clock.next = self.clock.val();
            self.after_q[p].d.next = self.greatest.running[p].val() + self.count_q[p].q.val();
            self.after[p].next = self.after_q[p].q.val();
        }
    }
}
