//! Whether two cores of one latency can ever be told apart at their ports.

use std::time::Duration;

use fdlgen_flow::{Result, Scratch};
use fdlgen_spec::{Design, Direction};
use itertools::Itertools;

use super::{
    abc::{Abc, Answer},
    circuit::{TO_GATES, flattened, run_yosys},
    harness::{TOP, input_list, outputs_agree},
};
use crate::Dut;

/// True only if that is proved, with all registers starting low and again with all starting
/// high, and with a reset allowed at any time.
pub(crate) fn are_equivalent(design: &Design, cores: [&Dut; 2], limit: Duration) -> Result<bool> {
    let (folder, interface, reset) = (Scratch::new()?, design.interface(), cores[0].reset_cycles);
    let (mut script, mut instances) = (String::new(), String::new());
    for (name, core) in ["a", "b"].into_iter().zip(cores) {
        folder.write(&format!("{name}.v"), &core.verilog)?;
        script += &(flattened(&format!("{name}.v"), &core.top, name)
            + &format!("design -stash {name}\n"));
        let outputs = interface.data_ports(Direction::Output);
        instances
            .extend(outputs.map(|port| {
                format!("    wire [{}:0] {name}_{};\n", port.width() - 1, port.name())
            }));
        let prefix = |direction| {
            if direction == Direction::Output { format!("{name}_") } else { String::new() }
        };
        let connections = interface
            .ports()
            .map(|port| format!(".{0}({1}{0})", port.name(), prefix(port.field.direction())));
        instances += &format!("    {name} u_{name} ({});\n", connections.format(", "));
    }
    let harness = format!(
        "module {TOP} ({}, input wire restart, output wire alarm);\n    reg [15:0] left = {reset};\n    wire rst = left != 0;\n    \
         always @(posedge clk) left <= restart ? {reset} : left - rst;\n{instances}    assign alarm = !rst && !({});\nendmodule\n",
        input_list(interface),
        outputs_agree(interface, "a", "b")
    );
    folder.write("harness.v", harness)?;
    script += &format!(
        "design -copy-from a a; design -copy-from b b; read_verilog harness.v; hierarchy -top {TOP}; proc; flatten; memory -nordff\n"
    );
    let abc = Abc::new(&folder)?;
    for power_up in ["-zero", "-one"] {
        run_yosys(
            &folder,
            &format!(
                "{script}setundef -init {power_up}; {TO_GATES}; write_aiger -zinit circuit.aig"
            ),
        )?;
        if abc.compare("read circuit.aig; strash", limit)? != Answer::Holds {
            return Ok(false);
        }
    }
    Ok(true)
}
