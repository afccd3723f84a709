//! The steps by which Yosys turns Verilog into an and-inverter graph.

use std::time::Duration;

use fdlgen_flow::{Result, Scratch, Tool};
use fdlgen_spec::{Design, Direction};
use itertools::Itertools;

use super::budget::Budget;
use crate::Dut;

/// Turns a flat module into gates and plain flip-flops, and each X into what the `setundef` option
/// `unknown` says. No other pass here may take an X or a power-up value for one that suits it.
pub(super) fn to_gates(unknown: &str) -> String {
    format!(
        "opt_clean -purge; memory_collect; memory_map; opt_expr -keepdc; wreduce -keepdc; opt_clean -purge\n\
         async2sync; dffunmap; techmap; setundef -undriven {unknown}; aigmap"
    )
}

/// Writes `dut` into `folder`. Returns the commands that leave its top module flat, as `name`, with
/// an X for each read beyond the end of a memory. The modules in `replacement` take the place of its own.
pub(super) fn flattened(
    dut: &Dut,
    name: &str,
    folder: &Scratch,
    replacement: &str,
) -> Result<String> {
    folder.write("replacement.v", replacement)?;
    let (files, top) = (dut.write_for_yosys(folder, &format!("{name}.v"))?, &dut.top);
    Ok(format!(
        "design -reset; read_verilog {files}\nread_verilog -overwrite replacement.v\nhierarchy -check -top {top}\n\
         setattr -mod -unset keep_hierarchy; setattr -unset keep_hierarchy\n\
         proc -norom; delete t:$print; flatten; hierarchy -top {top}; rename {top} {name}; memory_memx\n"
    ))
}

/// Takes a core's place. Its outputs can be anything. It has one register, so that a wrong clock is refused.
pub(super) fn empty_core(design: &Design) -> String {
    let ports = design.interface().ports().map(|port| {
        let direction = if port.field.direction() == Direction::Input { "input" } else { "output" };
        format!("{direction} wire [{}:0] {}", port.width() - 1, port.name())
    });
    let register = "(* keep *) reg ticks; always @(posedge clk) ticks <= !ticks;";
    format!("module {} ({});\n{register}\nendmodule\n", design.name(), ports.format(", "))
}

/// Returns whether it finished within the budget.
pub(super) fn run_yosys(folder: &Scratch, script: &str, budget: &Budget) -> Result<bool> {
    folder.write("script.ys", script)?;
    let (printed, taken) = Tool::Yosys.find()?.run_within(
        folder.path(),
        &["-s", "script.ys"],
        "yosys.log",
        budget.left(),
    )?;
    budget.spend(taken);
    Ok(printed.is_some())
}

/// For building the circuit of a search of `limit`. A short search still gets one.
pub(super) fn building_budget(limit: Duration) -> Budget {
    Budget::new(limit.max(Duration::from_secs(60)))
}
