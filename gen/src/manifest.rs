use std::{fmt::Display, path::Path};

use fdlgen_hdl::Core;
use fdlgen_spec::{
    Axi, BeatField, Design, Direction, Error, Field, Interface, Register, Requests, Result,
    as_min_delay, text,
};
use serde::{Deserialize, Serialize};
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
    /// The way in which the scheduler is built.
    pub form: &'static str,
    /// Slots from a request to its decision.
    pub latency: u32,
    /// Clock cycles in a slot; with `ce`, the fewest.
    pub cycles_per_slot: u32,
    /// Edges for which `rst` must be high.
    pub reset_cycles: u32,
    pub ports: Vec<ManifestPort>,
    /// The delay of each line or loop, in slots.
    pub delays: Vec<u32>,
    /// With `[physical]` or `[node]`: the idle slots after each burst that errors of time call for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guard_needed: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bus: Option<ManifestBus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<ManifestNode>,
    /// 16 hex digits that change whenever the Verilog's modules do.
    pub fingerprint: String,
    /// 16 hex digits that change only with the ports, the decisions or the latency.
    pub behaviour: String,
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

/// The wrapper that `bus = "axi"` asks for.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ManifestBus {
    pub module: String,
    /// Clock cycles from a request's beat to its decision's.
    pub latency: u32,
    pub beats_per_slot: u32,
    pub request: Vec<BeatField>,
    pub decision: Vec<BeatField>,
    pub registers: Vec<Register>,
    pub ports: Vec<ManifestPort>,
}

/// The controller that `[node]` asks for.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ManifestNode {
    pub module: String,
    /// What `detect` carries.
    pub requests: &'static str,
    /// The slots of fibre from each tap to its gates.
    pub input_fibre: f64,
    /// A level of `detect` that lasts fewer clock cycles is a glitch.
    pub shortest_cycles: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<ManifestLabel>,
    /// What its `fingerprint` register holds, in 16 hex digits.
    pub fingerprint: String,
    pub registers: Vec<Register>,
    pub ports: Vec<ManifestPort>,
}

/// A label is a high start bit, these fields from bit 0 up, and a low stop bit.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ManifestLabel {
    pub cycles_per_bit: u32,
    pub fields: Vec<BeatField>,
}

pub(crate) fn wrapper_port_name(field: Field) -> &'static str {
    match field {
        Field::Clock => "aclk",
        Field::Reset => "aresetn",
        _ => field.name(),
    }
}

fn listed(interface: &Interface, name: fn(Field) -> &'static str) -> Vec<ManifestPort> {
    let ports = interface.ports().map(|port| ManifestPort {
        name: name(port.field),
        direction: port.field.direction(),
        width: port.width(),
        lanes: port.lanes,
    });
    ports.collect()
}

fn digits(text: &str) -> String {
    Sha256::digest(text)[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

fn behaviour_digits(design: &Design, latency: u32) -> String {
    digits(&format!("{}; latency {latency}", design.behaviour()))
}

/// What a manifest that any release wrote says about its core.
pub struct StoredManifest {
    pub design: Design,
    /// What a board with this core is known by.
    pub identity: String,
    pub fingerprint: String,
}

impl StoredManifest {
    pub fn load(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Fields {
            design: toml::Table,
            fingerprint: String,
            latency: u32,
            /// The first release had none, and its boards are known by the fingerprint.
            behaviour: Option<String>,
        }
        let refusal = |why: &dyn Display| {
            Error::new(
                path.display(),
                format!("is no manifest: {}", text::printable(&why.to_string())),
            )
            .help("`gen` and `build` write it as NAME.json")
        };
        let Fields { design, fingerprint, latency, behaviour } =
            serde_json::from_str(&text::read(path)?).map_err(|error| refusal(&error))?;
        let design =
            Design::parse(&design.to_string()).map_err(|error| refusal(&error.message()))?;
        let is_current = behaviour == Some(behaviour_digits(&design, latency));
        let design = as_min_delay(&design).filter(|_| !is_current).unwrap_or(design);
        Ok(Self { design, identity: behaviour.unwrap_or_else(|| fingerprint.clone()), fingerprint })
    }

    /// Whether the modules in this text are the ones that were generated.
    pub fn describes(&self, verilog: &str) -> bool {
        let modules = verilog.find("`default_nettype none").map(|start| &verilog[start..]);
        modules.is_some_and(|modules| digits(modules) == self.fingerprint)
    }
}

impl Manifest {
    pub(crate) fn new(design: &Design, core: &Core, modules: &str) -> Self {
        let bus = design.axi().map(|axi| ManifestBus {
            module: format!("{}_axi", design.name()),
            latency: core.latency() * design.cycles_per_slot() + Axi::ADDED_CYCLES,
            beats_per_slot: axi.ports,
            ports: listed(&axi.interface, wrapper_port_name),
            request: axi.request,
            decision: axi.decision,
            registers: axi.registers,
        });
        let behaviour = behaviour_digits(design, core.latency());
        let node = design.node().map(|node| ManifestNode {
            module: format!("{}_node", design.name()),
            requests: node.requests.name(),
            input_fibre: design.input_fibre(core.latency()),
            shortest_cycles: node.shortest_cycles,
            label: (node.requests == Requests::Label).then(|| ManifestLabel {
                cycles_per_bit: node.cycles_per_bit,
                fields: design.label(),
            }),
            fingerprint: behaviour.clone(),
            registers: design.node_registers(node),
            ports: listed(&design.node_interface(), Field::name),
        });
        Self {
            format: 1,
            generator: concat!("fdlgen ", env!("CARGO_PKG_VERSION")).into(),
            name: design.name().into(),
            kind: design.shape().kind,
            tuning: design.tuning().name(),
            form: core.form().name(),
            latency: core.latency(),
            cycles_per_slot: design.cycles_per_slot(),
            reset_cycles: core.reset_cycles(),
            ports: listed(design.interface(), Field::name),
            guard_needed: design.skew().map(|skew| skew.guard_needed()),
            bus,
            node,
            delays: design.shape().delays.clone(),
            fingerprint: digits(modules),
            behaviour,
            design: serde_json::to_value(design.document().table()).unwrap_or_default(),
        }
    }
}
