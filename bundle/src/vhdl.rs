//! Component declarations, with which VHDL can instantiate the Verilog.

use fdlgen_gen::{Manifest, ManifestPort};
use fdlgen_spec::Direction;
use itertools::Itertools;

/// Those of VHDL-2008 that Verilog allows as names, and the names that the package itself uses.
const RESERVED: &str = "abs access after all architecture array assume_guarantee attribute block body \
    buffer bus component configuration constant disconnect downto elsif entity exit fairness file \
    generic group guarded impure in inertial is label linkage literal loop map mod next of on open \
    others out port postponed procedure range record register reject rem report restrict_guarantee \
    rol ror select severity shared signal sla sll sra srl subtype then to transport unaffected units \
    variable vmode vprop vunit when natural std_logic std_logic_vector ieee work";

/// Between backslashes, if VHDL would not take it plain.
fn identifier(name: &str) -> String {
    let lower = name.to_lowercase();
    let is_reserved = fdlgen_spec::is_keyword(&lower) || RESERVED.split(' ').contains(&lower[..]);
    match is_reserved || name.ends_with('_') || name.contains("__") {
        true => format!("\\{name}\\"),
        false => name.into(),
    }
}

fn component(name: &str, ports: &[ManifestPort]) -> String {
    let longest = ports.iter().map(|port| port.name.len()).max().unwrap_or(0);
    let port = |ManifestPort { name, direction, width, .. }: &ManifestPort| {
        let mode = if *direction == Direction::Input { "in " } else { "out" };
        let range =
            if *width > 1 { format!("_vector({} downto 0)", width - 1) } else { String::new() };
        format!("            {name:longest$} : {mode} std_logic{range}")
    };
    format!(
        "\n    component {} is\n        port (\n{}\n        );\n    end component;\n",
        identifier(name),
        ports.iter().map(port).format(";\n")
    )
}

pub(crate) fn package(manifest: &Manifest) -> String {
    let Manifest { name, generator, latency, reset_cycles, .. } = manifest;
    let [package, latency_name, reset_name] =
        ["pkg", "latency", "reset_cycles"].map(|ending| identifier(&format!("{name}_{ending}")));
    let wrapper = manifest.bus.as_ref().map(|bus| component(&bus.module, &bus.ports));
    format!(
        "-- Written by {generator}. {name}.md says what each port means.\n\
         library ieee;\nuse ieee.std_logic_1164.all;\n\npackage {package} is\n    \
         constant {latency_name} : natural := {latency}; -- slots from a request to its decision\n    \
         constant {reset_name} : natural := {reset_cycles}; -- edges for which rst must be high\n{}{}end package;\n",
        component(name, &manifest.ports),
        wrapper.unwrap_or_default()
    )
}
