//! `NAME_node.v`: the unchanged core, wired to its controller.

use fdlgen_hdl::node::{NodePlan, controller};
use fdlgen_spec::{Design, Error, Field, Node, Requests, Result, selftest::BAUD, text::count};

use crate::{
    file::Verilog,
    manifest::Manifest,
    top::Top,
    wrapper::{Wrapper, layout},
};

pub(crate) const CYCLES_PER_BIT: &str = "CYCLES_PER_BIT";
pub(crate) const PAD_REGISTERS: &str = "PAD_REGISTERS";

impl Manifest {
    /// For the controller round this core. Fails if the design has no `[node]`.
    #[doc(hidden)]
    pub fn node_plan<'a>(&self, design: &'a Design) -> Result<NodePlan<'a>> {
        let (node, gates) = design.node().zip(design.gates()).ok_or_else(|| {
            Error::new(design.document().file(), "the design has no node")
                .help("add a [node] section with `requests`, and a [gates] section with `inputs`")
        })?;
        Ok(NodePlan {
            design,
            node,
            gates,
            registers: design.node_registers(node),
            latency: self.latency as usize,
            reset_cycles: self.reset_cycles as usize,
            fingerprint: u64::from_str_radix(&self.behaviour, 16).unwrap_or(0),
        })
    }
}

/// Fails if the design has no `[node]`, or if no FPGA could hold it.
pub fn node(design: &Design, manifest: &Manifest) -> Result<Wrapper> {
    const USUAL_MHZ: f64 = 100.0;
    let plan = manifest.node_plan(design)?;
    let mut top = Top::new(&format!("{}_node", design.name()));
    let cycles = f64::from(design.cycles_per_slot());
    let mhz = design.physical().map_or(USUAL_MHZ, |physical| 1000.0 * cycles / physical.slot_ns);
    let cycles_per_bit = (mhz * 1e6 / f64::from(BAUD)).round() as u32;
    top.parameter(
        CYCLES_PER_BIT,
        cycles_per_bit.clamp(Node::LEAST_CYCLES_PER_BIT, (1 << Node::SERIAL_TIMER_BITS) - 1),
        &format!(
            "the clock over the serial port's speed; as it stands, for {mhz:.3} MHz and {BAUD} baud"
        ),
    );
    top.parameter(
        PAD_REGISTERS,
        0,
        "1 leaves out the gates' last register, for you to put into their pads",
    );
    let mut connections = vec![
        (
            "cycles_per_bit".to_owned(),
            format!("{CYCLES_PER_BIT}[{}:0]", Node::SERIAL_TIMER_BITS - 1),
        ),
        ("pad_registers".into(), format!("{PAD_REGISTERS} != 0")),
    ];
    for port in design.node_interface().ports() {
        top.port(
            port.name(),
            port.field.direction(),
            port.width(),
            &node_port_meaning(design, port.field),
        );
        connections.push((port.name().into(), port.name().into()));
    }
    // The controller keeps time by itself.
    connections.extend(
        top.core(design, "clk", |field| ![Field::SlotStart, Field::DecValid].contains(&field)),
    );
    let module = format!("{}_controller", top.name());
    top.modules.push(Verilog::of(&module, &controller(&plan)?)?.text);
    top.instance_with("u_controller", &module, &[], &connections);
    let label = (plan.node.requests == Requests::Label).then(|| {
        format!(
            "A label has {} for each bit: a high start bit, then from bit 0 up {}, then a low stop bit.\n\n",
            count(plan.node.cycles_per_bit, "cycle"),
            layout(&design.label())
        )
    });
    let about = format!(
        "The node round core {}, which is in a file of its own. Written by {}.\n\n\
         Hold rst high for {}. Each bit of detect carries {}s. Light must take {:.3} slots from its tap to \
         the gates.\n\n{}The datasheet has the wiring and the registers.",
        design.name(),
        manifest.generator,
        count(manifest.reset_cycles, "rising edge"),
        plan.node.requests.name(),
        design.input_fibre(manifest.latency),
        label.unwrap_or_default()
    );
    Ok(Wrapper { module: top.name(), verilog: top.finish(&about) })
}

/// What a port of the node means.
pub fn node_port_meaning(design: &Design, field: Field) -> String {
    match field {
        Field::Clock => {
            format!("the clock; a slot lasts {}", count(design.cycles_per_slot(), "cycle"))
        }
        _ => design.meaning(field),
    }
}

/// The name and text of a module round the node whose serial port is as fast as a simulation can have it.
#[doc(hidden)]
pub fn node_adapter(design: &Design) -> (String, String) {
    let (node, interface) = (format!("{}_node", design.name()), design.node_interface());
    let mut top = Top::new(&format!("{node}_adapter"));
    interface
        .ports()
        .for_each(|port| top.port(port.name(), port.field.direction(), port.width(), ""));
    let connections = Vec::from_iter(interface.ports().map(|port| (port.name(), port.name())));
    top.instance_with(
        "u_node",
        &node,
        &[(CYCLES_PER_BIT, Node::LEAST_CYCLES_PER_BIT)],
        &connections,
    );
    (top.name(), top.finish("For simulation."))
}
