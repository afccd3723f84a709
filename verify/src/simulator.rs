use std::sync::Arc;

use fdlgen_flow::{Result, Tool};
use fdlgen_gen::Generated;
use fdlgen_sim::{Engine, Icarus, Library, RustHdl, Sources, Verilator};
use fdlgen_spec::Design;

/// The device under test: Verilog with a design's ports, and its timing.
#[derive(Clone, Debug)]
pub struct Dut {
    pub top: String,
    pub verilog: String,
    pub latency: u32,
    pub reset_cycles: u32,
    /// Whether X is allowed in output fields that mean nothing at the time.
    pub lenient: bool,
}

impl From<Generated> for Dut {
    fn from(Generated { verilog, manifest }: Generated) -> Self {
        Self {
            top: manifest.name,
            verilog,
            latency: manifest.latency,
            reset_cycles: manifest.reset_cycles,
            lenient: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EngineKind {
    Rust,
    Verilator,
    Icarus,
}

impl EngineKind {
    pub const ALL: [Self; 3] = [Self::Rust, Self::Verilator, Self::Icarus];

    pub fn name(self) -> &'static str {
        ["rust", "verilator", "icarus"][self as usize]
    }

    /// Verilator if it is installed, else the engine that needs nothing.
    pub fn best_available() -> Self {
        if Tool::Verilator.find().is_ok() && Tool::Cxx.find().is_ok() {
            Self::Verilator
        } else {
            Self::Rust
        }
    }

    /// The cycles that it runs in about a second on an ordinary design.
    pub(crate) fn pace(self) -> u64 {
        match self {
            Self::Verilator => 2_000_000,
            Self::Rust | Self::Icarus => 20_000,
        }
    }
}

/// A device made ready for one engine, which can then start any number of simulations.
pub struct Simulator<'a> {
    pub(crate) design: &'a Design,
    pub(crate) dut: &'a Dut,
    prepared: Prepared,
}

enum Prepared {
    Rust,
    Verilator(Arc<Library>),
    Icarus,
}

impl<'a> Simulator<'a> {
    /// The `rust` engine runs the design's blocks, and takes only the timing from `dut`.
    pub fn new(design: &'a Design, dut: &'a Dut, engine: EngineKind) -> Result<Self> {
        let prepared = match engine {
            EngineKind::Rust => Prepared::Rust,
            EngineKind::Verilator => {
                Prepared::Verilator(Library::load(design.interface(), dut.sources())?)
            }
            EngineKind::Icarus => Prepared::Icarus,
        };
        Ok(Self { design, dut, prepared })
    }

    /// A simulation at power-up.
    pub fn start(&self) -> Result<Box<dyn Engine>> {
        Ok(match &self.prepared {
            Prepared::Rust => Box::new(RustHdl::new(self.design)?),
            Prepared::Verilator(library) => Box::new(Verilator::new(library.clone())),
            Prepared::Icarus => Box::new(Icarus::new(self.design.interface(), self.dut.sources())?),
        })
    }
}

impl Dut {
    fn sources(&self) -> Sources<'_> {
        Sources { top: &self.top, verilog: &self.verilog }
    }
}
