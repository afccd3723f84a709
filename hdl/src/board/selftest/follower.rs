use fdlgen_spec::{Bus, Field, selftest::counted_classes};

use super::{TesterPlan, counter::Counter};
use crate::kit::*;

/// Counts each class's requests, and its bursts that reach the output.
///
/// The core's outputs do not name a burst's class, so a delay line for each fibre carries it along.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct Follower {
    about: About,
    pub clock: Input<Clock>,
    pub clear: Input<bool>,
    pub requests: Input,
    /// A cycle later than the core gives them.
    pub decisions: Input,
    /// {sent, requests} of each class.
    pub counts: Output,
    /// The ports' classes, on their way to a decision.
    waiting: Register,
    /// None with one class.
    fibre: Vec<Register>,
    /// The class of the burst at each switch: first the ports, then the returning lines.
    tag: Vec<Local>,
    /// Each switch's bits in the bus.
    accept_at: Vec<Param>,
    buffered_at: Vec<Param>,
    line_at: Vec<Param>,
    /// Where a port's class is in `waiting`.
    class_at: Vec<Param>,
    /// The bus under a high bit, which stands in for a port that is always high.
    bus: Local,
    line: Local,
    class_now: Local,
    /// The class of the packet that leaves a fibre for the output.
    leaving: Local,
    requested: Vec<Counter>,
    sent: Vec<Counter>,
    count_at: Vec<Param>,
    ports: Param,
    /// The switches whose bursts can be of more than one class.
    tagged: Param,
    first_class: Param,
    out_valid_at: Param,
    out_line_at: Param,
    high_at: Param,
}

impl Follower {
    pub(super) fn new(plan: &TesterPlan, requests: &Bus, decisions: &Bus) -> Self {
        let (design, interface) = (plan.design, plan.design.interface());
        let (classes, class_bits) =
            (counted_classes(design), interface.bits(Field::ReqClass) as usize);
        let (ports, returns) = (design.ports(), interface.lanes(Field::RetValid));
        let (high, low) = (decisions.width, decisions.width + 1);
        let at = |field, lane| decisions.position(field, lane);
        let switches = |decision: Field, returning: Field, absent: usize| {
            let lanes = (0..ports).map(|port| at(decision, port));
            let lanes = lanes.chain((0..returns).map(|line| at(returning, line)));
            Param::each(lanes.map(|place| place.unwrap_or(absent)))
        };
        // Without dec_buffered, either the output switch has the last word or there is none.
        let always_buffered = if at(Field::OutValid, 0).is_some() { high } else { low };
        let fibres = design.shape().delays.iter().filter(|_| classes > 1);
        let ports = ports as usize;
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            clear: Input::bit(),
            requests: Input::word(requests.width),
            decisions: Input::word(decisions.width),
            counts: Output::word(128 * classes),
            waiting: Register::word(ports * class_bits).stages(plan.latency + 1),
            fibre: fibres.map(|&delay| Register::word(class_bits).stages(delay as usize)).collect(),
            tag: Local::words(ports + returns as usize, class_bits),
            accept_at: switches(Field::DecAccept, Field::RetAccept, low),
            buffered_at: switches(Field::DecBuffered, Field::RetBuffered, always_buffered),
            line_at: switches(Field::DecLine, Field::RetLine, low),
            class_at: Param::each((0..ports).map(|port| port * class_bits)),
            bus: Local::word(high + 1),
            line: Local::word(interface.bits(Field::DecLine) as usize),
            class_now: Local::word(class_bits),
            leaving: Local::word(class_bits),
            requested: vec![Counter::new(ports); classes],
            sent: vec![Counter::new(1 + ports + returns as usize); classes],
            count_at: Param::each((0..classes).map(|class| 128 * class)),
            ports: Param(ports),
            tagged: Param(if classes > 1 { ports + returns as usize } else { 0 }),
            first_class: Param(requests.position(Field::ReqClass, 0).unwrap_or(0)),
            out_valid_at: Param(at(Field::OutValid, 0).unwrap_or(low)),
            out_line_at: Param(at(Field::OutLine, 0).unwrap_or(low)),
            high_at: Param(high),
        }
    }
}

impl Logic for Follower {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, waiting);
        self.waiting.d.next = self.requests.val() >> self.first_class.val();
        self.bus.next = self.decisions.val() | (bits(1, 1) << self.high_at.val());
        for s in 0..self.tag.len() {
            self.tag[s].next = 0.into();
            if s < self.ports.val() {
                self.tag[s].next = self.waiting.q.val() >> self.class_at[s].val();
            } else if s < self.tagged.val() {
                self.tag[s].next = self.fibre[s - self.ports.val()].q.val();
            }
        }
        self.leaving.next = 0.into();
        self.line.next = 0.into();
        for l in 0..self.fibre.len() {
            self.fibre[l].clock.next = self.clock.val();
            self.fibre[l].d.next = 0.into();
            for s in 0..self.tag.len() {
                self.line.next = self.bus.val() >> self.line_at[s].val();
                self.fibre[l].d.next = self.fibre[l].d.val()
                    | (self.tag[s].val()
                        & (self.bus.val().get_bit(self.accept_at[s].val())
                            & self.bus.val().get_bit(self.buffered_at[s].val())
                            & (self.line.val() == l)));
            }
            self.line.next = self.bus.val() >> self.out_line_at.val();
            self.leaving.next =
                self.leaving.val() | (self.fibre[l].q.val() & (self.line.val() == l));
        }
        self.counts.next = 0.into();
        for c in 0..self.sent.len() {
            self.requested[c].hits.next = 0.into();
            for p in 0..self.class_at.len() {
                self.class_now.next = self.waiting.d.val() >> self.class_at[p].val();
                self.requested[c].hits.next = self.requested[c]
                    .hits
                    .val()
                    .replace_bit(p, self.requests.val().get_bit(p) & (self.class_now.val() == c));
            }
            self.sent[c].hits.next = (self.bus.val().get_bit(self.out_valid_at.val())
                & (self.leaving.val() == c))
                .into();
            for s in 0..self.tag.len() {
                self.sent[c].hits.next = (self.sent[c].hits.val() << 1)
                    | (self.bus.val().get_bit(self.accept_at[s].val())
                        & !self.bus.val().get_bit(self.buffered_at[s].val())
                        & (self.tag[s].val() == c));
            }
            self.requested[c].clock.next = self.clock.val();
            self.sent[c].clock.next = self.clock.val();
            self.requested[c].clear.next = self.clear.val();
            self.sent[c].clear.next = self.clear.val();
            self.counts.next = self.counts.val().replace_bit(
                self.count_at[c].val(),
                (self.sent[c].total.val() << 64) | self.requested[c].total.val(),
            );
        }
    }
}
