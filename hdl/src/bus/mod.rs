//! The bridge between a core and AXI: all the logic of `NAME_axi.v`.
//!
//! ```text
//! s_axis_req --> intake --> (core) --> outlet --> m_axis_dec, and the switches' signals
//!                  ^                     |
//!                  |                   tally
//!                  |                     v
//! s_axil <---> settings, and the counts to read
//! ```

mod intake;
mod lite;
mod monitor;
mod outlet;

use fdlgen_spec::{Axi, Design, Field, Result};

pub use self::monitor::bus_monitor;
use self::{
    intake::{intake, slot_pacer},
    lite::{LiteAnswers, LiteOrders, register_file},
    outlet::{outlet, tag_delay},
};
use crate::{
    common::Masks,
    forms::Estimate,
    gates::{at_polarity, output_register, trimmed},
    kit::*,
    ports::{Request, Steering, blank},
    registers::{Answer, LIMB_BITS, Slot, counted_events, event_counter},
};

/// What the bridge must know about its core.
pub struct BridgePlan<'a> {
    pub design: &'a Design,
    pub axi: &'a Axi,
    pub latency: usize,
    pub reset_cycles: usize,
    pub fingerprint: u64,
}

impl BridgePlan<'_> {
    fn cycles(&self) -> usize {
        self.design.cycles_per_slot() as usize
    }

    /// From a request's beat to its decision's.
    pub fn latency_cycles(&self) -> usize {
        self.latency * self.cycles() + Axi::ADDED_CYCLES as usize
    }

    /// Zeros, as wide as one of the wrapper's ports.
    fn blank(&self, field: Field) -> Word {
        zeros(self.axi.interface.port(field).map_or(0, |port| port.width() as usize))
    }

    fn estimate(&self) -> Estimate {
        const PER_REGISTER: usize = 130;
        const PER_GATE: usize = 12;
        let (shape, gates) = (
            self.design.shape(),
            self.blank(Field::GateOpen).width() + self.blank(Field::GateSelect).width(),
        );
        let cells =
            self.axi.registers.len() * PER_REGISTER + gates * PER_GATE + self.latency_cycles();
        let carried: usize = shape.delays.iter().map(|&delay| delay as usize).sum();
        let classes = usize::from(shape.circulates) * width_of(shape.classes as usize - 1);
        Estimate::blaming(cells + carried * classes, &[("bus", 1)])
    }
}

/// Its ports have the wrapper's names, or `core_` and the core's. Fails if no FPGA could hold it.
pub fn bridge(plan: &BridgePlan) -> Result<Netlist> {
    let (netlist, within_limit) = elaborate(|| -> Result<()> {
        plan.estimate().within_limit(plan.design)?;
        let requests = Beat { tvalid: zeros(1), tdata: plan.blank(Field::ReqTdata) };
        let core = Steering::from_ports(plan.design, &blank(plan.design));
        axi_bridge(plan, requests, LiteOrders::blank(plan), core);
        Ok(())
    })?;
    within_limit.map(|()| netlist)
}

#[derive(Clone, Copy, Signals)]
struct Beat {
    /// High if there is one.
    tvalid: Bit,
    /// Its fields.
    tdata: Word,
}

/// Those of the wrapper, and then those to the core.
type BridgeOutputs =
    (Bit, Beat, LiteAnswers, Option<Bit>, Steering, Bit, Option<Bit>, Vec<Request>, Masks);

/// Gathers each slot's beats for the core, gives its decisions out as beats, and counts them.
#[block]
fn axi_bridge(
    plan: &BridgePlan,
    /// The requests.
    s_axis_req: Beat,
    /// From the processor.
    s_axil: LiteOrders,
    /// The core's outputs.
    core: Steering,
) -> BridgeOutputs {
    let counted = plan.axi.registers.iter().filter_map(|register| register.role.counted());
    /// What each counter holds.
    let counts = vec![zeros(64); counted.count()].wire_like();
    let (answers, settings) = register_file(plan, s_axil, &counts);
    let pace = slot_pacer(plan);
    let (ready, taken, requests) = intake(plan, pace, settings.extra_guard, s_axis_req);
    let asked = &requests[..plan.axi.ports as usize];
    let tags = Vec::from_iter(asked.iter().map(|request| Request {
        link: request.link,
        class: request.class,
        ..Request::default()
    }));
    let decided = enabled_by(Some(pace.core_edge), || tag_delay(plan.latency, &tags));
    let (slot, answer) = outlet(plan, pace, taken, &decided, at_polarity(plan.design, core));
    counts.assign(&tally(plan, settings.clear, slot.clone(), answer));

    let switched =
        trimmed(plan.design, &settings.trims, 0, Steering { dec: Vec::new(), ..slot.steering });
    let switches = output_register(plan.design, &at_polarity(plan.design, switched));
    /// The slot has a port left.
    let s_axis_req_tready = ready;
    /// The decisions.
    let m_axis_dec = Beat {
        tvalid: answer.valid,
        tdata: answer.decision.pack().resize(plan.blank(Field::DecTdata).width()),
    };
    /// To the processor.
    let s_axil = answers;
    /// The first cycle of a slot.
    let slot_start = (plan.cycles() > 1).then(|| pace.opens.delay_cleared(1));
    /// The core's reset.
    let core_rst = pace.core_reset;
    /// The core's clock enable.
    let core_ce = plan.design.clock_enable().then_some(pace.core_edge);
    /// The core's requests.
    let core_req = requests;
    /// The core's masks.
    let core = settings.masks;
    (
        s_axis_req_tready,
        m_axis_dec,
        s_axil,
        slot_start,
        Steering { ..switches },
        core_rst,
        core_ce,
        core_req,
        core,
    )
}

/// Counts requests, losses, and the bursts that enter each line.
#[block]
fn tally(
    plan: &BridgePlan,
    /// Sets every count to 0.
    clear: Bit,
    /// The core's outputs.
    slot: Slot,
    /// The decision on the stream.
    answer: Answer,
) -> Vec<Word> {
    let events = counted_events(plan.design, &plan.axi.registers, &slot, &[answer]);
    /// In the order of the registers.
    let counts =
        Vec::from_iter(events.into_iter().map(|hits| event_counter(LIMB_BITS, 64, clear, hits)));
    counts
}
