//! A *form* is one way to build a scheduler. All forms of a design decide alike, and differ in clock,
//! area and latency. Each kind of buffer offers the forms that serve a design, the fastest first;
//! [`promise`] strikes out those that the design may not have; and the core takes the first that is left.

mod advice;
mod estimate;
pub(crate) mod promise;

use fdlgen_spec::{Buffer, Design};

pub use self::{advice::Advice, estimate::Estimate};
use crate::{
    feed_forward, fibre_loop, gates, multi_stage,
    ports::{Request, Steering},
    priority, recirculating,
    turns::Pace,
};

/// `docs/cores.md` explains each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Counter,
    BatchTable,
    SharedElection,
    SortedList,
    SortedListByLines,
    OrderMatrix,
    GapLimiter,
    Election,
    FitMatrix,
    GapMatrix,
    Direct,
    Scan,
    PortByPort,
    PrefixNetwork,
    StateMachine,
    Thermometers,
    General,
    Plain,
}

impl Form {
    /// As the manifest and the manual have it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Counter => "counter",
            Self::BatchTable => "batch table",
            Self::SharedElection => "shared election",
            Self::SortedList => "sorted list",
            Self::SortedListByLines => "sorted list by lines",
            Self::OrderMatrix => "order matrix",
            Self::GapLimiter => "gap limiter",
            Self::Election => "election",
            Self::FitMatrix => "fit matrix",
            Self::GapMatrix => "gap matrix",
            Self::Direct => "direct",
            Self::Scan => "scan",
            Self::PortByPort => "port by port",
            Self::PrefixNetwork => "prefix network",
            Self::StateMachine => "state machine",
            Self::Thermometers => "thermometers",
            Self::General => "general",
            Self::Plain => "plain",
        }
    }

    /// For each decision.
    pub fn takes_several_cycles(self) -> bool {
        matches!(self, Self::Direct | Self::Scan)
    }

    /// Every kind of buffer has these two.
    pub(crate) fn basic(pipelined: bool) -> Self {
        if pipelined { Self::General } else { Self::Plain }
    }
}

/// Takes checked requests. Returns the outputs, and the stages until they show.
pub(crate) type Schedule<'a> = Box<dyn Fn(&[Request], Pace) -> (Steering, usize) + 'a>;

/// One form of one design's scheduler, ready to be built.
pub(crate) struct Blueprint<'a> {
    pub form: Form,
    /// Its ports take turns, so its pipeline moves in every cycle and not once in a slot.
    pub takes_turns: bool,
    pub estimate: Estimate,
    pub schedule: Schedule<'a>,
}

/// Those that the design may have, the fastest first. The last is always the plain one.
pub(crate) fn blueprints(design: &Design) -> Vec<Blueprint<'_>> {
    let mut all = match design.buffer() {
        Buffer::FeedForward(buffer) => feed_forward::blueprints(design, buffer),
        Buffer::Priority(buffer) => priority::blueprints(design, buffer),
        Buffer::Loop(buffer) => fibre_loop::blueprints(design, buffer),
        Buffer::Recirculating(buffer) => recirculating::blueprints(design, buffer),
        Buffer::MultiStage(buffer) => multi_stage::blueprints(design, buffer),
    };
    all.retain(|blueprint| promise::allows(design, blueprint.form));
    let gates = gates::cells(design) as u64;
    for Blueprint { estimate, .. } in &mut all {
        let driver = if gates > estimate.cells { "gates.inputs" } else { estimate.driver };
        *estimate = Estimate { cells: estimate.cells.saturating_add(gates), driver };
    }
    all
}
