//! The monitors of `prove` as a SystemVerilog checker, for the user's own formal flow.

use fdlgen_gen::{Manifest, Monitors};
use fdlgen_spec::{Design, Direction, Field, Result};
use itertools::Itertools;

/// The name and text of each file.
pub fn checker_files(design: &Design, manifest: &Manifest) -> Result<Vec<(String, String)>> {
    let (name, monitors) = (design.name(), Monitors::new(design, manifest)?);
    let header = format!("Written by {}.", manifest.generator);
    let bind = format!(
        "// Puts the checker into every instance of {name}. {header}\n\nbind {name} {name}_checker u_checker (.*);\n"
    );
    Ok(vec![
        (format!("{name}_checker.sv"), checker(design, manifest, &monitors, &header)),
        (format!("{name}_bind.sv"), bind),
        (format!("{name}.sby"), symbiyosys(design, manifest, &header)),
    ])
}

/// `kind` gives the keywords of each of the core's ports, or leaves it out.
fn declarations(design: &Design, kind: impl Fn(Direction) -> Option<&'static str>) -> Vec<String> {
    let declared = design.interface().ports().filter_map(|port| {
        let range =
            if port.width() > 1 { format!(" [{}:0]", port.width() - 1) } else { String::new() };
        Some(format!("    {}{range} {}", kind(port.field.direction())?, port.name()))
    });
    declared.collect()
}

fn checker(design: &Design, manifest: &Manifest, monitors: &Monitors, header: &str) -> String {
    let (name, cycles) = (design.name(), manifest.reset_cycles);
    let claims = [("assert", &monitors.properties), ("cover", &monitors.covers)];
    let claims =
        claims.iter().flat_map(|(verb, claims)| claims.iter().map(move |claim| (verb, claim)));
    let wires =
        claims.clone().map(|(_, (wire, meaning))| format!("    wire {wire};  // {meaning}\n"));
    let statements =
        claims.map(|(verb, (wire, _))| format!("        {verb}_{wire}: {verb} ({wire});\n"));
    let connections = monitors.ports.iter().map(|port| match port.as_str() {
        "in_reset" => format!("        .{port}({})", Field::Reset.name()),
        "may_start" => format!("        .{port}({})", Field::Enable.name()),
        _ => format!("        .{port}({port})"),
    });
    format!(
        "// Asserts the rules of core {name} on its ports. {header}\n//\n\
         // Some registers have no reset on purpose: they stand for a slot or a wavelength that the tool may\n\
         // choose freely. In a simulator with four states, give them any value.\n\n\
         module {name}_checker (\n{}\n);\n{}\n    {name}_monitors u_monitors (\n{}\n    );\n\n    \
         // Nothing is asserted until reset has lasted {cycles} cycles.\n    \
         reg [31:0] reset_for = 0;\n    reg was_reset = 0;\n    always @(posedge clk) begin\n        \
         reset_for <= !rst ? 0 : reset_for < {cycles} ? reset_for + 1 : reset_for;\n        \
         if (rst) was_reset <= reset_for + 1 >= {cycles};\n    end\n\n    \
         always @(posedge clk) if (was_reset && !rst) begin\n{}    end\nendmodule\n\n{}",
        declarations(design, |_| Some("input wire")).join(",\n"),
        wires.format(""),
        connections.format(",\n"),
        statements.format(""),
        monitors.verilog
    )
}

fn symbiyosys(design: &Design, manifest: &Manifest, header: &str) -> String {
    /// The search goes this far beyond the first decision.
    const SLOTS: u32 = 12;
    let name = design.name();
    let depth = manifest.reset_cycles + (manifest.latency + SLOTS) * design.cycles_per_slot();
    let [inputs, outputs] =
        [(Direction::Input, "input wire"), (Direction::Output, "wire")].map(|(wanted, kind)| {
            declarations(design, |direction| (direction == wanted).then_some(kind))
        });
    format!(
        "# Run as `sby -f {name}.sby bmc`. {header}\n\
         # The task `prove` has none of the invariants that `fdlgen prove` has, so it suits small designs.\n\n\
         [tasks]\nbmc\nprove\ncover\n\n\
         [options]\nbmc: mode bmc\nprove: mode prove\ncover: mode cover\ndepth {depth}\n~cover: aigsmt none\n\n\
         [engines]\nbmc: abc bmc3\nprove: abc pdr\ncover: smtbmc z3\n\n\
         [script]\nread_verilog {name}.v\nread_verilog -sv -formal {name}_checker.sv {name}_formal.sv\n\
         setattr -mod -unset keep_hierarchy\nprep -flatten -top {name}_formal\n\n\
         [files]\n{name}.v\n{name}_checker.sv\n\n\
         [file {name}_formal.sv]\n// Yosys has no bind, so this stands in for {name}_bind.sv.\n\
         module {name}_formal (\n{}\n);\n{};\n    {name} u_core (.*);\n    {name}_checker u_checker (.*);\nendmodule\n",
        inputs.join(",\n"),
        outputs.join(";\n")
    )
}
