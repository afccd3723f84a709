//! Formal proofs on the emitted Verilog. Yosys turns the core into gates, which are joined to those of
//! its judge. An induction proves what it can, and ABC searches for the rest.

mod abc;
mod aiger;
mod budget;
mod bus;
mod circuit;
mod graph;
mod induction;
mod lowering;
mod miter;
mod node;
mod prover;
mod sampling;
mod subject;
mod yosys;

use std::time::Duration;

use fdlgen_flow::{Result, Tool};
use fdlgen_hdl::Core;
use fdlgen_spec::{Design, Latency, Tuning};
use serde::Serialize;

pub(crate) use self::miter::{Likeness, compare};
use self::{
    budget::Budget,
    circuit::{Circuit, OWN_ASSERTIONS},
    prover::{AFTER_A_FAILURE, answer},
    yosys::building_budget,
};
use crate::{Dut, EngineKind, Plan, Simulator, Sinks, Stimulus, verify};

/// Is told each step.
type Progress<'a> = &'a (dyn Fn(&str) + Sync);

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

#[derive(Default)]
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
    /// Where the invariants are stated that were seen not to hold. Without them few cores can be proved.
    pub broken_invariants: Vec<String>,
    /// What no property says about this design, in words.
    pub left_out: Vec<&'static str>,
    pub processor_seconds: f64,
    /// The core has assertions, and Yosys sees none of them.
    pub has_hidden_assertions: bool,
}

impl Proof {
    /// Adds what has been found of another part.
    pub fn extend(&mut self, other: Self) {
        self.properties.extend(other.properties);
        self.covers.extend(other.covers);
        self.missing_registers.extend(other.missing_registers);
        self.broken_invariants.extend(other.broken_invariants);
        self.loose_arrays.extend(other.loose_arrays);
        self.left_out.extend(other.left_out);
        self.processor_seconds += other.processor_seconds;
    }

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

/// Spends up to `limit` of processor time on the search, and as much on building circuits.
pub fn prove(design: &Design, dut: &Dut, limit: Duration, progress: Progress) -> Result<Proof> {
    let (building, searching, twin) =
        (building_budget(limit), Budget::new(limit), twin(design, dut)?);
    let own_share = searching.share(if twin.is_some() { 0.8 } else { 1.0 });
    progress("building the circuit");
    let mut proof =
        answer((design, dut), Circuit::of_core(design, dut, &building)?, &own_share, progress)?;
    let is_assertion = |property: &mut Property| property.name == OWN_ASSERTIONS.name;
    let assertions = proof.properties.pop_if(is_assertion);
    if let Some((other_design, other)) = twin {
        let most = if proof.counterexample.is_some() { AFTER_A_FAILURE } else { limit };
        let left = searching.next(searching.left().min(most));
        let told = |step: &str| progress(&format!("the other tuning: {step}"));
        told("building the circuit");
        let built = Circuit::of_core(&other_design, &other, &building)?;
        let beside = answer((&other_design, &other), built, &left, &told)?;
        proof.properties.push(agreement(dut, &proof, &beside));
        proof.broken_invariants.extend(beside.broken_invariants);
    }
    proof.has_hidden_assertions = dut.has_assertions() && assertions.is_none();
    proof.properties.extend(assertions);
    proof.processor_seconds = (building.spent() + searching.spent()).as_secs_f64();
    Ok(proof)
}

/// The core of the other tuning. The forms with several cycles for a decision have none, since they serve designs that are too large for plain logic.
fn twin(design: &Design, dut: &Dut) -> Result<Option<(Design, Dut)>> {
    let is_plain = design.tuning() == Tuning::Latency && !dut.is_foreign;
    let tuning = if is_plain { Tuning::Clock } else { Tuning::Latency };
    let other = design.with(&[format!("tuning={}", tuning.name())])?;
    // A number would pad the other core to the same length, or leave it no choice of form.
    let other = match design.latency() {
        Latency::Slots(_) => other.with(&["latency=auto"])?,
        Latency::Kept | Latency::Auto => other,
    };
    if [design, &other]
        .into_iter()
        .any(|it| Core::new(it).is_ok_and(|core| core.form().takes_several_cycles()))
    {
        return Ok(None);
    }
    Ok(fdlgen_gen::generate(&other).ok().map(|core| (other, core.into())))
}

/// The properties leave a core no choice, so two that have them all decide alike.
fn agreement(dut: &Dut, proof: &Proof, beside: &Proof) -> Property {
    let [own, other] = [proof, beside].map(|proof| {
        let of_decisions =
            proof.properties.iter().filter(|property| !property.name.starts_with("gates_"));
        of_decisions
            .map(|property| property.verdict)
            .reduce(Verdict::weaker)
            .unwrap_or(Verdict::Unknown)
    });
    let verdict = match (own, other) {
        (Verdict::Proved { .. }, _) | (_, Verdict::Proved { .. }) => own.weaker(other),
        (Verdict::Bounded { .. }, Verdict::Bounded { .. }) => own.weaker(other),
        _ => Verdict::Unknown,
    };
    let meaning = match dut.is_foreign {
        true => "it decides as the generated \"latency\" tuning does",
        false => "the \"clock\" and \"latency\" tunings decide alike",
    };
    Property { name: "tunings_agree", meaning, verdict }
}
