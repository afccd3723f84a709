use std::sync::Arc;

use fdlgen_flow::{Result, Tool};
use fdlgen_gen::Generated;
use fdlgen_sim::{Attachments, Engine, Icarus, Library, Outputs, RustHdl, Sources, Verilator};
use fdlgen_spec::{Design, Error, Interface};

/// The device under test: Verilog with a design's ports, and its timing.
#[derive(Clone, Debug)]
pub struct Dut {
    pub top: String,
    pub verilog: String,
    /// The files that `verilog` includes or reads.
    pub attachments: Attachments,
    pub latency: u32,
    pub reset_cycles: u32,
    /// The user's own file, which may leave X in output fields that mean nothing at the time.
    pub is_foreign: bool,
    /// For a netlist, its source if that has assertions, which synthesis removes.
    pub synthesized_from: Option<Box<Dut>>,
}

impl From<Generated> for Dut {
    fn from(Generated { verilog, manifest }: Generated) -> Self {
        Self {
            top: manifest.name,
            verilog,
            latency: manifest.latency,
            reset_cycles: manifest.reset_cycles,
            is_foreign: false,
            attachments: Attachments::default(),
            synthesized_from: None,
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

    /// Changes with the program and with each outside tool that the engine runs.
    pub fn identity(self) -> String {
        let tools: &[Tool] = match self {
            Self::Rust => &[],
            Self::Verilator => &[Tool::Verilator, Tool::Cxx],
            Self::Icarus => &[Tool::Iverilog, Tool::Vvp],
            Self::Netlist => &[Tool::Yosys, Tool::Verilator, Tool::Cxx, Tool::Iverilog, Tool::Vvp],
        };
        let versions: Vec<_> = tools.iter().map(|tool| tool.find().ok()?.version().ok()?).collect();
        format!("{} {} {versions:?}", env!("CARGO_PKG_VERSION"), self.name())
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
    /// For the source of a netlist, which runs beside it.
    source: Option<Prepared>,
    /// Input frames for the first cycles after power-up, which the checker never sees.
    preamble: Vec<u32>,
}

#[derive(Clone)]
enum Prepared {
    Rust,
    Verilator(Arc<Library>),
    Icarus,
}

impl Prepared {
    fn new(design: &Design, dut: &Dut, engine: EngineKind) -> Result<Self> {
        match engine {
            EngineKind::Rust => Ok(Self::Rust),
            EngineKind::Verilator => {
                Library::load(design.interface(), dut.sources()).map(Self::Verilator)
            }
            EngineKind::Icarus => Ok(Self::Icarus),
            EngineKind::Netlist => Self::new(design, dut, EngineKind::best_for_verilog()),
        }
    }

    fn start(&self, design: &Design, dut: &Dut) -> Result<Box<dyn Engine>> {
        Ok(match self {
            Self::Rust => Box::new(RustHdl::new(design)?),
            Self::Verilator(library) => Box::new(Verilator::new(library.clone())),
            Self::Icarus => Box::new(Icarus::new(design.interface(), dut.sources())?),
        })
    }
}

impl<'a> Simulator<'a> {
    /// The `rust` engine runs the design's blocks, and takes only the timing from `dut`. For the
    /// `netlist` engine, `dut` is the netlist.
    pub fn new(design: &'a Design, dut: &'a Dut, engine: EngineKind) -> Result<Self> {
        let prepare = |dut| Prepared::new(design, dut, engine);
        let source = dut.synthesized_from.as_deref().map(prepare).transpose()?;
        Ok(Self { design, dut, prepared: prepare(dut)?, source, preamble: Vec::new() })
    }

    pub(crate) fn with_preamble(&self, preamble: Vec<u32>) -> Self {
        Self { prepared: self.prepared.clone(), source: self.source.clone(), preamble, ..*self }
    }

    /// A simulation at power-up.
    pub(crate) fn start(&self) -> Result<Simulation<'a>> {
        let source = self.source.as_ref().zip(self.dut.synthesized_from.as_deref());
        let mut simulation = Simulation {
            engine: self.prepared.start(self.design, self.dut)?,
            source: source.map(|(prepared, dut)| prepared.start(self.design, dut)).transpose()?,
            attachments: &source.map_or(self.dut, |source| source.1).attachments,
        };
        if !self.preamble.is_empty() {
            simulation.run(&self.preamble, &mut Outputs::default())?;
        }
        Ok(simulation)
    }
}

pub(crate) struct Simulation<'a> {
    engine: Box<dyn Engine>,
    source: Option<Box<dyn Engine>>,
    attachments: &'a Attachments,
}

impl Simulation<'_> {
    /// As [`Engine::run`], with the user's names for their files in all that the core says.
    pub(crate) fn run(&mut self, inputs: &[u32], outputs: &mut Outputs) -> Result<()> {
        self.engine.run(inputs, outputs)?;
        if let Some(source) = &mut self.source {
            let mut own = Outputs::default();
            source.run(inputs, &mut own)?;
            outputs.frames.truncate(own.frames.len());
            (outputs.printed, outputs.stop) = (own.printed, own.stop);
        }
        if outputs.printed.is_empty() && outputs.stop.is_none() {
            return Ok(());
        }
        outputs.printed = self.attachments.restore_names(&outputs.printed);
        outputs.stop = outputs.stop.take().map(|stop| self.attachments.restore_names(&stop));
        // To a simulator this is a warning, and the empty memory would look like a wrong core.
        let lacks_file = |line: &&str| {
            line.contains("$readmem")
                && (line.contains("not found") || line.contains("Unable to open"))
        };
        match outputs.printed.lines().chain(outputs.stop.as_deref()).find(lacks_file) {
            Some(line) => Err(Error::new("the core", "a memory's file was not found")
                .quoting(line)
                .help("put it beside the Verilog, or name its folder with --include")
                .into()),
            None => Ok(()),
        }
    }
}

impl Dut {
    /// A simulation of a module round a core, which has these `ports`. The `rust` engine runs its `blocks`.
    pub(crate) fn start(
        &self,
        ports: &Interface,
        engine: EngineKind,
        blocks: impl FnOnce() -> Result<RustHdl>,
    ) -> Result<Box<dyn Engine>> {
        Ok(match engine {
            EngineKind::Rust => Box::new(blocks()?),
            EngineKind::Verilator => {
                Box::new(Verilator::new(Library::load(ports, self.sources())?))
            }
            EngineKind::Icarus => Box::new(Icarus::new(ports, self.sources())?),
            EngineKind::Netlist => self.start(ports, EngineKind::best_for_verilog(), blocks)?,
        })
    }

    pub(crate) fn sources(&self) -> Sources<'_> {
        Sources { top: &self.top, verilog: &self.verilog, attachments: &self.attachments }
    }
}
