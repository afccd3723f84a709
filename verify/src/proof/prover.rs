//! The methods that are tried on one circuit, and how the time is shared among them.

use std::time::{Duration, Instant};

use fdlgen_flow::{Result, Scratch};
use fdlgen_hdl::{Claim, Judge};
use fdlgen_spec::Design;
use itertools::Itertools;

use super::{
    Cover, Proof, Property, Verdict,
    abc::{Abc, Answer},
    circuit::{Circuit, Question, claims},
    sampling::{Witness, sample},
    subject::Assertions,
    yosys::building_deadline,
};
use crate::Stimulus;

pub(super) fn answer(question: Question, limit: Duration, stage: &dyn Fn(&str)) -> Result<Proof> {
    let design = question.design;
    let folder = Scratch::new()?;
    let abc = Abc::new(&folder)?;
    stage("building the circuit");
    let Some(circuit) = Circuit::build(question, &folder, building_deadline(limit))? else {
        return nothing_known(question);
    };
    let from_reset = circuit.judge.after_reset(circuit.reset_cycles, true);
    folder.write("circuit.aig", from_reset.to_bytes())?;
    let verdicts = vec![None; circuit.properties.len()];
    let mut prover = Prover {
        design,
        circuit: &circuit,
        abc,
        deadline: Instant::now() + limit,
        verdicts,
        counterexample: None,
        safe_frames: 0,
    };
    stage("shallow counterexamples");
    prover.search(Some(circuit.reset_cycles + circuit.latency + 3), 0.1)?;
    stage("simulation");
    let witnesses = sample(design, &circuit, &from_reset, prover.time(0.1));
    let covers = prover.covers(&witnesses)?;
    let broken_invariants =
        witnesses.iter().take(circuit.invariants).positions(Option::is_some).collect_vec();
    prover.refute(witnesses);
    if broken_invariants.is_empty() {
        stage("induction");
        prover.induct(&folder, 0.7)?;
    }
    stage("reachability");
    prover.reach(prover.open(), 0.4)?;
    let left = prover.open();
    for (done, &property) in left.iter().enumerate().filter(|_| left.len() > 1) {
        prover.reach(vec![property], 0.5 / (left.len() - done) as f64)?;
    }
    stage("deep counterexamples");
    prover.search(None, 1.0)?;
    let otherwise = match prover.safe_frames.saturating_sub(circuit.reset_cycles) {
        0 => Verdict::Unknown,
        depth => Verdict::Bounded { depth },
    };
    let described = circuit.properties.iter().zip(prover.verdicts);
    let properties = described.map(|(&Claim { name, meaning }, verdict)| Property {
        name,
        meaning,
        verdict: verdict.unwrap_or(otherwise),
    });
    Ok(Proof {
        properties: properties.collect(),
        covers,
        counterexample: prover.counterexample,
        broken_invariants,
        missing_registers: circuit.missing_registers.clone(),
        loose_arrays: circuit.loose_arrays.clone(),
        has_hidden_assertions: false,
    })
}

fn nothing_known(Question { design, dut, assertions, .. }: Question) -> Result<Proof> {
    let judge = Judge::new(design, [None; 2], &|_| false)?;
    let (properties, covers) = claims(&judge, dut, assertions == Assertions::Watched);
    let unknown = |Claim { name, meaning }| Property { name, meaning, verdict: Verdict::Unknown };
    let unreached = |Claim { name, meaning }| Cover { name, meaning, reached: false };
    Ok(Proof {
        properties: properties.into_iter().map(unknown).collect(),
        covers: covers.into_iter().map(unreached).collect(),
        counterexample: None,
        broken_invariants: Vec::new(),
        missing_registers: Vec::new(),
        loose_arrays: Vec::new(),
        has_hidden_assertions: false,
    })
}

struct Prover<'a> {
    design: &'a Design,
    circuit: &'a Circuit,
    abc: Abc<'a>,
    deadline: Instant,
    verdicts: Vec<Option<Verdict>>,
    counterexample: Option<Stimulus>,
    /// No open property fails within this many frames.
    safe_frames: u32,
}

impl Prover<'_> {
    /// The properties that are not settled, by their outputs' numbers.
    fn open(&self) -> Vec<usize> {
        self.verdicts
            .iter()
            .positions(Option::is_none)
            .map(|property| self.circuit.invariants + property)
            .collect()
    }

    /// That share of the time that is left.
    fn time(&self, share: f64) -> Duration {
        self.deadline.saturating_duration_since(Instant::now()).mul_f64(share)
    }

    fn covers(&self, witnesses: &[Option<Witness>]) -> Result<Vec<Cover>> {
        let cover = |(output, &Claim { name, meaning }): (usize, _)| {
            let only = self.circuit.selecting("circuit", &[output]);
            let reached = witnesses.get(output).is_some_and(Option::is_some)
                || matches!(self.abc.search(&only, None, self.time(0.04))?, Answer::Fails { .. });
            Ok(Cover { name, meaning, reached })
        };
        (self.circuit.first_cover()..).zip(&self.circuit.covers).map(cover).collect()
    }

    /// Fails each open property that has a witness, the shortest first.
    fn refute(&mut self, witnesses: Vec<Option<Witness>>) {
        let open = self.open();
        let broken = witnesses.into_iter().enumerate().filter(|(output, _)| open.contains(output));
        let broken = broken.filter_map(|(property, frames)| Some((property, frames?)));
        for (property, frames) in broken.sorted_by_key(|(_, frames)| frames.len()) {
            self.fail_by(property, frames.len() as u32 - 1, frames);
        }
    }

    /// With the counterexample that ABC has just found.
    fn fail(&mut self, property: usize, frame: u32) {
        self.fail_by(property, frame, self.circuit.frames(self.design, &self.abc.counterexample()));
    }

    fn fail_by(&mut self, property: usize, frame: u32, inputs: Witness) {
        /// The answer is already no, so the other properties get little more time.
        const AFTER_A_FAILURE: Duration = Duration::from_secs(8);
        self.verdicts[property - self.circuit.invariants] =
            Some(Verdict::Failed { depth: frame.saturating_sub(self.circuit.reset_cycles) });
        self.counterexample.get_or_insert_with(|| self.circuit.stimulus(self.design, inputs));
        self.deadline = self.deadline.min(Instant::now() + AFTER_A_FAILURE);
    }

    /// Bounded model checking, again after each property that fails.
    fn search(&mut self, frames: Option<u32>, share: f64) -> Result<()> {
        while !self.open().is_empty() {
            match self.abc.search(
                &self.circuit.selecting("circuit", &self.open()),
                frames,
                self.time(share),
            )? {
                Answer::Fails { output, frame } => {
                    self.safe_frames = self.safe_frames.max(frame);
                    self.fail(output, frame);
                }
                Answer::SafeFor { frames } => {
                    self.safe_frames = self.safe_frames.max(frames);
                    break;
                }
                Answer::Holds | Answer::Undecided => break,
            }
        }
        Ok(())
    }

    fn settle(&mut self, properties: &[usize], method: &'static str) {
        properties.iter().for_each(|&property| {
            self.verdicts[property - self.circuit.invariants] = Some(Verdict::Proved { method })
        });
    }

    /// Whether an induction may take `ce` to be always high.
    fn stalls_do_not_matter(&self, folder: &Scratch) -> Result<bool> {
        let Circuit { judge, invariants, .. } = self.circuit;
        if judge.ignores_stalls() || self.design.cycles_per_slot() == 1 {
            return Ok(judge.ignores_stalls());
        }
        folder.write("stalls.aig", judge.stall_that_matters(*invariants).to_bytes())?;
        let answer = self.abc.search("read stalls.aig; strash", Some(1), self.time(0.2))?;
        Ok(matches!(answer, Answer::SafeFor { frames: 1.. }))
    }

    /// The open properties and the blocks' invariants together: the step, then the base case.
    /// Where invariants are lacking, a step as long as the buffer's memory can stand in for them.
    fn induct(&mut self, folder: &Scratch, share: f64) -> Result<()> {
        const DEEPEST_MEMORY: u32 = 40;
        /// The base case is the easy half, and a step that held should not go to waste.
        const LEAST_FOR_BASE: Duration = Duration::from_secs(10);
        let (circuit, open) = (self.circuit, self.open());
        let all = (0..circuit.invariants).chain(open.iter().copied()).collect_vec();
        if open.is_empty() || !self.stalls_do_not_matter(folder)? {
            return Ok(());
        }
        folder.write("step.aig", circuit.judge.induction_step(&all).to_bytes())?;
        folder
            .write("base.aig", circuit.judge.after_reset(circuit.reset_cycles, false).to_bytes())?;
        let memory = self.design.shape().reach().min(DEEPEST_MEMORY);
        for depth in [1, 3, 3 + memory / 2, 4 + memory]
            .map(|slots| circuit.latency + slots * self.design.cycles_per_slot())
        {
            let step = circuit.selecting("step", &all);
            match self.abc.search_frame(&step, depth, self.time(share))? {
                Answer::Fails { .. } => continue,
                Answer::Holds => {}
                Answer::SafeFor { .. } | Answer::Undecided => break,
            }
            let (base, needed) = (circuit.selecting("base", &all), circuit.reset_cycles + depth);
            let answer =
                self.abc.search(&base, Some(needed), self.time(share).max(LEAST_FOR_BASE))?;
            if matches!(answer, Answer::SafeFor { frames } if frames >= needed) {
                self.settle(&open, "induction");
            }
            break;
        }
        Ok(())
    }

    /// Property-directed reachability, which needs no invariants but suits only small designs.
    fn reach(&mut self, mut properties: Vec<usize>, share: f64) -> Result<()> {
        while !properties.is_empty() {
            match self
                .abc
                .reach(&self.circuit.selecting("circuit", &properties), self.time(share))?
            {
                Answer::Fails { output, frame } => {
                    self.fail(output, frame);
                    properties.retain(|&property| property != output);
                }
                Answer::Holds => self.settle(&std::mem::take(&mut properties), "reachability"),
                Answer::SafeFor { .. } | Answer::Undecided => break,
            }
        }
        Ok(())
    }
}
