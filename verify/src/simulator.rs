use std::sync::Arc;

use fdlgen_flow::{Result, Tool};
use fdlgen_gen::Generated;
use fdlgen_sim::{Engine, Icarus, Library, Outputs, RustHdl, Sources, Verilator};
use fdlgen_spec::Design;

/// The device under test: Verilog with a design's ports, and its timing.
#[derive(Clone, Debug)]
pub struct Dut {
    pub top: String,
    pub verilog: String,
    pub latency: u32,
    pub reset_cycles: u32,
    /// The user's own file, which may leave X in output fields that mean nothing at the time.
    pub is_foreign: bool,
}

impl From<Generated> for Dut {
    fn from(Generated { verilog, manifest }: Generated) -> Self {
        Self {
            top: manifest.name,
            verilog,
            latency: manifest.latency,
            reset_cycles: manifest.reset_cycles,
            is_foreign: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EngineKind {
    Rust,
    Verilator,
    Icarus,
    /// The synthesized netlist, on Verilator or else Icarus.
    Netlist,
}

impl EngineKind {
    pub const ALL: [Self; 4] = [Self::Rust, Self::Verilator, Self::Icarus, Self::Netlist];

    pub fn name(self) -> &'static str {
        ["rust", "verilator", "icarus", "netlist"][self as usize]
    }

    /// Verilator if it is installed, else the engine that needs nothing.
    pub fn best_available() -> Self {
        if Tool::Verilator.find().is_ok() && Tool::Cxx.find().is_ok() {
            Self::Verilator
        } else {
            Self::Rust
        }
    }

    /// The best of those that read Verilog.
    pub fn best_for_verilog() -> Self {
        if Self::best_available() == Self::Verilator { Self::Verilator } else { Self::Icarus }
    }

    /// The cycles that it runs in about a second on an ordinary design.
    pub(crate) fn pace(self) -> u64 {
        match self {
            Self::Verilator => 2_000_000,
            Self::Netlist if Self::best_for_verilog() == Self::Verilator => 200_000,
            Self::Rust | Self::Icarus | Self::Netlist => 10_000,
        }
    }
}

/// A device made ready for one engine, which can then start any number of simulations.
pub struct Simulator<'a> {
    pub(crate) design: &'a Design,
    pub(crate) dut: &'a Dut,
    prepared: Prepared,
    /// Input frames for the first cycles after power-up, which the checker never sees.
    preamble: Vec<u32>,
}

#[derive(Clone)]
enum Prepared {
    Rust,
    Verilator(Arc<Library>),
    Icarus,
}

impl<'a> Simulator<'a> {
    /// The `rust` engine runs the design's blocks, and takes only the timing from `dut`. For the
    /// `netlist` engine, `dut` is the netlist.
    pub fn new(design: &'a Design, dut: &'a Dut, engine: EngineKind) -> Result<Self> {
        let prepared = match engine {
            EngineKind::Rust => Prepared::Rust,
            EngineKind::Verilator => {
                Prepared::Verilator(Library::load(design.interface(), dut.sources())?)
            }
            EngineKind::Icarus => Prepared::Icarus,
            EngineKind::Netlist => return Self::new(design, dut, EngineKind::best_for_verilog()),
        };
        Ok(Self { design, dut, prepared, preamble: Vec::new() })
    }

    pub(crate) fn with_preamble(&self, preamble: Vec<u32>) -> Self {
        Self { prepared: self.prepared.clone(), preamble, ..*self }
    }

    /// A simulation at power-up.
    pub fn start(&self) -> Result<Box<dyn Engine>> {
        let mut engine: Box<dyn Engine> = match &self.prepared {
            Prepared::Rust => Box::new(RustHdl::new(self.design)?),
            Prepared::Verilator(library) => Box::new(Verilator::new(library.clone())),
            Prepared::Icarus => Box::new(Icarus::new(self.design.interface(), self.dut.sources())?),
        };
        engine.run(&self.preamble, &mut Outputs::default())?;
        Ok(engine)
    }
}

impl Dut {
    fn sources(&self) -> Sources<'_> {
        Sources { top: &self.top, verilog: &self.verilog }
    }
}
