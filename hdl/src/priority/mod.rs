//! The priority buffer: a queue of one-slot packets, filled from many ports in each slot.

mod admission;
mod fast_pointers;
mod monitor;
mod output_selector;
mod overflow_pointer;
mod plain_pointers;
mod pointer_advance;
mod slot_resolver;
mod slot_summary;
mod threshold_step;

use fdlgen_spec::{Design, Policy, Priority, Tuning};

pub(crate) use self::monitor::monitor;
use self::{
    fast_pointers::FastPointers, output_selector::OutputSelector, plain_pointers::PlainPointers,
    slot_resolver::SlotResolver,
};
use crate::{
    Estimate,
    common::RequestRegister,
    core::Top,
    kit::*,
    pins::Pins,
    proof::{Invariants, Tap},
};

/// A design's figures in the form that the blocks use.
struct Plan {
    ports: usize,
    positions: usize,
    /// One for each class that the scheduler tells apart.
    thresholds: Vec<usize>,
    /// One for each class under PBSO, else one for all.
    pointers: usize,
    /// With up to two classes, the "clock" tuning takes all work on the ports out of the loop.
    pipelined: bool,
}

impl Plan {
    fn new(design: &Design, buffer: &Priority) -> Self {
        let thresholds: Vec<_> =
            buffer.active_thresholds().iter().map(|&threshold| threshold as usize).collect();
        Self {
            ports: design.ports() as usize,
            positions: buffer.positions as usize,
            pointers: if buffer.policy == Policy::Pbso { thresholds.len() } else { 1 },
            pipelined: design.tuning() == Tuning::Clock && thresholds.len() <= 2,
            thresholds,
        }
    }

    fn classes(&self) -> usize {
        self.thresholds.len()
    }

    /// Of a position, and of a pointer between slots.
    fn pointer_width(&self) -> usize {
        width_of(self.positions - 1)
    }

    /// Of a pointer within a slot, which is allowed to run past the last position.
    fn running_width(&self) -> usize {
        width_of(self.positions - 1 + self.ports)
    }

    /// Register stages after one step of arithmetic.
    fn stage(&self) -> usize {
        self.pipelined.into()
    }

    /// With two classes the loop is slower, so the counts can take two levels in a cycle.
    fn counting_levels(&self) -> Option<usize> {
        self.pipelined.then_some(self.classes())
    }
}

pub(crate) fn estimate(design: &Design, buffer: &Priority) -> Estimate {
    let plan = Plan::new(design, buffer);
    let network = plan.ports * (width_of(plan.ports) + 4) * plan.running_width();
    let queue = plan.positions * (plan.pointer_width() + 4 * plan.pointers);
    Estimate::blaming(
        network * (plan.classes() + 2 * plan.pointers) + queue,
        &[("ports", network), ("buffer.positions", queue)],
    )
}

/// Schedules one-slot packets into a priority queue of fibre delay lines.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(crate) struct PriorityCore {
    about: About,
    clock: Input<Clock>,
    pins: Pins,
    request: Vec<RequestRegister>,
    /// For each class, the ports that have a packet of it.
    of_class: Vec<Local>,
    fast: Vec<FastPointers>,
    plain: Vec<PlainPointers>,
    /// The packets wait here for their slot's pointers.
    of_class_q: Vec<Register>,
    resolver: SlotResolver,
    selector: OutputSelector,
    accept_q: Register,
    line_q: Vec<Register>,
    _latency: usize,
    /// Cycles from a slot's pointers to its decisions.
    _resolving: usize,
}

impl PriorityCore {
    pub(crate) fn new(design: &Design, buffer: &Priority) -> Self {
        let plan = Plan::new(design, buffer);
        let (fast, resolver) =
            (plan.pipelined.then(|| FastPointers::new(&plan)), SlotResolver::new(&plan));
        let (before, after) = (fast.as_ref().map_or(0, FastPointers::latency), 1 + plan.stage());
        let deciding = before + resolver.latency() + after;
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pins: Pins::new(design),
            request: vec![RequestRegister::new(design, deciding); plan.ports],
            of_class: Local::words(plan.classes(), plan.ports),
            plain: Vec::from_iter(fast.is_none().then(|| PlainPointers::new(&plan))),
            fast: Vec::from_iter(fast),
            of_class_q: vec![Register::word(plan.ports).stages(before); plan.classes()],
            _resolving: resolver.latency() + after,
            resolver,
            selector: OutputSelector::new(&plan),
            accept_q: Register::word(plan.ports).reset_to(0).stages(after),
            line_q: vec![Register::word(plan.pointer_width()).stages(after); plan.ports],
            _latency: 1 + deciding,
        }
    }
}

impl Logic for PriorityCore {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, resolver, selector, accept_q);
        self.accept_q.d.next = self.resolver.accept.val();
        for p in 0..self.request.len() {
            self.request[p].clock.next = self.clock.val();
            self.request[p].req_valid.next = self.pins.req_valid[p].val();
            self.request[p].req_class.next = self.pins.req_class[p].val();
            self.line_q[p].clock.next = self.clock.val();
            self.line_q[p].d.next = self.resolver.position[p].val();
            self.pins.dec_valid[p].next = self.request[p].dec_valid.val();
            self.pins.dec_accept[p].next = self.accept_q.q.val().get_bit(p).into();
            self.pins.dec_line[p].next = self.line_q[p].q.val();
        }
        for c in 0..self.of_class.len() {
            self.of_class[c].next = 0.into();
            for p in 0..self.request.len() {
                self.of_class[c].next = self.of_class[c].val().replace_bit(
                    p,
                    self.request[p].valid.val() & (self.request[p].traffic_class.val() == c),
                );
            }
            self.of_class_q[c].clock.next = self.clock.val();
            self.of_class_q[c].d.next = self.of_class[c].val();
            self.resolver.of_class[c].next = self.of_class_q[c].q.val();
        }
        for only in 0..self.fast.len() {
            self.fast[only].clock.next = self.clock.val();
            for c in 0..self.of_class.len() {
                self.fast[only].of_class[c].next = self.of_class[c].val();
            }
            for k in 0..self.resolver.pointer.len() {
                self.resolver.pointer[k].next = self.fast[only].pointer[k].val();
            }
        }
        for only in 0..self.plain.len() {
            self.plain[only].clock.next = self.clock.val();
            for k in 0..self.resolver.pointer.len() {
                self.plain[only].reached[k].next = self.resolver.reached[k].val();
                self.resolver.pointer[k].next = self.plain[only].pointer[k].val();
            }
        }
        for k in 0..self.resolver.pointer.len() {
            self.selector.started[k].next = self.resolver.started[k].val();
            self.selector.reached[k].next = self.resolver.reached[k].val();
        }
        self.pins.out_valid[0].next = self.selector.out_valid.val().into();
        self.pins.out_line[0].next = self.selector.out_line.val();
    }
}

impl Top for PriorityCore {
    fn ports(&mut self) -> (&mut Input<Clock>, &mut Pins) {
        (&mut self.clock, &mut self.pins)
    }

    fn latency(&self) -> usize {
        self._latency
    }

    fn invariants(&self, _: &Design) -> Invariants {
        let (width, positions) = (self.selector.out_line.width(), self.selector.line.len());
        let fast = Tap::each("fast.held", self.fast.iter().map(|fast| &fast.held), self._resolving);
        let plain = self
            .plain
            .iter()
            .flat_map(|plain| Tap::each("plain.held{}", plain.held.iter(), self._resolving));
        let queue_at = self.resolver.pointer.len() * width;
        Invariants::default()
            .mirroring(fast.into_iter().chain(plain).collect(), 0, width)
            .mirroring(
                vec![Tap::new("selector.occupied", &self.selector.occupied, 1)],
                queue_at,
                positions,
            )
            .mirroring(
                Tap::each("selector.line{}", self.selector.line.iter(), 1),
                queue_at + positions,
                width,
            )
    }
}
