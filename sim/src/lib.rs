//! Engines that clock a core. All of them take and give the frames of [`fdlgen_spec::Interface`].

mod icarus;
mod rust;
mod sources;
mod verilator;

use fdlgen_flow::Result;
pub use icarus::Icarus;
pub use rust::RustHdl;
pub use sources::{Attachment, Attachments, Sources};
pub use verilator::{Library, Verilator};

/// The output frames of a run of cycles.
#[derive(Default)]
pub struct Outputs {
    /// Unknown bits read as 0 here.
    pub frames: Vec<u32>,
    /// The bits that are X or Z, laid out alike. Empty for an engine that has only two states.
    pub unknown: Vec<u32>,
    /// What the core printed.
    pub printed: String,
    /// Why the core stopped the simulation, as a failed assertion does. The frames end there.
    pub stop: Option<String>,
}

pub trait Engine: Send {
    /// For each input frame: applies it, samples the outputs as the rising edge would, then gives
    /// that edge. `outputs` is replaced.
    fn run(&mut self, inputs: &[u32], outputs: &mut Outputs) -> Result<()>;
}
