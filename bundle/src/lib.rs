//! What an integrator gets beside the Verilog: a datasheet, testbenches, and files for other tools.

mod checker;
mod cocotb;
mod datasheet;
mod fibres;
mod fusesoc;
mod node;
mod register_map;
mod rule;
mod testbench;
mod vectors;
mod vhdl;

pub use checker::checker_files;
use fdlgen_gen::Generated;
use fdlgen_spec::{Design, Result};
pub use fibres::cut_list;

/// The name and text of each file, the core's own first.
pub fn files(design: &Design, core: &Generated) -> Result<Vec<(String, String)>> {
    let (name, manifest) = (design.name(), &core.manifest);
    let vectors = vectors::for_testbench(design, manifest);
    let mut bundle = vec![
        (".md", datasheet::text(design, manifest)),
        ("_tb.v", testbench::verilog(design, vectors.len())),
        ("_tb.hex", testbench::hex(design, &vectors)),
        ("_cocotb.py", include_str!("python/core_cocotb.py").into()),
        ("_pkg.vhd", vhdl::package(manifest)),
        ("_litex.py", include_str!("python/core_litex.py").into()),
        (".core", fusesoc::core_file(design)),
        ("_clock.xdc", fusesoc::clock_constraint(design)),
        ("_clock.sdc", fusesoc::clock_constraint(design)),
        ("_quartus.tcl", fusesoc::virtual_pins(manifest)),
    ];
    if let Some(axi) = design.axi() {
        bundle.extend([
            ("_axi.v", fdlgen_gen::wrapper(design, manifest)?.verilog),
            ("_axi.rdl", register_map::system_rdl(manifest, &axi)),
            ("_axi.h", register_map::c_header(manifest, &axi)),
            ("_axi_cocotb.py", include_str!("python/axi_cocotb.py").into()),
            ("_axi_tb.json", cocotb::beats(design, manifest, &axi)),
        ]);
    }
    if design.node().is_some() {
        bundle.push(("_node.v", fdlgen_gen::node(design, manifest)?.verilog));
    }
    let named = bundle.into_iter().map(|(ending, text)| (format!("{name}{ending}"), text));
    Ok(core.files().into_iter().chain(named).collect())
}
