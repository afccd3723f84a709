use fdlgen_gen::Manifest;
use fdlgen_spec::Design;

/// In FuseSoC's CAPI2 format. With a bus, the wrapper is the top module.
pub(crate) fn core_file(design: &Design) -> String {
    let (wrapper_file, top) = match design.axi() {
        Some(_) => (", \"@NAME@_axi.v\"", "@NAME@_axi"),
        None => ("", "@NAME@"),
    };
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
    let ports = manifest.bus.as_ref().map_or(&manifest.ports, |bus| &bus.ports);
    let others = ports.iter().filter(|port| !["clk", "aclk"].contains(&port.name));
    let start = "# Written by fdlgen for the top module alone. Only its clock takes a pin.\n";
    others.fold(start.into(), |text, port| {
        let bits = if port.width > 1 { "[*]" } else { "" };
        format!("{text}set_instance_assignment -name VIRTUAL_PIN ON -to {{{}{bits}}}\n", port.name)
    })
}
