//! The feed-forward buffer: each burst takes one line, and its output is booked on arrival.

mod coding;
mod decision_register;
mod delay_line_selector;
mod gates;
mod horizon;
mod monitor;
mod void_filling;
mod wavelength_assigner;
mod wavelength_filter;

use fdlgen_spec::{Buffer, Design, FeedForward, Scheduler, Tuning};

pub(crate) use self::monitor::monitor;
use self::{coding::Coding, delay_line_selector::DelayLineSelector, gates::GateBank};
use crate::{
    Estimate,
    common::RequestRegister,
    core::{Simulated, Top},
    kit::*,
    pins::Pins,
    proof::Invariants,
};

/// A design's figures in the form that the blocks use.
pub(crate) struct Plan<'a> {
    design: &'a Design,
    buffer: &'a FeedForward,
    ports: usize,
    wavelengths: usize,
    delays: Vec<usize>,
    max_size: usize,
    max_offset: usize,
    guard: usize,
    /// Whether the tuning is "clock".
    pipelined: bool,
}

impl<'a> Plan<'a> {
    fn new(design: &'a Design, buffer: &'a FeedForward) -> Self {
        Self {
            design,
            buffer,
            ports: design.ports() as usize,
            wavelengths: buffer.wavelengths as usize,
            delays: buffer.delays.iter().map(|&delay| delay as usize).collect(),
            max_size: buffer.max_size as usize,
            max_offset: buffer.max_offset as usize,
            guard: buffer.guard as usize,
            pipelined: design.tuning() == Tuning::Clock,
        }
    }

    fn last_line(&self) -> usize {
        self.delays.len() - 1
    }

    /// The most slots from a request to the end of its booking.
    fn reach(&self) -> usize {
        self.design.shape().reach() as usize
    }
}

/// The ports through which every feed-forward scheduler takes checked requests and gives
/// registered decisions, one lane for each request port.
#[derive(LogicBlock, Clone)]
pub(crate) struct SchedulerPins {
    valid: Vec<Input<bool>>,
    size: Vec<Input>,
    offset: Vec<Input>,
    incoming: Vec<Input>,
    accept: Vec<Output<bool>>,
    line: Vec<Output>,
    wavelength: Vec<Output>,
}

impl SchedulerPins {
    fn new(plan: &Plan) -> Self {
        let wavelength_width = width_of(plan.wavelengths - 1);
        Self {
            valid: Input::bits(plan.ports),
            size: Input::words(plan.ports, width_of(plan.max_size)),
            offset: Input::words(plan.ports, width_of(plan.max_offset)),
            incoming: Input::words(
                plan.ports,
                plan.buffer.conversion_range.map_or(0, |_| wavelength_width),
            ),
            accept: Output::bits(plan.ports),
            line: Output::words(plan.ports, width_of(plan.last_line())),
            wavelength: Output::words(plan.ports, wavelength_width),
        }
    }
}

impl Logic for SchedulerPins {
    fn update(&mut self) {}
}

pub(crate) fn estimate(design: &Design, buffer: &FeedForward) -> Estimate {
    let plan = Plan::new(design, buffer);
    let scheduler = match buffer.scheduler {
        Scheduler::Horizon => horizon::estimate(&plan),
        Scheduler::VoidFilling => void_filling::estimate(&plan),
    };
    let gates = design.gates().map_or(0, |gates| GateBank::cells(&plan, gates)) as u64;
    let driver = if gates > scheduler.cells { "gates.inputs" } else { scheduler.driver };
    Estimate { cells: scheduler.cells + gates, driver }
}

pub(crate) fn build(design: &Design, buffer: &FeedForward) -> Box<dyn Simulated> {
    let plan = Plan::new(design, buffer);
    match buffer.scheduler {
        Scheduler::Horizon if horizon::SortedScheduler::suits(&plan) => {
            Box::new(SortedCore::new(&plan, horizon::SortedScheduler::new(&plan)))
        }
        Scheduler::VoidFilling if void_filling::FirstFitScheduler::suits(&plan) => {
            Box::new(FirstFitCore::new(&plan, void_filling::FirstFitScheduler::new(&plan)))
        }
        Scheduler::VoidFilling => {
            Box::new(VoidCore::new(&plan, void_filling::VoidScheduler::new(&plan)))
        }
        Scheduler::Horizon => {
            Box::new(HorizonCore::new(&plan, horizon::HorizonScheduler::new(&plan)))
        }
    }
}

/// Puts a scheduler behind the core's ports. `#[hdl_gen]` reaches a child's signals by field,
/// which a trait cannot offer, so this is a macro and not a generic block.
macro_rules! core_around {
    ($core:ident, $scheduler:ty) => {
        /// Schedules bursts into a feed-forward buffer of fibre delay lines.
        #[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
        struct $core {
            about: About,
            clock: Input<Clock>,
            pins: Pins,
            request: Vec<RequestRegister>,
            scheduler: $scheduler,
            gates: Vec<GateBank>,
        }

        impl $core {
            fn new(plan: &Plan, scheduler: $scheduler) -> Self {
                let (design, deciding) = (plan.design, scheduler.latency());
                let gates = design.gates().map(|gates| GateBank::new(plan, gates, deciding));
                Self {
                    about: About::of::<Self>(),
                    clock: Input::clock(),
                    pins: Pins::new(design),
                    request: vec![RequestRegister::new(design, deciding); plan.ports],
                    scheduler,
                    gates: gates.into_iter().collect(),
                }
            }
        }

        impl Logic for $core {
            #[hdl_gen]
            fn update(&mut self) {
                self.scheduler.clock.next = self.clock.val();
                for p in 0..self.request.len() {
                    self.request[p].clock.next = self.clock.val();
                    self.request[p].req_valid.next = self.pins.req_valid[p].val();
                    self.request[p].req_size.next = self.pins.req_size[p].val();
                    self.request[p].req_offset.next = self.pins.req_offset[p].val();
                    self.request[p].req_wavelength.next = self.pins.req_wavelength[p].val();
                    self.request[p].req_input.next = self.pins.req_input[p].val();

                    self.scheduler.pins.valid[p].next = self.request[p].valid.val();
                    self.scheduler.pins.size[p].next = self.request[p].size.val();
                    self.scheduler.pins.offset[p].next = self.request[p].offset.val();
                    self.scheduler.pins.incoming[p].next = self.request[p].wavelength.val();

                    self.pins.dec_valid[p].next = self.request[p].dec_valid.val();
                    self.pins.dec_accept[p].next = self.scheduler.pins.accept[p].val().into();
                    self.pins.dec_line[p].next = self.scheduler.pins.line[p].val();
                    self.pins.dec_wavelength[p].next = self.scheduler.pins.wavelength[p].val();
                }
                for g in 0..self.gates.len() {
                    self.gates[g].clock.next = self.clock.val();
                    for p in 0..self.request.len() {
                        self.gates[g].source[p].next = self.request[p].source.val();
                        self.gates[g].size[p].next = self.request[p].size.val();
                        self.gates[g].offset[p].next = self.request[p].offset.val();
                        self.gates[g].accept[p].next = self.scheduler.pins.accept[p].val();
                        self.gates[g].line[p].next = self.scheduler.pins.line[p].val();
                        self.gates[g].wavelength[p].next = self.scheduler.pins.wavelength[p].val();
                    }
                    for k in 0..self.pins.gate_open.len() {
                        self.pins.gate_open[k].next = self.gates[g].open.val().get_bit(k).into();
                    }
                    for i in 0..self.pins.tune_wavelength.len() {
                        self.pins.tune_wavelength[i].next = self.gates[g].tuned[i].val();
                    }
                }
            }
        }

        impl Top for $core {
            fn ports(&mut self) -> (&mut Input<Clock>, &mut Pins) {
                (&mut self.clock, &mut self.pins)
            }

            fn latency(&self) -> usize {
                1 + self.scheduler.latency()
            }

            fn invariants(&self, design: &Design) -> Invariants {
                let Buffer::FeedForward(buffer) = design.buffer() else {
                    return Invariants::default();
                };
                let mut invariants = self.scheduler.invariants(&Plan::new(design, buffer));
                invariants.shared.extend(self.gates.iter().flat_map(GateBank::taps));
                invariants
            }
        }
    };
}

core_around!(HorizonCore, horizon::HorizonScheduler);
core_around!(SortedCore, horizon::SortedScheduler);
core_around!(VoidCore, void_filling::VoidScheduler);
core_around!(FirstFitCore, void_filling::FirstFitScheduler);
