//! The monitors of a proof as Verilog, without the invariants that look into the core.

use fdlgen_hdl::{Claim, Judge, Scope};
use fdlgen_spec::{Design, Result};

use crate::{file::Verilog, manifest::Manifest};

/// The module `NAME_monitors`. It has an output for each property and each cover.
#[doc(hidden)]
pub struct Monitors {
    pub verilog: String,
    pub ports: Vec<String>,
    /// The name and the meaning of each.
    pub properties: Vec<(&'static str, &'static str)>,
    pub covers: Vec<(&'static str, &'static str)>,
}

impl Monitors {
    pub fn new(design: &Design, manifest: &Manifest) -> Result<Self> {
        let judge = Judge::new(design, manifest.latency, Scope::Checker)?;
        let top = judge.netlist.modules.last().into_iter();
        let ports =
            top.flat_map(|top| top.ports.iter().map(|port| top.nets[port.net].label.name.clone()));
        let named =
            |claims: &[Claim]| claims.iter().map(|claim| (claim.name, claim.meaning)).collect();
        Ok(Self {
            verilog: Verilog::of(&format!("{}_monitors", design.name()), &judge.netlist)?.text,
            ports: ["clk".into(), "rst".into()].into_iter().chain(ports).collect(),
            properties: named(&judge.properties),
            covers: named(&judge.covers),
        })
    }
}
