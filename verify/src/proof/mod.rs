//! Formal proofs on the emitted Verilog: Yosys builds a circuit of the core and its monitors, and
//! ABC searches it.

mod abc;
mod bus;
mod circuit;
mod graph;
mod harness;
mod miter;
mod prover;
mod sampling;
mod setting;
mod subject;
mod yosys;

use std::time::{Duration, Instant};

use fdlgen_flow::{Result, Tool};
use fdlgen_spec::{Design, Latency, Tuning};
use serde::Serialize;

pub(crate) use self::miter::{Likeness, compare};
use self::{
    circuit::{OWN_ASSERTIONS, Question},
    prover::answer,
    subject::Assertions,
};
use crate::{Dut, EngineKind, Plan, Simulator, Sinks, Stimulus, verify};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "result", rename_all = "lowercase")]
pub enum Verdict {
    /// For all time, from any power-up state.
    Proved {
        method: &'static str,
    },
    /// Only for the first `depth` cycles after reset.
    Bounded {
        depth: u32,
    },
    /// In this cycle after reset.
    Failed {
        depth: u32,
    },
    Unknown,
}

impl Verdict {
    /// Of a claim that needs both.
    fn weaker(self, other: Self) -> Self {
        std::cmp::min_by_key(self, other, |verdict| match *verdict {
            Self::Failed { depth } => (0, depth),
            Self::Unknown => (1, 0),
            Self::Bounded { depth } => (2, depth),
            Self::Proved { .. } => (3, 0),
        })
    }
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Property {
    pub name: &'static str,
    pub meaning: &'static str,
    #[serde(flatten)]
    pub verdict: Verdict,
}

/// Something that must be able to happen, or the properties would say little.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cover {
    pub name: &'static str,
    pub meaning: &'static str,
    pub reached: bool,
}

#[non_exhaustive]
pub struct Proof {
    pub properties: Vec<Property>,
    pub covers: Vec<Cover>,
    /// The inputs that break the first property that failed.
    pub counterexample: Option<Stimulus>,
    /// Registers that the invariants expect, and that an edited core has lost or renamed.
    pub missing_registers: Vec<String>,
    /// Arrays that Yosys makes into single wires, and that are read by a variable index. It cuts that
    /// index to the array's size, so a proof can take a read far beyond the end for a word and not for X.
    pub loose_arrays: Vec<String>,
    /// The invariants, by number, that were seen not to hold. Without them few cores can be proved.
    pub broken_invariants: Vec<usize>,
    /// The core has assertions, and Yosys sees none of them.
    pub has_hidden_assertions: bool,
}

impl Proof {
    /// Stands in for what the proof cannot say about [`Self::loose_arrays`]: a stress in Icarus, which
    /// has X. A mismatch there becomes the counterexample.
    pub fn look_for_unknowns(&mut self, design: &Design, dut: &Dut) -> Result<()> {
        let engine = EngineKind::Icarus;
        if Tool::Iverilog.find().is_err() {
            return Ok(());
        }
        let plan =
            Plan { stress_cycles: Plan::usual_stress_cycles(design, engine), ..Plan::default() };
        let run = verify(&Simulator::new(design, dut, engine)?, &plan, Sinks::default())?;
        if let Some(mismatch) = run.mismatch {
            self.properties.push(Property {
                name: "reads_in_range",
                meaning: "no read beyond the end of an array reaches the outputs",
                verdict: Verdict::Failed { depth: mismatch.cycle as u32 },
            });
            self.counterexample = Some(run.history);
        }
        Ok(())
    }
}

/// Spends about `limit` on the search, and as long again on a core's own assertions. `stage` is
/// told each step.
pub fn prove(design: &Design, dut: &Dut, limit: Duration, stage: &dyn Fn(&str)) -> Result<Proof> {
    let mut proof = prove_safe_and_equal(design, dut, limit, stage)?;
    // Assertions get a circuit of their own: one that is hard to prove must not hold up the rest.
    if dut.has_assertions() {
        let question =
            Question { design, dut, other: (design, dut), assertions: Assertions::Watched };
        let Proof { mut properties, counterexample, .. } = answer(question, limit, stage)?;
        let own = properties.pop().filter(|property| property.name == OWN_ASSERTIONS.name);
        proof.has_hidden_assertions = own.is_none();
        proof.properties.extend(own);
        proof.counterexample = proof.counterexample.or(counterexample);
    }
    Ok(proof)
}

fn prove_safe_and_equal(
    design: &Design,
    dut: &Dut,
    limit: Duration,
    stage: &dyn Fn(&str),
) -> Result<Proof> {
    let is_plain = design.tuning() == Tuning::Latency && !dut.is_foreign;
    let tuning = if is_plain { Tuning::Clock } else { Tuning::Latency };
    let other_design = design.with(&[format!("tuning={}", tuning.name())])?;
    // A number would pad the other core to the same length, or leave it no choice of form.
    let other_design = match design.latency() {
        Latency::Slots(_) => other_design.with(&["latency=auto"])?,
        Latency::Kept | Latency::Auto => other_design,
    };
    let other = Dut::from(fdlgen_gen::generate(&other_design)?);
    let prove_beside = |other, limit| {
        answer(Question { design, dut, other, assertions: Assertions::Removed }, limit, stage)
    };
    if dut.latency >= other.latency {
        return prove_beside((&other_design, &other), limit);
    }
    // Beside a slower core it gets a longer reset than it asks for, and no request in its first
    // slots. So it is proved safe beside a copy of itself, and only then compared.
    let start = Instant::now();
    let mut proof = prove_beside((design, dut), limit / 2)?;
    let left = limit.saturating_sub(start.elapsed()).max(limit / 2);
    let compared = prove_beside((&other_design, &other), left)?;
    let agreement = proof.properties.len() - 1;
    for (number, (own, beside)) in proof.properties.iter_mut().zip(compared.properties).enumerate()
    {
        if number == agreement || matches!(beside.verdict, Verdict::Failed { .. }) {
            own.verdict = own.verdict.weaker(beside.verdict);
        }
    }
    proof.counterexample = proof.counterexample.or(compared.counterexample);
    Ok(proof)
}
