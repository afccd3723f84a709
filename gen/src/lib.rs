//! Blocks to Verilog-2005, and the manifest that describes it.
//!
//! rust-hdl's own back end leaves precedence and widths to chance and copies a module for each
//! instance. So `walk` reads the block tree, `execute` and `lower` turn each distinct block into a
//! `Module` with every width explicit, `prune` removes what is unused, and `emit` prints it.

mod board;
mod emit;
mod execute;
mod expr;
mod header;
mod lower;
mod manifest;
mod module;
mod path;
mod print;
mod prune;
mod walk;

use std::collections::HashSet;

pub use board::{BoardTop, Pads, Wiring};
use fdlgen_hdl::{Core, kit::Block};
use fdlgen_spec::{Design, Error, Result};
pub use manifest::{Manifest, ManifestPort, StoredManifest};
use module::{Item, Module};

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
    let modules = verilog_of(design.name(), design.clock_enable(), core.block())?;
    let manifest = Manifest::new(design, &core, &modules);
    Ok(Generated {
        verilog: header::header(design, &manifest) + header::TIMESCALE + &modules,
        manifest,
    })
}

/// The modules of any block tree whose signals are connected. The top one is called `name`.
pub fn verilog_of(name: &str, clock_enable: bool, top: &dyn Block) -> Result<String> {
    Ok(emit::file(name, clock_enable, &modules(name, top)?))
}

/// The registers of a block tree that its Verilog lacks because nothing reads them, under the
/// names that they would have there, as in `u_scheduler.pending`.
pub fn unread_registers(name: &str, top: &dyn Block) -> Result<HashSet<String>> {
    let (modules, mut unread) = (modules(name, top)?, HashSet::new());
    let mut open = Vec::from_iter(modules.last().map(|top| (String::new(), top, false)));
    while let Some((path, module, is_dead)) = open.pop() {
        let items = module.items.iter().map(|item| (item, is_dead));
        for (item, is_dead) in items.chain(module.dead.iter().map(|item| (item, true))) {
            match item {
                Item::Instance { name, module, .. } => {
                    open.push((format!("{path}{name}."), &modules[*module], is_dead))
                }
                _ if is_dead => unread.extend(
                    item.driven().into_iter().map(|net| format!("{path}{}", module.nets[net].name)),
                ),
                _ => {}
            }
        }
    }
    Ok(unread)
}

fn modules(name: &str, top: &dyn Block) -> Result<Vec<Module>> {
    walk::modules(name, top).map_err(|fault| {
        Error::new(name, format!("internal error: {fault}")).help("please report this design")
    })
}

/// What is wrong with a block's description. No design file should cause one.
type Fault = String;
