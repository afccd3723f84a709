//! The bus wrapper in lockstep with the model: beats in and out, the switches' signals, and every register.

mod master;
mod stream;

use fdlgen_flow::Result;
use fdlgen_gen::Manifest;
use fdlgen_sim::{Engine, RustHdl};
use fdlgen_spec::{Axi, Design, Error};
use serde::Serialize;

use self::master::{Master, Stop};
use crate::{Dut, EngineKind};

/// A core inside its wrapper.
pub struct Wrapped<'a> {
    pub(crate) design: &'a Design,
    pub(crate) axi: Axi,
    pub(crate) manifest: Manifest,
    /// The wrapper, and a module around it that has `clk` and `rst`. A user's files have the core too.
    pub outer: Dut,
    core_verilog: String,
}

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct WrapperRun {
    pub beats: u64,
    pub accesses: u64,
    /// The first, which ends the run.
    pub mismatch: Option<String>,
}

impl<'a> Wrapped<'a> {
    /// Fails if the design has no bus.
    pub fn generate(design: &'a Design) -> Result<Self> {
        let core = fdlgen_gen::generate(design)?;
        let wrapper = fdlgen_gen::wrapper(design, &core.manifest)?;
        let axi = design.axi().ok_or_else(|| Error::new(design.name(), "the design has no bus"))?;
        let (top, adapter) = wrapper.adapter(&axi);
        let (manifest, core_verilog) = (core.manifest.clone(), core.verilog.clone());
        let outer = Dut { top, verilog: adapter + &wrapper.verilog, ..Dut::from(core) };
        Ok(Self { design, axi, manifest, outer, core_verilog })
    }

    /// The wrapper that goes with `core`: the generated one, or the one among the user's files.
    /// `None` if the design has no bus, or those files no wrapper.
    pub fn around(design: &'a Design, core: &Dut, engine: EngineKind) -> Result<Option<Self>> {
        let Some(axi) = design.axi() else { return Ok(None) };
        if !core.is_foreign {
            return Self::generate(design).map(Some);
        }
        let mut manifest = fdlgen_gen::generate(design)?.manifest;
        (manifest.latency, manifest.reset_cycles) = (core.latency, core.reset_cycles);
        let Some(bus) = &mut manifest.bus else { return Ok(None) };
        bus.latency = core.latency * design.cycles_per_slot() + Axi::ADDED_CYCLES;
        if !core.has_module(&bus.module, &bus.ports, engine)? {
            return Ok(None);
        }
        let (top, adapter) = fdlgen_gen::wrapper(design, &manifest)?.adapter(&axi);
        let outer = Dut { top, verilog: core.verilog.clone() + &adapter, ..core.clone() };
        Ok(Some(Self { design, axi, manifest, outer, core_verilog: String::new() }))
    }

    /// The name of the wrapper's top module.
    pub fn module(&self) -> &str {
        self.manifest.bus.as_ref().map_or("", |bus| &bus.module)
    }

    /// The wrapper with its core.
    pub fn whole(&self) -> Dut {
        Dut { verilog: self.outer.verilog.clone() + &self.core_verilog, ..self.outer.clone() }
    }

    /// Runs `dut`, which is [`Self::whole`] or its netlist, under random traffic and register accesses.
    pub fn verify(&self, dut: &Dut, engine: EngineKind, seed: u64) -> Result<WrapperRun> {
        /// The checker clocks the engine a cycle at a time.
        const MOST_CYCLES: u64 = 400_000;
        let mut master = Master::new(self, self.start(dut, engine)?, seed);
        let mismatch = match master.run((engine.pace() / 3).min(MOST_CYCLES)) {
            Ok(()) => None,
            Err(Stop::Mismatch(what)) => Some(format!("in cycle {}: {what}", master.cycle)),
            Err(Stop::Error(error)) => return Err(error),
        };
        Ok(WrapperRun { mismatch, ..master.counts })
    }

    fn start(&self, dut: &Dut, engine: EngineKind) -> Result<Box<dyn Engine>> {
        dut.start(&self.axi.interface, engine, || {
            let plan = self.manifest.bridge_plan(self.design, &self.axi);
            RustHdl::wrapped(self.design, &fdlgen_hdl::bus::bridge(&plan)?, &self.axi.interface)
        })
    }
}
