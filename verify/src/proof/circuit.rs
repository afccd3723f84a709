//! Builds the and-inverter graph that ABC works on.

use std::time::Instant;

use fdlgen_flow::{Error, Result, Scratch};
use fdlgen_hdl::{Claim, Judge, Tap};
use fdlgen_spec::{Design, Direction, Field, Interface};
use itertools::Itertools;

use super::{
    graph::Graph,
    harness::{HARNESS, Harness},
    setting::JudgeGraph,
    subject::{Assertions, Subject},
    yosys::{run_yosys, to_gates},
};
use crate::{Dut, Stimulus};

const EQUIVALENT: Claim =
    Claim { name: "tunings_agree", meaning: "the \"clock\" and \"latency\" tunings decide alike" };
const MATCHES: Claim =
    Claim { name: "tunings_agree", meaning: "it decides as the generated \"latency\" tuning does" };

pub(super) const OWN_ASSERTIONS: Claim =
    Claim { name: "own_assertions", meaning: "the core's own assertions hold" };

/// The monitors watch `dut`. It is also compared with `other`, which has a design of its own.
#[derive(Clone, Copy)]
pub(super) struct Question<'a> {
    pub design: &'a Design,
    pub dut: &'a Dut,
    pub other: (&'a Design, &'a Dut),
    /// Those of `dut`.
    pub assertions: Assertions,
}

/// The properties and the covers.
pub(super) fn claims(
    judge: &Judge,
    dut: &Dut,
    watches_assertions: bool,
) -> (Vec<Claim>, Vec<Claim>) {
    let agreement = if dut.is_foreign { MATCHES } else { EQUIVALENT };
    let last = if watches_assertions { OWN_ASSERTIONS } else { agreement };
    ([&judge.properties[..], &[last]].concat(), judge.covers.clone())
}

/// The outputs are each invariant broken, then each property broken, then each cover reached.
pub(super) struct Circuit {
    pub judge: JudgeGraph,
    pub invariants: usize,
    pub properties: Vec<Claim>,
    pub covers: Vec<Claim>,
    pub reset_cycles: u32,
    /// In cycles.
    pub latency: u32,
    /// The graph's other inputs are the registers' power-up values.
    pub pins: Vec<Pin>,
    pub missing_registers: Vec<String>,
    pub loose_arrays: Vec<String>,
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

impl Circuit {
    /// `None` if Yosys is not done by `deadline`.
    pub(super) fn build(
        Question { design, dut, other, assertions }: Question,
        folder: &Scratch,
        deadline: Instant,
    ) -> Result<Option<Self>> {
        let load = |name, core, assertions| Subject::load(name, core, assertions, folder, deadline);
        let (Some(own), Some(others)) = (
            load("proof_core", (design, dut), assertions)?,
            load("proof_other", other, Assertions::Removed)?,
        ) else {
            return Ok(None);
        };
        let subjects = [own, others];
        let applies = |core: usize, design| subjects[core].generated.as_ref().map(|_| design);
        let missing = |tap: &Tap| subjects[tap.core].missing(tap);
        let judge = Judge::new(design, [applies(0, design), applies(1, other.0)], &|tap| {
            missing(tap).is_some()
        })?;
        let missing_registers = judge.taps.iter().filter_map(missing).unique().collect_vec();
        if !missing_registers.is_empty() && !dut.is_foreign {
            let why = format!(
                "internal error: the core has no register {}",
                missing_registers.join(", ")
            );
            return Err(fdlgen_spec::Error::new(&dut.top, why)
                .help("please report this design")
                .into());
        }
        let latency = dut.latency.max(other.1.latency);
        let (verilog, exposed) =
            Harness { design, subjects: &subjects, judge: &judge, latency }.verilog()?;
        folder.write("judge.v", verilog)?;
        let exposing = exposed.iter().map(|wire| format!("expose {wire}\n")).join("");
        let gates = to_gates("-anyseq");
        let script = format!(
            "read_rtlil proof_core.il; read_rtlil proof_other.il\n{exposing}read_verilog judge.v\n\
             hierarchy -check -top {HARNESS}; proc; flatten; hierarchy -top {HARNESS}; {gates}\n\
             write_aiger -ascii -map judge.map judge.aag"
        );
        if !run_yosys(folder, &script, deadline)? {
            return Ok(None);
        }
        let map = folder.read("judge.map");
        let pins =
            map.lines().filter_map(|line| Pin::parse(design.interface(), line)).collect_vec();
        let input = |field| pins.iter().find(|pin| pin.field == field).map(|pin| pin.input);
        let (graph, reset) = Graph::parse(&folder.read("judge.aag"))
            .zip(input(Field::Reset))
            .ok_or_else(|| Error::broken("yosys", "it wrote no graph of the proof's circuit"))?;

        let (properties, covers) = claims(&judge, dut, !subjects[0].assertions.is_empty());
        Ok(Some(Self {
            judge: JudgeGraph { graph, reset, enable: input(Field::Enable) },
            invariants: judge.invariants,
            properties,
            covers,
            reset_cycles: latency.max(dut.reset_cycles).max(other.1.reset_cycles),
            latency: latency * design.cycles_per_slot(),
            pins,
            missing_registers,
            loose_arrays: subjects[0].loose_arrays.clone(),
        }))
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

    /// What the core gets when the graph gets `frames`, without the cycles between its slots' edges.
    pub(super) fn stimulus(&self, design: &Design, mut frames: Vec<Vec<u32>>) -> Stimulus {
        let (interface, mut cycle, mut left) = (design.interface(), 0, 0);
        frames.retain_mut(|frame| {
            cycle += 1;
            interface.write(frame, Field::Reset, 0, (cycle <= self.reset_cycles).into());
            if left > 0 {
                left -= 1;
                return false;
            }
            let is_enabled =
                interface.port(Field::Enable).is_none_or(|enable| enable.read(frame, 0) == 1);
            left = if cycle > self.reset_cycles && is_enabled {
                design.cycles_per_slot() - 1
            } else {
                0
            };
            true
        });
        Stimulus { frames }
    }
}
