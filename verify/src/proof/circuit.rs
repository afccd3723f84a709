//! Builds the and-inverter graph that ABC works on.

use std::collections::HashSet;

use fdlgen_flow::{Error, Result, Scratch, Tool};
use fdlgen_hdl::{
    Core,
    proof::{Claim, Monitor},
};
use fdlgen_spec::{Design, Direction, Field, Interface, Tuning};
use itertools::Itertools;

use super::graph::Graph;
use super::harness::{Harness, JUDGE, Subject};
use super::setting::JudgeGraph;
use crate::{Dut, Stimulus};

const EQUIVALENT: Claim =
    Claim { name: "tunings_agree", meaning: "the \"clock\" and \"latency\" tunings decide alike" };
const MATCHES: Claim =
    Claim { name: "tunings_agree", meaning: "it decides as the generated \"latency\" tuning does" };

/// Yosys commands that turn a flat module into gates and plain flip-flops. No pass here may take an
/// unknown power-up value, or an X, for one that suits it.
pub(super) const TO_GATES: &str = "opt_clean -purge; memory_collect; memory_map; opt_expr -keepdc; wreduce -keepdc; opt_clean -purge; async2sync; dffunmap; techmap; setundef -undriven -anyseq; aigmap";

/// The outputs are each invariant broken, then each property broken, then each cover reached.
pub(super) struct Circuit {
    pub judge: JudgeGraph,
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
    field: Field,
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
        Some(Self {
            input: input.parse().ok()?,
            field: port.field,
            word: port.word + bit / 32,
            bit: bit % 32,
        })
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
            "read_rtlil proof_core.il; read_rtlil proof_other.il\n{exposing}read_verilog judge.v\n\
             hierarchy -check -top {JUDGE}; proc; flatten; hierarchy -top {JUDGE}; {TO_GATES}\n\
             select -set strays t:$_DFF_* w:clk %co1:+$_DFF_P_[C] %d; select -write strays.txt @strays\n\
             delete @strays; setundef -undriven -zero; write_aiger -ascii -map judge.map judge.aag"
        );
        run_yosys(folder, &script)?;
        // A graph has one clock, so a gated one would be proved as if it ran freely.
        if !folder.read("strays.txt").trim().is_empty() {
            let why = "a proof needs every register on the rising edge of clk";
            let refusal = fdlgen_spec::Error::new(&dut.top, why);
            return Err(refusal.help("`fdlgen verify --verilog` takes other clocks").into());
        }
        let map = folder.read("judge.map");
        let pins =
            map.lines().filter_map(|line| Pin::parse(design.interface(), line)).collect_vec();
        let input = |field| pins.iter().find(|pin| pin.field == field).map(|pin| pin.input);
        let (graph, reset) = Graph::parse(&folder.read("judge.aag"))
            .zip(input(Field::Reset))
            .ok_or_else(|| Error::broken("yosys", "it wrote no graph of the proof's circuit"))?;

        let claims = |of: fn(&Monitor) -> &Vec<Option<Claim>>| {
            monitors.iter().flat_map(of).flatten().copied().collect_vec()
        };
        Ok(Self {
            judge: JudgeGraph { graph, reset, enable: input(Field::Enable) },
            invariants: judge.invariants,
            properties: [
                claims(|monitor| &monitor.properties),
                vec![if dut.is_foreign { MATCHES } else { EQUIVALENT }],
            ]
            .concat(),
            covers: claims(|monitor| &monitor.covers),
            reset_cycles: latency.max(dut.reset_cycles),
            latency,
            pins,
        })
    }

    pub(super) fn first_cover(&self) -> usize {
        self.invariants + self.properties.len()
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
