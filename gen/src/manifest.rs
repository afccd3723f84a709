use fdlgen_hdl::Core;
use fdlgen_spec::{Design, Direction};
use serde::Serialize;
use sha2::{Digest, Sha256};

/// What a script or testbench needs to know about a core. It is written as `NAME.json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The version of this format. Fields are only ever added.
    pub format: u32,
    pub generator: String,
    /// The top module.
    pub name: String,
    pub kind: &'static str,
    pub tuning: &'static str,
    /// Edges from a request to its decision.
    pub latency: u32,
    /// Edges for which `rst` must be high.
    pub reset_cycles: u32,
    pub ports: Vec<ManifestPort>,
    /// The delay of each line or loop, in slots.
    pub delays: Vec<u32>,
    /// 16 hex digits that change whenever the Verilog's modules do.
    pub fingerprint: String,
    /// The design file's keys.
    pub design: serde_json::Value,
}

/// A bus of `lanes` equal fields, lane 0 in the low bits.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ManifestPort {
    pub name: &'static str,
    pub direction: Direction,
    pub width: u32,
    pub lanes: u32,
}

impl Manifest {
    pub(crate) fn new(design: &Design, core: &Core, modules: &str) -> Self {
        let ports = design.interface().ports().map(|port| ManifestPort {
            name: port.name(),
            direction: port.field.direction(),
            width: port.width(),
            lanes: port.lanes,
        });
        Self {
            format: 1,
            generator: concat!("fdlgen ", env!("CARGO_PKG_VERSION")).into(),
            name: design.name().into(),
            kind: design.shape().kind,
            tuning: design.tuning().name(),
            latency: core.latency(),
            reset_cycles: core.reset_cycles(),
            ports: ports.collect(),
            delays: design.shape().delays.clone(),
            fingerprint: Sha256::digest(modules)[..8]
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect(),
            design: serde_json::to_value(design.document().table()).unwrap_or_default(),
        }
    }
}
