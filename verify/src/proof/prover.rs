//! The methods that are tried on one circuit, and how the time is shared among them.

use std::time::Duration;

use fdlgen_flow::{Result, Scratch};
use fdlgen_hdl::{Claim, Judge};
use fdlgen_spec::Design;
use itertools::Itertools;

use super::{
    Cover, Progress, Proof, Property, Verdict,
    abc::{Abc, Answer},
    aiger::export,
    budget::Budget,
    circuit::{Built, Circuit, Part},
    graph::Literal,
    induction::induct,
    sampling::{Samples, Witness, sample},
};
use crate::{Dut, Stimulus};

/// The answer is already no, so the other properties get little more time.
pub(super) const AFTER_A_FAILURE: Duration = Duration::from_secs(8);

pub(super) fn answer(
    (design, dut): (&Design, &Dut),
    built: Built,
    searching: &Budget,
    progress: Progress,
) -> Result<Proof> {
    let folder = Scratch::new()?;
    let abc = Abc::new(&folder)?;
    let mut circuit = match built {
        Ok(circuit) => circuit,
        Err(judge) => return Ok(nothing_known(&judge)),
    };
    let alarms = Vec::from_iter(circuit.judge.properties.clone().into_iter().map(|property| {
        let parts = circuit.parts_of(property).map(|lemma| circuit.lemmas[lemma]).collect_vec();
        circuit.graph.all(&parts) ^ 1
    }));
    let circuit = &circuit;
    let mut prover = Prover {
        design,
        circuit,
        folder: &folder,
        abc,
        budget: searching.clone(),
        verdicts: vec![None; alarms.len()],
        alarms,
        counterexample: None,
        safe_frames: 0,
    };
    // A core of the user's own is likelier to be wrong, and an induction is slow to give up.
    if dut.is_foreign {
        progress("shallow counterexamples");
        let latency = dut.latency * design.cycles_per_slot();
        prover.search(Some(circuit.reset_cycles + latency + 3), 0.1)?;
    }
    progress("simulation");
    let samples = prover.simulate(dut.is_foreign);
    let is_invariant = |lemma: &usize| circuit.judge.statements[*lemma].property.is_none();
    let broken = samples.broken.iter().positions(Option::is_some).filter(is_invariant);
    let broken = broken
        .filter(|&lemma| circuit.applies[lemma])
        .sorted_by_key(|&lemma| samples.broken[lemma]);
    let broken_invariants: Vec<_> =
        broken.map(|lemma| circuit.judge.statements[lemma].origin.to_string()).unique().collect();
    prover.induct(&samples, progress);
    let covers = prover.covers(&samples)?;
    if !prover.open().is_empty() {
        if !dut.is_foreign {
            progress("simulation");
            prover.simulate(true);
        }
        progress("reachability");
        prover.reach(prover.open(), 0.4)?;
        let left = prover.open();
        for (done, &property) in left.iter().enumerate().filter(|_| left.len() > 1) {
            prover.reach(vec![property], 0.5 / (left.len() - done) as f64)?;
        }
        progress("deep counterexamples");
        prover.search(None, 1.0)?;
    }
    let otherwise = match prover.safe_frames.saturating_sub(circuit.reset_cycles) {
        0 => Verdict::Unknown,
        depth => Verdict::Bounded { depth },
    };
    let mut proof = Proof {
        covers,
        counterexample: prover.counterexample,
        broken_invariants,
        missing_registers: circuit.missing_registers.clone(),
        loose_arrays: circuit.loose_arrays.clone(),
        ..nothing_known(&circuit.judge)
    };
    for (property, verdict) in proof.properties.iter_mut().zip(prover.verdicts) {
        property.verdict = verdict.unwrap_or(otherwise);
    }
    Ok(proof)
}

fn nothing_known(judge: &Judge) -> Proof {
    let unknown = |&Claim { name, meaning }| Property { name, meaning, verdict: Verdict::Unknown };
    let unreached = |&Claim { name, meaning }| Cover { name, meaning, reached: false };
    Proof {
        properties: judge.properties.iter().map(unknown).collect(),
        covers: judge.covers.iter().map(unreached).collect(),
        left_out: judge.left_out.clone(),
        ..Proof::default()
    }
}

struct Prover<'a> {
    design: &'a Design,
    circuit: &'a Circuit,
    folder: &'a Scratch,
    abc: Abc<'a>,
    budget: Budget,
    /// For each property, what is high when it is broken.
    alarms: Vec<Literal>,
    verdicts: Vec<Option<Verdict>>,
    counterexample: Option<Stimulus>,
    /// No open property fails within this many frames.
    safe_frames: u32,
}

impl Prover<'_> {
    /// The properties that are not settled.
    fn open(&self) -> Vec<usize> {
        self.verdicts.iter().positions(Option::is_none).collect()
    }

    /// Writes the circuit with these outputs, and returns the commands that load it into ABC.
    fn load(&self, outputs: impl IntoIterator<Item = Literal>) -> Result<&'static str> {
        let (Circuit { graph, reset, reset_cycles, pins, .. }, _meter) =
            (self.circuit, self.budget.meter());
        let (pins, outputs) =
            (pins.iter().map(|pin| pin.literal).collect_vec(), Vec::from_iter(outputs));
        self.folder
            .write("circuit.aig", export(graph, (*reset, *reset_cycles), &pins, &outputs))?;
        Ok("read circuit.aig; strash")
    }

    /// Fails each open property that is seen broken, the soonest first.
    fn simulate(&mut self, is_thorough: bool) -> Samples {
        let circuit = self.circuit;
        let samples = sample(
            self.design,
            circuit,
            is_thorough,
            &self.budget.share(if is_thorough { 0.1 } else { 0.25 }),
        );
        let soonest = self.open().into_iter().filter_map(|property| {
            let parts = circuit.parts_of(circuit.judge.properties[property]);
            Some((parts.filter_map(|lemma| samples.broken[lemma]).min()?, property))
        });
        for (sighting, property) in soonest.sorted() {
            self.fail_by(property, sighting.cycles as u32 - 1, || sighting.witness(self.design));
        }
        samples
    }

    fn covers(&self, samples: &Samples) -> Result<Vec<Cover>> {
        let each =
            itertools::izip!(&self.circuit.judge.covers, &self.circuit.covers, &samples.reached);
        let covers = each.map(|(&Claim { name, meaning }, &happens, &is_seen)| {
            let search = || self.abc.search(self.load([happens])?, None, &self.budget.share(0.1));
            Ok(Cover {
                name,
                meaning,
                reached: is_seen || matches!(search()?, Answer::Fails { .. }),
            })
        });
        covers.collect()
    }

    /// With the counterexample that ABC has just found.
    fn fail(&mut self, property: usize, frame: u32) {
        let (circuit, design, rows) = (self.circuit, self.design, self.abc.counterexample());
        self.fail_by(property, frame, || circuit.frames(design, &rows));
    }

    fn fail_by(&mut self, property: usize, frame: u32, inputs: impl FnOnce() -> Witness) {
        self.verdicts[property] =
            Some(Verdict::Failed { depth: frame.saturating_sub(self.circuit.reset_cycles) });
        if self.circuit.part == Part::Core {
            self.counterexample.get_or_insert_with(|| self.circuit.stimulus(self.design, inputs()));
        }
        self.budget = self.budget.next(self.budget.left().min(AFTER_A_FAILURE));
    }

    /// Bounded model checking, again after each property that fails.
    fn search(&mut self, frames: Option<u32>, share: f64) -> Result<()> {
        while let open @ [_, ..] = &self.open()[..] {
            let circuit = self.load(open.iter().map(|&property| self.alarms[property]))?;
            match self.abc.search(circuit, frames, &self.budget.share(share))? {
                Answer::Fails { output, frame } if output < open.len() => {
                    self.safe_frames = self.safe_frames.max(frame);
                    self.fail(open[output], frame);
                }
                Answer::SafeFor { frames } => {
                    self.safe_frames = self.safe_frames.max(frames);
                    break;
                }
                _ => break,
            }
        }
        Ok(())
    }

    fn induct(&mut self, samples: &Samples, progress: Progress) {
        const DEEPEST_MEMORY: u32 = 40;
        let circuit = self.circuit;
        let has_failed = |property| {
            let mut all = circuit.judge.properties.iter().zip(&self.verdicts);
            all.any(|(&listed, verdict)| Some(listed) == property && verdict.is_some())
        };
        let candidates =
            itertools::izip!(&circuit.applies, &samples.broken, &circuit.judge.statements).map(
                |(&applies, broken, statement)| {
                    applies && broken.is_none() && !has_failed(statement.property)
                },
            );
        let memory = self.design.shape().reach().min(DEEPEST_MEMORY) as usize;
        let proved =
            induct(circuit, &candidates.collect_vec(), memory, &self.budget.share(0.85), progress);
        for property in self.open() {
            if circuit.parts_of(circuit.judge.properties[property]).all(|lemma| proved[lemma]) {
                self.verdicts[property] = Some(Verdict::Proved { method: "induction" });
            }
        }
    }

    /// Property-directed reachability, which needs no invariants but suits only small designs.
    fn reach(&mut self, mut properties: Vec<usize>, share: f64) -> Result<()> {
        while !properties.is_empty() {
            let circuit = self.load(properties.iter().map(|&property| self.alarms[property]))?;
            match self.abc.reach(circuit, &self.budget.share(share))? {
                Answer::Fails { output, frame } if output < properties.len() => {
                    self.fail(properties.remove(output), frame)
                }
                Answer::Holds => {
                    for property in properties.drain(..) {
                        self.verdicts[property] = Some(Verdict::Proved { method: "reachability" });
                    }
                }
                _ => break,
            }
        }
        Ok(())
    }
}
