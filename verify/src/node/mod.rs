//! The whole node in real time: bursts go in at `detect`, light is followed through the gates, and a
//! host reads the counts and the record.

mod forecast;
mod pins;
mod round;

use std::collections::BTreeMap;

use fdlgen_flow::Result;
use fdlgen_gen::{Manifest, node_adapter};
use fdlgen_lab::NodeHost;
use fdlgen_sim::RustHdl;
use fdlgen_spec::{Design, Node};
use serde::Serialize;

use self::{
    pins::Pins,
    round::{Checker, Round, Stop},
};
use crate::{Dut, EngineKind};

/// A core inside its node.
pub struct WholeNode<'a> {
    pub(crate) design: &'a Design,
    pub(crate) manifest: Manifest,
    /// With a module round it that speeds its serial port up.
    pub dut: Dut,
}

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct NodeRun {
    pub cycles: u64,
    pub bursts: u64,
    /// Those whose light was followed through a gate from end to end.
    pub passed: u64,
    /// What the inputs' counters had to count, by register.
    pub faults: BTreeMap<&'static str, u64>,
    pub commands: u64,
    /// The first difference from the model, which ends the run.
    pub mismatch: Option<String>,
    /// The first thing that went wrong with the light.
    pub optics: Option<String>,
}

impl<'a> WholeNode<'a> {
    /// The node that goes with `core`: the generated one, or the one among the user's files.
    /// `None` if the design has no node, or those files none.
    pub fn around(design: &'a Design, core: &Dut, engine: EngineKind) -> Result<Option<Self>> {
        if design.node().is_none() {
            return Ok(None);
        }
        let mut manifest = fdlgen_gen::generate(design)?.manifest;
        (manifest.latency, manifest.reset_cycles) = (core.latency, core.reset_cycles);
        let node = match manifest.node.as_ref().filter(|_| core.is_foreign) {
            Some(node) if core.has_module(&node.module, &node.ports, engine)? => String::new(),
            Some(_) => return Ok(None),
            None => fdlgen_gen::node(design, &manifest)?.verilog,
        };
        let (top, adapter) = node_adapter(design);
        let dut = Dut { top, verilog: core.verilog.clone() + &node + &adapter, ..core.clone() };
        Ok(Some(Self { design, manifest, dut }))
    }

    /// The name of the node's top module.
    pub fn module(&self) -> &str {
        self.manifest.node.as_ref().map_or("", |node| &node.module)
    }

    /// Runs `dut`, which is [`Self::dut`] or its netlist.
    pub fn verify(&self, dut: &Dut, engine: EngineKind, seed: u64) -> Result<NodeRun> {
        const MOST_CYCLES: u64 = 200_000;
        let (design, interface) = (self.design, self.design.node_interface());
        let plan = self.manifest.node_plan(design)?;
        let running = dut.start(&interface, engine, || {
            let blocks =
                RustHdl::wrapped(design, &fdlgen_hdl::node::controller(&plan)?, &interface)?;
            Ok(blocks.with_constant("cycles_per_bit", Node::LEAST_CYCLES_PER_BIT))
        })?;
        let host = NodeHost::new(design, &self.manifest, Pins::new(running, interface))?;
        let budget = (engine.pace() / 5).min(MOST_CYCLES);
        let mut checker = Checker::new(&plan, self.manifest.reset_cycles, host, budget, seed);
        let mismatch = match Round::ALL.into_iter().try_for_each(|round| checker.play(round)) {
            Ok(()) => None,
            Err(Stop::Mismatch(what)) => Some(what),
            Err(Stop::Error(error)) => Some(checker.host.line.fault.take().ok_or(error)?),
        };
        let Pins { cycles, commands, .. } = checker.host.line;
        Ok(NodeRun { cycles, commands, mismatch, ..checker.run })
    }
}
