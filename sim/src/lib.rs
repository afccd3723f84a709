//! Engines that clock a core. All of them take and give the frames of [`fdlgen_spec::Interface`].

mod icarus;
mod rust;
mod verilator;

use fdlgen_flow::Result;
pub use icarus::Icarus;
pub use rust::RustHdl;
pub use verilator::{Library, Verilator};

/// Verilog to simulate.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub top: &'a str,
    pub verilog: &'a str,
}

/// The output frames of a run of cycles.
#[derive(Default)]
pub struct Outputs {
    /// Unknown bits read as 0 here.
    pub frames: Vec<u32>,
    /// The bits that are X or Z, laid out alike. Empty for an engine that has only two states.
    pub unknown: Vec<u32>,
}

pub trait Engine: Send {
    /// For each input frame: applies it, samples the outputs as the rising edge would, then gives
    /// that edge. `outputs` is replaced.
    fn run(&mut self, inputs: &[u32], outputs: &mut Outputs) -> Result<()>;
}
