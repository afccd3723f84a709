//! The wrapper's bus rules. Its core is left out, so they hold whatever the core answers.

use std::time::Duration;

use fdlgen_flow::{Result, Scratch};
use fdlgen_gen::Verilog;
use fdlgen_hdl::{Claim, bus::bus_monitor};
use fdlgen_spec::{Direction, Field, Port};
use itertools::Itertools;

use super::{
    Property, Verdict,
    abc::{Abc, Answer},
    budget::Budget,
    miter::input_list,
    subject::{SCREENING, refuse_flaws},
    yosys::{building_budget, empty_core, flattened, run_yosys, to_gates},
};
use crate::{Dut, Wrapped};

const HARNESS: &str = "bus_harness";

fn range(port: &Port) -> String {
    format!("wire [{}:0] {}", port.width() - 1, port.name())
}

impl Wrapped<'_> {
    /// From any power-up state, with a reset in the first cycle and at any time after it.
    pub fn prove(&self, limit: Duration) -> Result<Vec<Property>> {
        let (monitor, claims) = bus_monitor(&self.manifest.bridge_plan(self.design, &self.axi))?;
        let verilog = self.harness(claims.len())
            + &Verilog::of("bus_monitor", &monitor)?.text
            + &self.outer.verilog;
        let folder = Scratch::new()?;
        let harness = Dut { top: HARNESS.into(), verilog, ..self.outer.clone() };
        let flat = flattened(&harness, "flat", &folder, &empty_core(self.design))?;
        let (screening, gates) =
            (if harness.is_foreign { SCREENING } else { "" }, to_gates("-anyseq"));
        let script = format!(
            "{flat}chformal -remove; design -save whole; memory_collect; memory_map\n{screening}\n\
             design -load whole; {gates}; write_aiger -zinit circuit.aig"
        );
        let is_built = run_yosys(&folder, &script, &building_budget(limit))?;
        refuse_flaws(self.module(), &folder)?;
        let (abc, budget) = (Abc::new(&folder)?, Budget::new(limit * u32::from(is_built)));
        let property = |(output, &Claim { name, meaning }): (usize, &Claim)| {
            let share = budget.share(1.0 / (claims.len() - output).min(2) as f64);
            let circuit = format!("read circuit.aig; strash; cone -s -O {output}; scleanup");
            let verdict = match abc.compare(&circuit, 1, &share)? {
                Answer::Holds => Verdict::Proved { method: "reachability" },
                Answer::Fails { frame, .. } => Verdict::Failed { depth: frame },
                Answer::SafeFor { .. } | Answer::Undecided => Verdict::Unknown,
            };
            Ok(Property { name, meaning, verdict })
        };
        claims.iter().enumerate().map(property).collect()
    }

    fn harness(&self, claims: usize) -> String {
        let interface = &self.axi.interface;
        let wires =
            interface.data_ports(Direction::Output).map(|port| format!("    {};\n", range(port)));
        let connections = interface
            .ports()
            .map(|port| port.field)
            .map(Field::name)
            .map(|name| format!(".{name}({name})"))
            .join(", ");
        let top = claims - 1;
        format!(
            "module {HARNESS} ({}, input wire restart, output wire [{top}:0] alarm);\n    \
             reg started = 0;\n    always @(posedge clk) started <= 1;\n    \
             wire rst = restart || !started;\n    wire [{top}:0] broken;\n{}    \
             {} u_wrapper ({connections});\n    bus_monitor u_monitor ({connections}, .broken(broken));\n    \
             assign alarm = started ? broken : 0;\nendmodule\n",
            input_list(interface),
            wires.format(""),
            self.outer.top
        )
    }
}
