//! Comments: the file's header, and the helpers that wrap a block's documentation.

use fdlgen_spec::{Design, Direction, text::count};
use itertools::Itertools;

use crate::Manifest;

const WIDTH: usize = 100;

/// Verilator and slang refuse a design in which only some modules have a timescale.
pub(crate) const TIMESCALE: &str = "\
// The core has no delays. Define FDLGEN_NO_TIMESCALE if your other files have no timescale.
`ifndef FDLGEN_NO_TIMESCALE
`timescale 1ns / 1ps
`endif
";

fn wrapped(text: &str, first: &str, rest: &str) -> String {
    let options = textwrap::Options::new(WIDTH).initial_indent(first).subsequent_indent(rest);
    textwrap::fill(&text.split_whitespace().join(" "), options) + "\n"
}

/// Paragraphs as `//` lines.
pub(crate) fn comment(text: &str) -> String {
    text.split("\n\n").map(|paragraph| wrapped(paragraph, "// ", "// ")).join("//\n")
}

/// Names and their meanings as aligned `//` lines.
pub(crate) fn table(rows: &[(String, String)]) -> String {
    let width = rows.iter().map(|row| row.0.len()).max().unwrap_or(0);
    let margin = |name: &str| format!("//   {name:width$}  ");
    rows.iter().map(|(name, meaning)| wrapped(meaning, &margin(name), &margin(""))).collect()
}

pub(crate) fn header(design: &Design, manifest: &Manifest) -> String {
    let ports = design.interface().ports().map(|port| {
        let direction = if port.field.direction() == Direction::Input { "in " } else { "out" };
        let width = if port.lanes > 1 {
            format!("{} x {}", port.lanes, port.bits)
        } else {
            port.bits.to_string()
        };
        (format!("{:15}{direction} {width:>7}", port.name()), design.meaning(port.field))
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
