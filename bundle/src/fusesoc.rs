use fdlgen_gen::Manifest;
use fdlgen_spec::Design;

/// In FuseSoC's CAPI2 format. The top module is the bus wrapper, or else the node, if there is one.
pub(crate) fn core_file(design: &Design) -> String {
    let round_core =
        [(design.axi().is_some(), "@NAME@_axi"), (design.node().is_some(), "@NAME@_node")];
    let modules =
        Vec::from_iter(round_core.iter().filter(|module| module.0).map(|module| module.1));
    let wrapper_file = &String::from_iter(modules.iter().map(|module| format!(", \"{module}.v\"")));
    let top = modules.first().copied().unwrap_or("@NAME@");
    include_str!("template.core")
        .replace("@SUMMARY@", &design.summary())
        .replace("@WRAPPER@", wrapper_file)
        .replace("@TOP@", top)
        .replace("@NAME@", design.name())
}

/// Vivado and Quartus read the same command.
pub(crate) fn clock_constraint(design: &Design) -> String {
    const USUAL_NS: f64 = 10.0;
    let port = if design.axi().is_some() { "aclk" } else { "clk" };
    let (period_ns, reason) = match design.physical() {
        Some(physical) => (
            physical.slot_ns / f64::from(design.cycles_per_slot()),
            "This clock gives physical.slot_ns.",
        ),
        None => (USUAL_NS, "The design has no physical.slot_ns, so this period is only a start."),
    };
    format!(
        "# Written by fdlgen for the top module alone. {reason}\ncreate_clock -name {port} -period {period_ns:.3} [get_ports {port}]\n"
    )
}

/// Quartus would fit every port to a real pin, and few parts have so many.
pub(crate) fn virtual_pins(manifest: &Manifest) -> String {
    let inner = manifest.node.as_ref().map_or(&manifest.ports, |node| &node.ports);
    let ports = manifest.bus.as_ref().map_or(inner, |bus| &bus.ports);
    let others = ports.iter().filter(|port| !["clk", "aclk"].contains(&port.name));
    let start = "# Written by fdlgen for the top module alone. Only its clock takes a pin.\n";
    others.fold(start.into(), |text, port| {
        let bits = if port.width > 1 { "[*]" } else { "" };
        format!("{text}set_instance_assignment -name VIRTUAL_PIN ON -to {{{}{bits}}}\n", port.name)
    })
}
