//! What an integrator gets beside the Verilog: a datasheet, a testbench and a FuseSoC core.

mod datasheet;
mod fusesoc;
mod testbench;
mod vectors;

use fdlgen_gen::Generated;
use fdlgen_spec::Design;

/// The name and text of each file, the core's own first.
pub fn files(design: &Design, core: &Generated) -> Vec<(String, String)> {
    let (name, manifest) = (design.name(), &core.manifest);
    let vectors = vectors::for_testbench(design, manifest);
    let bundle = [
        (format!("{name}.md"), datasheet::text(design, manifest)),
        (format!("{name}_tb.v"), testbench::verilog(design, vectors.len())),
        (format!("{name}_tb.hex"), testbench::hex(design, &vectors)),
        (format!("{name}.core"), fusesoc::core_file(design)),
    ];
    core.files().into_iter().chain(bundle).collect()
}
