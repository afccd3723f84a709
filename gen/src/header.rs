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
    let timing = format!(
        "Hold rst high for {}. From then on, {} is one slot, starting with slot 0. A request \
         sampled in slot n has its decision sampled in slot n + {}. Inputs and outputs are \
         registered. A bus has one field for each request port or line, number 0 in the low bits.",
        count(manifest.reset_cycles, "rising edge"),
        design.slot_edges(),
        manifest.latency
    );
    // Not the name first: a comment that starts with a tool's name is a directive to that tool.
    let about = format!(
        "Core {}: {}.\n\nWritten by {} in the form \"{}\". Change the design file, not this one.",
        design.name(),
        design.summary(),
        manifest.generator,
        manifest.form
    );
    let delays = format!("Delay of each line, in slots: {}.", manifest.delays.iter().join(", "));
    [comment(&about), table(&ports.collect_vec()), comment(&timing), comment(&delays)].join("//\n")
        + "\n"
}
