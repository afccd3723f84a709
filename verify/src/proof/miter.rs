//! Whether two cores of one latency can ever be told apart at their ports.

use std::time::Duration;

use fdlgen_flow::{Result, Scratch};
use fdlgen_spec::{Design, Direction, Field, Interface};
use itertools::Itertools;

use super::{
    abc::{Abc, Answer},
    budget::Budget,
    yosys::{building_budget, flattened, run_yosys, to_gates},
};
use crate::Dut;

const TOP: &str = "miter";

#[derive(Debug)]
pub(crate) enum Likeness {
    Equivalent,
    /// Some inputs tell them apart within this many cycles of power-up.
    Different {
        cycles: u32,
    },
    Undecided,
}

/// Compares them with every register and X starting low and again high, and with a reset
/// allowed at any time. `limit` is for each of the two.
pub(crate) fn compare(design: &Design, cores: [&Dut; 2], limit: Duration) -> Result<Likeness> {
    let (folder, interface, reset) = (Scratch::new()?, design.interface(), cores[0].reset_cycles);
    let (mut script, mut instances) = (String::new(), String::new());
    for (name, core) in ["a", "b"].into_iter().zip(cores) {
        script += &format!("{}design -stash {name}\n", flattened(core, name, &folder, "")?);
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
        outputs_agree(interface, ["a", "b"])
    );
    folder.write("harness.v", harness)?;
    script += &format!(
        "design -copy-from a a; design -copy-from b b; read_verilog harness.v; hierarchy -top {TOP}; proc; flatten; memory_collect; memory_map\n"
    );
    let abc = Abc::new(&folder)?;
    for power_up in ["-zero", "-one"] {
        let gates = to_gates(power_up);
        let graph =
            format!("{script}setundef -init {power_up}; {gates}; write_aiger -zinit circuit.aig");
        if !run_yosys(&folder, &graph, &building_budget(limit))? {
            return Ok(Likeness::Undecided);
        }
        match settle(&abc, limit)? {
            Answer::Holds => {}
            Answer::Fails { frame, .. } => return Ok(Likeness::Different { cycles: frame + 1 }),
            Answer::SafeFor { .. } | Answer::Undecided => return Ok(Likeness::Undecided),
        }
    }
    Ok(Likeness::Equivalent)
}

/// A fault may upset a register for as long as a burst lasts and still never show, so the induction
/// gets deeper each time.
fn settle(abc: &Abc, limit: Duration) -> Result<Answer> {
    for (depth, share) in [(2, 0.1), (8, 0.2), (32, 0.7)] {
        let answer =
            abc.compare("read circuit.aig; strash", depth, &Budget::new(limit.mul_f64(share)))?;
        if matches!(answer, Answer::Holds | Answer::Fails { .. }) {
            return Ok(answer);
        }
    }
    Ok(Answer::Undecided)
}

/// The module's inputs: every one of the core's but `rst`.
pub(super) fn input_list(interface: &Interface) -> String {
    let inputs = interface
        .ports()
        .filter(|port| port.field.direction() == Direction::Input && port.field != Field::Reset);
    inputs.map(|port| format!("input wire [{}:0] {}", port.width() - 1, port.name())).join(", ")
}

/// That the outputs `{a}_port` and `{b}_port` agree in every field that means anything.
fn outputs_agree(interface: &Interface, [a, b]: [&str; 2]) -> String {
    let compared = interface.data_ports(Direction::Output);
    let terms = compared.flat_map(|port| {
        (0..port.lanes).map(move |lane| {
            let present =
                port.field.meaningful_when().iter().filter(|when| interface.port(when.0).is_some());
            let conditions = present.map(|&(field, level)| {
                format!("{a}_{}[{lane}] == {}", field.name(), u8::from(level))
            });
            let field = format!("{}[{} +: {}]", port.name(), lane * port.bits, port.bits);
            format!(
                "({} ? {a}_{field} == {b}_{field} : 1'b1)",
                conditions.chain(["1'b1".into()]).join(" && ")
            )
        })
    });
    terms.collect_vec().join("\n        && ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_edit_that_shows_at_the_ports_makes_a_difference() {
        let design = Design::parse("buffer = { kind = 'loop', loops = 2, size = 4 }").unwrap();
        let core = Dut::from(fdlgen_gen::generate(&design).unwrap());
        assert!(core.verilog.contains("checked_valid <= req_valid"));
        let likeness = |valid: &str| {
            let verilog = core.verilog.replace("checked_valid <= req_valid", valid);
            compare(&design, [&core, &Dut { verilog, ..core.clone() }], Duration::from_secs(200))
        };
        std::assert_matches!(
            likeness("checked_valid <= req_valid & !rst"),
            Ok(Likeness::Equivalent)
        );
        std::assert_matches!(
            likeness("checked_valid <= req_valid & !checked_valid"),
            Ok(Likeness::Different { cycles: 5..=10 })
        );
    }
}
