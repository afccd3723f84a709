//! Builds the and-inverter graph that ABC works on.

use std::collections::HashSet;

use fdlgen_flow::{Result, Scratch, Tool};
use fdlgen_hdl::{
    Core,
    proof::{Claim, Monitor},
};
use fdlgen_spec::{Design, Direction, Field, Interface, Tuning};
use itertools::Itertools;

use super::graph::Graph;
use super::harness::{Harness, JUDGE, Subject, TOP, input_list};
use crate::{Dut, Stimulus};

const EQUIVALENT: Claim =
    Claim { name: "tunings_agree", meaning: "the \"clock\" and \"latency\" tunings decide alike" };
const MATCHES: Claim =
    Claim { name: "tunings_agree", meaning: "it decides as the generated \"latency\" tuning does" };

/// Yosys commands that turn a flat module into gates and plain flip-flops. No pass here may take an
/// unknown power-up value for one that suits it.
pub(super) const TO_GATES: &str = "memory -nordff; async2sync; techmap; opt_expr -keepdc; opt_clean; dffunmap; setundef -undriven -zero; aigmap; opt_clean";

/// `circuit.aig` starts with a reset. Its outputs are each invariant broken, then each property
/// broken, then each cover reached.
pub(super) struct Circuit {
    pub invariants: usize,
    pub properties: Vec<Claim>,
    pub covers: Vec<Claim>,
    pub reset_cycles: u32,
    pub latency: u32,
    /// The graph's other inputs are the registers' power-up values.
    pub pins: Vec<Pin>,
}

/// An input of the graph that is a bit of a port.
pub(super) struct Pin {
    pub input: usize,
    /// Its place in a frame.
    pub word: usize,
    pub bit: usize,
}

impl Pin {
    /// From a line of Yosys's map.
    fn parse(interface: &Interface, line: &str) -> Option<Self> {
        let ["input", input, bit, name] = line.split(' ').collect_vec()[..] else { return None };
        let port = interface.data_ports(Direction::Input).find(|port| port.name() == name)?;
        let bit: usize = bit.parse().ok()?;
        Some(Self { input: input.parse().ok()?, word: port.word + bit / 32, bit: bit % 32 })
    }
}

/// Yosys commands that read `file` and leave its top module flat, under the name `name`.
pub(super) fn flattened(file: &str, top: &str, name: &str) -> String {
    format!(
        "design -reset; read_verilog -sv {file}; hierarchy -check -top {top}; setattr -mod -unset keep_hierarchy\n\
         proc; flatten; hierarchy -top {top}; rename {top} {name}\n"
    )
}

pub(super) fn run_yosys(folder: &Scratch, script: &str) -> Result<()> {
    folder.write("script.ys", script)?;
    Tool::Yosys.find()?.run(folder.path(), &["-s", "script.ys"], "yosys.log").map(drop)
}

impl Circuit {
    pub(super) fn build(design: &Design, dut: &Dut, folder: &Scratch) -> Result<Self> {
        let tuning = if design.tuning() == Tuning::Latency && !dut.is_foreign {
            Tuning::Clock
        } else {
            Tuning::Latency
        };
        let other_design = design.with(&[format!("tuning={}", tuning.name())])?;
        let other = Dut::from(fdlgen_gen::generate(&other_design)?);
        let mut subjects = Vec::new();
        for (name, design, dut) in
            [("proof_core", design, dut), ("proof_other", &other_design, &other)]
        {
            folder.write(&format!("{name}.v"), &dut.verilog)?;
            let (core, listing) = (Core::new(design)?, format!("{name}.wires"));
            let invariants = core.invariants(design);
            let script = flattened(&format!("{name}.v"), &dut.top, name)
                + &format!("select -write {listing} w:*; write_rtlil {name}.il");
            run_yosys(folder, &script)?;
            let wires: HashSet<String> = folder
                .read(&listing)
                .lines()
                .filter_map(|line| Some(line.split_once('/')?.1.to_owned()))
                .collect();
            // Someone's own core has other registers, and an edited one may have kept the generated ones.
            let applies = dut.latency == core.latency()
                && (!dut.is_foreign || wires.iter().any(|wire| wire.starts_with("u_request")));
            subjects.push(Subject {
                name,
                latency: dut.latency,
                invariants: if applies { invariants } else { Default::default() },
                wires,
            });
        }
        let monitors = [Monitor::of_ports(design), Monitor::of_buffer(design)];
        let latency = dut.latency.max(other.latency);
        let judge =
            Harness { design, subjects: &subjects, monitors: &monitors, latency }.judge()?;
        folder.write("judge.v", &judge.verilog)?;
        let exposing = judge.exposed.iter().map(|wire| format!("expose {wire}\n")).join("");
        let script = format!(
            "read_rtlil proof_core.il; read_rtlil proof_other.il\n{exposing}read_verilog judge.v; hierarchy -check -top {JUDGE}; proc; flatten; hierarchy -top {JUDGE}; write_rtlil judge.il"
        );
        run_yosys(folder, &script)?;

        let claims = |of: fn(&Monitor) -> &Vec<Option<Claim>>| {
            monitors.iter().flat_map(of).flatten().copied().collect_vec()
        };
        let mut circuit = Self {
            invariants: judge.invariants,
            properties: [
                claims(|monitor| &monitor.properties),
                vec![if dut.is_foreign { MATCHES } else { EQUIVALENT }],
            ]
            .concat(),
            covers: claims(|monitor| &monitor.covers),
            reset_cycles: latency.max(dut.reset_cycles),
            latency,
            pins: Vec::new(),
        };
        let setting = circuit.after_reset("ce");
        circuit.write_graph(
            design,
            folder,
            &setting,
            ["", "write_aiger -zinit -map circuit.map circuit.aig; write_aiger -zinit -ascii circuit.aag"],
        )?;
        let map = folder.read("circuit.map");
        circuit.pins.extend(map.lines().filter_map(|line| Pin::parse(design.interface(), line)));
        Ok(circuit)
    }

    pub(super) fn first_cover(&self) -> usize {
        self.invariants + self.properties.len()
    }

    fn after_reset(&self, enable: &str) -> String {
        let reset = self.reset_cycles;
        format!(
            "reg [15:0] elapsed = 0;\nwire rst = elapsed < {reset}, enable = {enable};\nalways @(posedge clk) elapsed <= elapsed + rst;\nassign alarm = raised;"
        )
    }

    /// Puts the judge in a `setting`, which drives `rst` and `enable` and makes `alarm` from `raised`.
    /// The two Yosys commands come before and after the mapping to gates.
    fn write_graph(
        &self,
        design: &Design,
        folder: &Scratch,
        setting: &str,
        [before, write]: [&str; 2],
    ) -> Result<()> {
        let (top_bit, interface) = (self.first_cover() + self.covers.len() - 1, design.interface());
        let inputs = interface.ports().filter(|port| port.field.direction() == Direction::Input);
        let connections = inputs.map(|port| {
            format!(
                ".{}({})",
                port.name(),
                if port.field == Field::Enable { "enable" } else { port.name() }
            )
        });
        let verilog = format!(
            "module {TOP} ({}, output wire [{top_bit}:0] alarm);\n{}wire [{top_bit}:0] raised;\n{setting}\n{JUDGE} judge ({}, .alarm(raised));\nendmodule\n",
            input_list(interface),
            if design.clock_enable() { "" } else { "wire ce = 1'b1;\n" },
            connections.format(", ")
        );
        folder.write("setting.v", verilog)?;
        run_yosys(
            folder,
            &format!(
                "read_rtlil judge.il; read_verilog setting.v; hierarchy -top {TOP}; proc; flatten; {before} {TO_GATES}; {write}"
            ),
        )
    }

    /// Writes the graphs of an induction. With a clock enable, `base.aig` is `circuit.aig` without
    /// stalls. `step.aig` starts in any state at all, never resets or stalls, and raises an alarm only
    /// if none of `assumed` has been raised before.
    ///
    /// Leaving out stalls is sound only if a stall changes no state. Returns whether that is so.
    pub(super) fn write_step(
        &self,
        design: &Design,
        folder: &Scratch,
        assumed: &[usize],
    ) -> Result<bool> {
        if design.clock_enable() {
            let keeping_all = "setattr -set keep 1 t:*dff* t:*DFF* t:$mem*;";
            self.write_graph(
                design,
                folder,
                "wire rst = 0, enable = 0;\nassign alarm = raised;",
                [keeping_all, "opt_expr -keepdc; opt_clean; write_aiger -ascii stall.aag"],
            )?;
            if !Graph::read(folder, "stall.aag")?.is_frozen() {
                return Ok(false);
            }
            let without_stalls = self.after_reset("ce | !rst");
            self.write_graph(design, folder, &without_stalls, ["", "write_aiger -zinit base.aig"])?;
        }
        let any = assumed.iter().map(|output| format!("raised[{output}]")).join(" | ");
        let setting = format!(
            "wire rst = 0, enable = 1;\nreg broken = 0;\nalways @(posedge clk) broken <= broken | {any};\nassign alarm = broken ? 0 : raised;"
        );
        self.write_graph(
            design,
            folder,
            &setting,
            ["", "setattr -unset init w:* w:broken %d; write_aiger -zinit step.aig"],
        )
        .map(|()| true)
    }

    /// ABC commands that load a graph with all outputs but `outputs` tied low.
    pub(super) fn selecting(&self, graph: &str, outputs: &[usize]) -> String {
        let others =
            (0..self.first_cover() + self.covers.len()).filter(|output| !outputs.contains(output));
        format!(
            "read {graph}.aig; strash{}",
            others.map(|output| format!("; zeropo -N {output}")).join("")
        )
    }

    /// The frames of one of ABC's counterexamples.
    pub(super) fn frames(&self, design: &Design, rows: &[String]) -> Vec<Vec<u32>> {
        let frame = |row: &String| {
            let mut frame = vec![0; design.interface().frame_words(Direction::Input)];
            for pin in &self.pins {
                frame[pin.word] |=
                    u32::from(row.as_bytes().get(pin.input) == Some(&b'1')) << pin.bit;
            }
            frame
        };
        rows.iter().map(frame).collect()
    }

    /// What the core gets when the graph gets `frames`.
    pub(super) fn stimulus(&self, design: &Design, mut frames: Vec<Vec<u32>>) -> Stimulus {
        for (cycle, frame) in (0..).zip(&mut frames) {
            design.interface().write(frame, Field::Reset, 0, (cycle < self.reset_cycles).into());
        }
        Stimulus { frames }
    }
}
