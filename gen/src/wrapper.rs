//! `NAME_axi.v`: the unchanged core, wired to its bridge.

use fdlgen_hdl::bus::{BridgePlan, bridge};
use fdlgen_spec::{Axi, BeatField, Design, Error, Field, Result};
use itertools::Itertools;

use crate::{
    file::Verilog,
    manifest::{Manifest, wrapper_port_name},
    top::Top,
};

/// The module that `bus = "axi"` or `[node]` asks for. It needs the core's file beside it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wrapper {
    pub module: String,
    pub verilog: String,
}

impl Manifest {
    /// For the bridge to this core.
    #[doc(hidden)]
    pub fn bridge_plan<'a>(&self, design: &'a Design, axi: &'a Axi) -> BridgePlan<'a> {
        BridgePlan {
            design,
            axi,
            latency: self.latency as usize,
            reset_cycles: self.reset_cycles as usize,
            fingerprint: u64::from_str_radix(&self.fingerprint, 16).unwrap_or(0),
        }
    }
}

/// Fails if the design has no `bus`, or if no FPGA could hold the wrapper.
pub fn wrapper(design: &Design, manifest: &Manifest) -> Result<Wrapper> {
    let (axi, bus) = design.axi().zip(manifest.bus.as_ref()).ok_or_else(|| {
        Error::new(design.name(), "the design has no bus").help("add bus = \"axi\"")
    })?;
    let mut top = Top::new(&bus.module);
    let mut to_bridge =
        vec![("clk".to_owned(), "aclk".to_owned()), ("rst".into(), "!aresetn".into())];
    for port in axi.interface.ports() {
        let name = wrapper_port_name(port.field);
        top.port(
            name,
            port.field.direction(),
            port.width(),
            &wrapper_port_meaning(design, port.field),
        );
        to_bridge.extend((port.field > Field::Reset).then(|| (name.into(), name.into())));
    }
    // The bridge keeps time by itself.
    to_bridge.extend(
        top.core(design, "aclk", |field| ![Field::SlotStart, Field::DecValid].contains(&field)),
    );
    let bridge_module = format!("{}_bridge", bus.module);
    top.modules
        .push(Verilog::of(&bridge_module, &bridge(&manifest.bridge_plan(design, &axi))?)?.text);
    top.instance_with("u_bridge", &bridge_module, &[], &to_bridge);
    let about = format!(
        "The AXI wrapper of core {}, which is in a file of its own. Written by {}.\n\n\
         A request's tdata: {}.\n\nA decision's tdata: {}. It comes {} cycles after its request.\n\n\
         The datasheet lists the registers.",
        design.name(),
        manifest.generator,
        layout(&axi.request),
        layout(&axi.decision),
        bus.latency
    );
    Ok(Wrapper { module: top.name(), verilog: top.finish(&about) })
}

/// What a port of the wrapper means.
pub fn wrapper_port_meaning(design: &Design, field: Field) -> String {
    match field {
        Field::Clock => "the clock".into(),
        Field::Reset => "synchronous reset, active low; one edge is enough".into(),
        Field::SlotStart => "the first cycle in which a slot's beats are taken".into(),
        _ => design.meaning(field),
    }
}

pub(crate) fn layout(fields: &[BeatField]) -> String {
    match fields {
        [] => "no fields".into(),
        _ => fields
            .iter()
            .map(|own| format!("{}[{}:{}]", own.name, own.lsb + own.width - 1, own.lsb))
            .join(", "),
    }
}

impl Wrapper {
    /// The name and text of a module around the wrapper that has a core's `clk` and `rst`, as the
    /// simulation engines expect.
    #[doc(hidden)]
    pub fn adapter(&self, axi: &Axi) -> (String, String) {
        let mut top = Top::new(&format!("{}_adapter", self.module));
        let mut connections = Vec::new();
        for port in axi.interface.ports() {
            top.port(port.name(), port.field.direction(), port.width(), "");
            let net = if port.field == Field::Reset { "!rst" } else { port.name() };
            connections.push((wrapper_port_name(port.field), net));
        }
        top.instance("u_wrapper", &self.module, &connections);
        (top.name(), top.finish("For simulation."))
    }
}
