//! The comment at the top of a core's file.

use fdlgen_spec::{Design, Direction, text::count};
use itertools::Itertools;

use crate::{
    comments::{comment, table},
    manifest::Manifest,
};

pub(crate) fn header(design: &Design, manifest: &Manifest) -> String {
    let ports = design.interface().ports().map(|port| {
        let direction = if port.field.direction() == Direction::Input { "in " } else { "out" };
        let width = if port.lanes > 1 {
            format!("{} x {}", port.lanes, port.bits)
        } else {
            port.bits.to_string()
        };
        (format!("{:16}{direction} {width:>7}", port.name()), design.meaning(port.field))
    });
    let enabled = match design.clock_enable() {
        true => " From then on, only edges with ce high count.",
        false => "",
    };
    let timing = format!(
        "Hold rst high for {}.{enabled} Slot 0 is the first edge after reset. A request sampled at \
         edge n has its decision sampled at edge n + {}. Inputs and outputs are registered. A bus \
         has one field for each request port or line, number 0 in the low bits.",
        count(manifest.reset_cycles, "rising edge"),
        manifest.latency
    );
    // Not the name first: a comment that starts with a tool's name is a directive to that tool.
    let about = format!(
        "Core {}: {}.\n\nWritten by {} with tuning \"{}\". Change the design file, not this one.",
        design.name(),
        design.summary(),
        manifest.generator,
        manifest.tuning
    );
    let delays = format!("Delay of each line, in slots: {}.", manifest.delays.iter().join(", "));
    [comment(&about), table(&ports.collect_vec()), comment(&timing), comment(&delays)].join("//\n")
        + "\n"
}
