//! Formal proofs on the emitted Verilog: Yosys builds a circuit of the core and its monitors, and
//! ABC searches it.

mod abc;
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

use fdlgen_flow::Result;
use fdlgen_spec::{Design, Tuning};
use serde::Serialize;

pub(crate) use self::miter::{Likeness, compare};
use self::prover::prove_beside;
use crate::{Dut, Stimulus};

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
}

/// Spends about `limit` on the search. `stage` is told each step.
pub fn prove(design: &Design, dut: &Dut, limit: Duration, stage: &dyn Fn(&str)) -> Result<Proof> {
    let is_plain = design.tuning() == Tuning::Latency && !dut.is_foreign;
    let tuning = if is_plain { Tuning::Clock } else { Tuning::Latency };
    let other_design = design.with(&[format!("tuning={}", tuning.name())])?;
    let other = Dut::from(fdlgen_gen::generate(&other_design)?);
    if dut.latency >= other.latency {
        return prove_beside(design, dut, (&other_design, &other), limit, stage);
    }
    // Beside a slower core it gets a longer reset than it asks for, and no request in its first
    // slots. So it is proved safe beside a copy of itself, and only then compared.
    let start = Instant::now();
    let mut proof = prove_beside(design, dut, (design, dut), limit / 2, stage)?;
    let left = limit.saturating_sub(start.elapsed()).max(limit / 2);
    let compared = prove_beside(design, dut, (&other_design, &other), left, stage)?;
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
