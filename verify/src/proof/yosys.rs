//! The steps by which Yosys turns Verilog into an and-inverter graph.

use fdlgen_flow::{Result, Scratch, Tool};

/// Turns a flat module into gates and plain flip-flops. No pass here may take an unknown power-up
/// value, or an X, for one that suits it.
pub(super) const TO_GATES: &str = "opt_clean -purge; memory_collect; memory_map; opt_expr -keepdc; wreduce -keepdc; opt_clean -purge
async2sync; dffunmap; techmap; setundef -undriven -anyseq; aigmap";

/// Reads `file` and leaves its top module flat, under the name `name` and without its own assertions.
pub(super) fn flattened(file: &str, top: &str, name: &str) -> String {
    format!(
        "design -reset; read_verilog -sv {file}; hierarchy -check -top {top}\n\
         setattr -mod -unset keep_hierarchy; setattr -unset keep_hierarchy\n\
         proc; chformal -remove; flatten; hierarchy -top {top}; rename {top} {name}\n"
    )
}

pub(super) fn run_yosys(folder: &Scratch, script: &str) -> Result<()> {
    folder.write("script.ys", script)?;
    Tool::Yosys.find()?.run(folder.path(), &["-s", "script.ys"], "yosys.log").map(drop)
}
