//! Blocks to Verilog-2005, and the manifest that describes it.
//!
//! `prune` removes what no output depends on. `vectors` joins the nets that one `let` made several
//! times, and `loops` rolls the statements that repeat into generate loops. `emit` lays out each
//! module, with `print` for its expressions.

mod board;
mod comments;
mod comparison;
mod emit;
mod file;
mod header;
mod loops;
mod manifest;
mod monitors;
mod node;
mod prepare;
mod print;
mod prune;
mod top;
mod vectors;
mod wrapper;

pub use board::{BoardTop, Inner, Pads, Wiring};
use fdlgen_hdl::Core;
use fdlgen_spec::{Design, Result};
pub use file::{Verilog, Wire};
pub use manifest::{
    Manifest, ManifestBus, ManifestLabel, ManifestNode, ManifestPort, StoredManifest,
};
pub use monitors::Monitors;
pub use node::{node, node_adapter, node_port_meaning};
pub use wrapper::{Wrapper, wrapper, wrapper_port_meaning};

/// A design's core: one Verilog file and its manifest.
#[derive(Clone, Debug)]
pub struct Generated {
    pub verilog: String,
    pub manifest: Manifest,
}

impl Generated {
    /// The name and text of `NAME.v` and `NAME.json`.
    pub fn files(&self) -> Vec<(String, String)> {
        let name = &self.manifest.name;
        let json = serde_json::to_string_pretty(&self.manifest).unwrap_or_default();
        vec![(format!("{name}.v"), self.verilog.clone()), (format!("{name}.json"), json + "\n")]
    }
}

/// The same design always gives the same bytes. Fails if no FPGA could hold the core.
pub fn generate(design: &Design) -> Result<Generated> {
    let core = Core::new(design)?;
    let modules = Verilog::of(design.name(), core.netlist())?.text;
    let manifest = Manifest::new(design, &core, &modules);
    Ok(Generated {
        verilog: header::header(design, &manifest) + comments::TIMESCALE + &modules,
        manifest,
    })
}
