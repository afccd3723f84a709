//! The node from its synchronisers to its pins. Its core is left out, so the rules hold whatever that answers.

use std::time::Duration;

use fdlgen_flow::Result;
use fdlgen_hdl::{Judge, node::controller};
use fdlgen_model::Director;
use fdlgen_spec::{Design, Direction, Field};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::{
    Progress, Proof,
    budget::Budget,
    circuit::{Built, Circuit, Part, Pin},
    graph::Graph,
    prover::answer,
    subject::{Opening, Source},
    yosys::{building_budget, empty_core},
};
use crate::{Dut, WholeNode};

const CORE: &str = "u_core.";

impl WholeNode<'_> {
    /// As [`prove`](super::prove). A failure comes with no counterexample.
    pub fn prove(&self, limit: Duration, progress: Progress) -> Result<Proof> {
        let (building, searching) = (building_budget(limit), Budget::new(limit));
        let dut = Dut { top: self.module().into(), ..self.dut.clone() };
        progress("building the circuit");
        let built = self.circuit(&dut, &building)?;
        let proof = answer((self.design, &dut), built, &searching, progress)?;
        Ok(Proof {
            processor_seconds: (building.spent() + searching.spent()).as_secs_f64(),
            ..proof
        })
    }

    fn circuit(&self, dut: &Dut, budget: &Budget) -> Result<Built> {
        let (design, _meter, mut graph) = (self.design, budget.meter(), Graph::default());
        let plan = self.manifest.node_plan(design)?;
        let mut judge = plan.judge()?;
        let Some(source) = Source::read(dut, &empty_core(design), budget)? else {
            return Ok(Err(judge));
        };
        let of_core = |direction| {
            let ports = design.interface().data_ports(direction);
            Vec::from_iter(ports.map(|port| format!("{CORE}{}", port.name())))
        };
        let (inputs, outputs) = (of_core(Direction::Output), of_core(Direction::Input));
        if !inputs.iter().chain(&outputs).all(|wire| source.names.contains(wire)) {
            return Ok(Err(unrecognised(judge)));
        }
        let opening = Opening {
            netlist: &controller(&plan)?,
            path: "u_controller.",
            inputs: inputs.clone(),
            outputs,
            unwatched: Some(Field::UartTx),
        };
        let Some(mut subject) = source.load(&judge, opening, &mut graph, budget)? else {
            return Ok(Err(judge));
        };
        if !judge.taps[..judge.essential_taps]
            .iter()
            .all(|tap| subject.ports.contains_key(&tap.port))
        {
            return Ok(Err(unrecognised(judge)));
        }
        let bits = |name: &str| subject.ports.get(name).into_iter().flatten();
        let answers = Pin::all(inputs.iter().flat_map(|name| bits(name)), detect_words(design));
        let pins = Pin::all(bits(Field::Detect.name()), 0).chain(answers).collect();
        for port in design.interface().ports() {
            let bits = subject.ports.get(&format!("{CORE}{}", port.name())).cloned();
            subject.ports.extend(bits.map(|bits| (format!("core_{}", port.name()), bits)));
        }
        // They may rest on what the core answers.
        if !std::mem::take(&mut subject.assertions).is_empty() {
            judge.left_out.push("the node's own assertions; `verify` checks them");
        }
        Ok(Ok(Circuit::join((design, dut, Part::Node), (graph, pins), subject, judge)?))
    }
}

fn unrecognised(judge: Judge) -> Judge {
    let why = "the node: a proof needs its instances `u_core` and `u_controller`, and that one's wires `stored_*`";
    Judge { left_out: vec![why], ..judge }
}

fn detect_words(design: &Design) -> usize {
    design.shape().inputs.div_ceil(u32::BITS) as usize
}

/// The endless frames of one run: bursts and every kind of fault on `detect`, and then noise for the core's outputs.
pub(super) fn node_traffic<'a>(
    design: &'a Design,
    circuit: &Circuit,
    run: u64,
) -> impl Iterator<Item = Vec<u32>> + use<'a> {
    const BURSTS: u64 = 16;
    let words = circuit.pins.iter().map(|pin| pin.word + 1).max().unwrap_or(0);
    let burst = u64::from(design.node_cycles() + design.shape().reach() * design.cycles_per_slot());
    let (first, mut random) =
        (u64::from(circuit.reset_cycles + design.node_cycles()), Random::seed_from_u64(run));
    let scenes = design.node().into_iter().flat_map(move |node| {
        let mut director = Director::new(design, node, run);
        std::iter::repeat_with(move || director.stress(first..first + BURSTS * burst))
    });
    scenes.flat_map(move |scene| {
        let mut random = random.fork();
        (0..scene.end.max(first)).map(move |cycle| {
            let mut frame = vec![0; detect_words(design)];
            scene
                .levels(cycle)
                .enumerate()
                .for_each(|(input, level)| frame[input / 32] |= u32::from(level) << (input % 32));
            frame.resize_with(words, || random.random());
            frame
        })
    })
}
