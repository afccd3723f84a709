//! The recirculating buffer: links share a pool of lines that feed back to the switch.

mod burst_memory;
mod contender;
mod invariants;
mod line_order;
mod monitor;
mod pool;
mod scheduler;

use fdlgen_spec::{Buffer, Design, LineChoice, LineHolds, Recirculating, Tuning};

pub(crate) use self::monitor::monitor;
use self::scheduler::PoolScheduler;
use crate::{
    Estimate,
    common::{RequestRegister, RouteRegister},
    core::Top,
    kit::*,
    pins::Pins,
    proof::Invariants,
};

/// A design's figures in the form that the blocks use.
struct Plan<'a> {
    design: &'a Design,
    buffer: &'a Recirculating,
    ports: usize,
    lines: usize,
    links: usize,
    wavelengths: usize,
    max_size: usize,
    /// Whether the tuning is "clock".
    pipelined: bool,
}

impl<'a> Plan<'a> {
    fn new(design: &'a Design, buffer: &'a Recirculating) -> Self {
        Self {
            design,
            buffer,
            ports: design.ports() as usize,
            lines: buffer.delays.len(),
            links: buffer.links as usize,
            wavelengths: buffer.wavelengths as usize,
            max_size: buffer.max_size as usize,
            pipelined: design.tuning() == Tuning::Clock,
        }
    }

    /// Bursts that can want the output in one slot: those from the lines, then the new ones.
    fn contenders(&self) -> usize {
        self.lines + self.ports
    }

    fn holds_one(&self) -> bool {
        self.buffer.line_holds == LineHolds::One
    }

    /// Of a burst's slots after its first.
    fn further_width(&self) -> usize {
        width_of(self.max_size - 1)
    }

    fn link_width(&self) -> usize {
        width_of(self.links - 1)
    }

    /// Of the circulations that a burst in a fibre has left.
    fn turns_width(&self) -> usize {
        width_of(self.buffer.max_circulations.map_or(0, |limit| limit as usize - 1))
    }

    /// Of all that is remembered about a burst in a fibre: {turns left, link, further slots}.
    fn record_width(&self) -> usize {
        self.turns_width() + self.link_width() + self.further_width()
    }
}

pub(crate) fn estimate(design: &Design, buffer: &Recirculating) -> Estimate {
    /// A block RAM stands in for the LUTs of an FPGA that has it, so that endless lines are refused too.
    const MEMORY_BITS_PER_CELL: usize = 256;
    let plan = Plan::new(design, buffer);
    let places = plan.links * plan.wavelengths + plan.lines;
    let matching = places * plan.contenders() * (4 + plan.record_width() / 2)
        + places * 3 * plan.further_width();
    let ordering = if buffer.line_choice == LineChoice::Random {
        plan.lines * (plan.lines * 12 + 64)
    } else {
        0
    };
    let slots = if buffer.line_holds == LineHolds::Many {
        buffer.delays.iter().map(|&delay| delay as usize).sum()
    } else {
        0
    };
    let memory = slots * (plan.record_width() + 1) / MEMORY_BITS_PER_CELL;
    let factors = [
        ("buffer.lines", plan.lines * 2),
        ("buffer.links", plan.links * 4),
        ("buffer.wavelengths", plan.wavelengths),
        ("ports", plan.ports),
        ("buffer.mean_delay", if memory > matching + ordering { usize::MAX } else { 0 }),
    ];
    Estimate::blaming(matching + ordering + memory, &factors)
}

/// Schedules bursts onto links that share a pool of recirculating fibre delay lines.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(crate) struct RecirculatingCore {
    about: About,
    clock: Input<Clock>,
    pins: Pins,
    request: Vec<RequestRegister>,
    scheduler: PoolScheduler,
    /// Those of the lines, then those of the ports.
    route: Vec<RouteRegister>,
    returning_q: Register,
    link_q: Vec<Register>,
    lines: Param,
    _latency: usize,
}

impl RecirculatingCore {
    pub(crate) fn new(design: &Design, buffer: &Recirculating) -> Self {
        let plan = Plan::new(design, buffer);
        let (before, after) = (usize::from(plan.pipelined), 1 + usize::from(plan.pipelined));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pins: Pins::new(design),
            request: vec![RequestRegister::new(design, before + after); plan.ports],
            scheduler: PoolScheduler::new(&plan),
            route: vec![RouteRegister::new(plan.wavelengths, plan.lines, after); plan.contenders()],
            returning_q: Register::word(plan.lines).reset_to(0).stages(after),
            link_q: vec![Register::word(plan.link_width()).stages(after); plan.lines],
            lines: Param(plan.lines),
            _latency: 1 + before + after,
        }
    }
}

impl Logic for RecirculatingCore {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, scheduler, returning_q);
        for r in 0..self.route.len() {
            self.route[r].clock.next = self.clock.val();
            self.route[r].wavelength_grant.next = self.scheduler.wavelength_grant[r].val();
            self.route[r].line_grant.next = self.scheduler.line_grant[r].val();
        }
        for p in 0..self.request.len() {
            self.request[p].clock.next = self.clock.val();
            self.request[p].req_valid.next = self.pins.req_valid[p].val();
            self.request[p].req_size.next = self.pins.req_size[p].val();
            self.request[p].req_class.next = self.pins.req_class[p].val();
            self.request[p].req_link.next = self.pins.req_link[p].val();
            self.scheduler.valid[p].next = self.request[p].valid.val();
            self.scheduler.size[p].next = self.request[p].size.val();
            self.scheduler.traffic_class[p].next = self.request[p].traffic_class.val();
            self.scheduler.link[p].next = self.request[p].link.val();
            self.pins.dec_valid[p].next = self.request[p].dec_valid.val();
            self.pins.dec_accept[p].next = self.route[self.lines.val() + p].accept.val();
            self.pins.dec_buffered[p].next = self.route[self.lines.val() + p].buffered.val();
            self.pins.dec_line[p].next = self.route[self.lines.val() + p].line.val();
            self.pins.dec_wavelength[p].next = self.route[self.lines.val() + p].wavelength.val();
        }
        self.returning_q.d.next = self.scheduler.returning.val();
        for l in 0..self.link_q.len() {
            self.link_q[l].clock.next = self.clock.val();
            self.link_q[l].d.next = self.scheduler.returning_link[l].val();
            self.pins.ret_valid[l].next = self.returning_q.q.val().get_bit(l).into();
            self.pins.ret_link[l].next = self.link_q[l].q.val();
            self.pins.ret_accept[l].next = self.route[l].accept.val();
            self.pins.ret_buffered[l].next = self.route[l].buffered.val();
            self.pins.ret_line[l].next = self.route[l].line.val();
            self.pins.ret_wavelength[l].next = self.route[l].wavelength.val();
        }
    }
}

impl Top for RecirculatingCore {
    fn ports(&mut self) -> (&mut Input<Clock>, &mut Pins) {
        (&mut self.clock, &mut self.pins)
    }

    fn latency(&self) -> usize {
        self._latency
    }

    fn invariants(&self, design: &Design) -> Invariants {
        let Buffer::Recirculating(buffer) = design.buffer() else { return Invariants::default() };
        self.scheduler.invariants(&Plan::new(design, buffer), self._latency - 1)
    }
}
