use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use clap::Args;
use fdlgen_flow::{Result, Tool};
use fdlgen_spec::{Design, text::count};
use fdlgen_verify::{
    Dut, EngineKind, Plan, Proof, Simulator, Sinks, Stimulus, Verdict, Waveform, WholeNode,
    Wrapped, prove, verify,
};
use serde_json::json;

use crate::{
    files::safeguard::{Inputs, free_name},
    reports::junit::{self, Outcome},
    subject::{
        corrections,
        device::{DeviceArgs, left_out, shrunk},
    },
    terminal::{
        arguments::DesignArgs,
        output::{Report, quoted, shown, warn},
        progress,
    },
};

/// Proves the core's Verilog safe for all time, with Yosys and ABC
#[derive(Args)]
#[command(
    after_help = "Example:\n  fdlgen prove single.toml\n  fdlgen prove single.toml --verilog edited.v --timeout 600"
)]
pub(crate) struct Prove {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    device: DeviceArgs,
    /// The processor time to search for before settling for a bound; building the circuit may take as long again
    #[arg(long, value_name = "SECONDS", default_value_t = 180, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Where a counterexample's waveform goes [default: beside its trace]
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Fails unless every property is proved and every cover is reached
    #[arg(long)]
    strict: bool,
}

impl Prove {
    pub(crate) fn run(&self) -> Result<Report> {
        let (design, start) = (self.design.load()?, Instant::now());
        let dut = self.device.load(&design, EngineKind::Netlist)?;
        let inputs = self.device.protect(&dut, [&self.design.path], &self.vcd)?;
        let wrapper = Wrapped::around(&design, &dut, EngineKind::Netlist)?;
        let node = WholeNode::around(&design, &dut, EngineKind::Netlist)?;
        let steps = progress::Steps::new();
        let limit = Duration::from_secs(self.timeout.into());
        let mut proof = prove(&design, &dut, limit, &|step| steps.at(step.into()))?;
        if let Some(wrapper) = &wrapper {
            steps.at("the bus rules".into());
            proof.properties.extend(wrapper.prove(limit)?);
        }
        let mut modules = Vec::from_iter(wrapper.as_ref().map(Wrapped::module));
        if let Some(node) = &node {
            proof.extend(node.prove(limit, &|step| steps.at(format!("the node: {step}")))?);
            modules.push(node.module());
        }
        if proof.counterexample.is_none() && !proof.loose_arrays.is_empty() {
            steps.at("reads beyond an array's end".into());
            proof.look_for_unknowns(&design, &dut)?;
        }
        drop(steps);

        let mut report = self.design.report(&design);
        report.fields(json!({ "properties": proof.properties, "covers": proof.covers, "seconds": start.elapsed().as_secs_f64() }));
        report.fields(json!({ "missing_registers": proof.missing_registers, "processor_seconds": proof.processor_seconds }));
        warn((!proof.missing_registers.is_empty()).then(|| {
            format!(
                "the Verilog has no register {}; without the invariants that speak of it, a proof may end as a bound",
                proof.missing_registers.join(", ")
            )
        }));
        warn((!proof.broken_invariants.is_empty() && proof.counterexample.is_none()).then(|| {
            format!(
                "the registers do not hold what the invariants say ({}), so a proof may end as a bound",
                proof.broken_invariants.join(", ")
            )
        }));
        warn(proof.has_hidden_assertions.then_some(
            "the files' assertions are not proved: Yosys, which defines SYNTHESIS, sees none in the core",
        ));
        let mut cases = Vec::new();
        for property in &proof.properties {
            let (word, outcome): (String, fn(String) -> Outcome) = match property.verdict {
                Verdict::Proved { .. } => ("proved".into(), |_| Outcome::Passed),
                Verdict::Bounded { depth } => {
                    (format!("bounded, {}", count(depth, "cycle")), Outcome::Skipped)
                }
                Verdict::Failed { depth } => (format!("FAILED in cycle {depth}"), Outcome::Failed),
                Verdict::Unknown => ("unknown".into(), Outcome::Skipped),
            };
            report.row(&word, property.meaning);
            cases.push((property.name, outcome(word)));
        }
        for cover in &proof.covers {
            report.row(if cover.reached { "can happen" } else { "not reached" }, cover.meaning);
        }
        report.not_covered(&not_covered(
            wrapper.is_some(),
            &proof,
            left_out(&design, &dut, &modules),
        ));
        let is_proved = cases.iter().all(|case| matches!(case.1, Outcome::Passed));
        let has_failed = cases.iter().any(|case| matches!(case.1, Outcome::Failed(_)));
        let is_complete = is_proved && proof.covers.iter().all(|cover| cover.reached);
        report.fields(json!({ "proved": is_complete }));
        if self.strict {
            let open = || Outcome::Failed("not all is proved and reached".into());
            cases.push(("strict", if is_complete { Outcome::Passed } else { open() }));
        }
        self.device.junit.iter().try_for_each(|path| {
            junit::write(path, design.name(), start.elapsed().as_secs_f64(), &cases)
        })?;
        let verdict = match &proof.counterexample {
            Some(counterexample) => {
                self.explain(&mut report, &design, &dut, counterexample, &inputs)?;
                return Ok(report);
            }
            None if has_failed && dut.is_foreign => {
                "FAILED: what stands round the core breaks a rule; `fdlgen verify` may show where"
            }
            None if has_failed => {
                "FAILED: what stands round the core breaks a rule; please report this design"
            }
            None if is_complete => "PROVED for all time, from any power-up state",
            None if is_proved => {
                "NOT PROVED: every property holds for all time, but not every cover was reached, so they may say little"
            }
            None => {
                "NOT PROVED, though no counterexample was found: a longer --timeout may settle it"
            }
        };
        match has_failed || self.strict && !is_complete {
            true => report.fail(verdict),
            false => report.line(verdict),
        }
        Ok(report)
    }

    /// Replays a counterexample in a simulator, to shrink it and draw its waveform.
    fn explain(
        &self,
        report: &mut Report,
        design: &Design,
        dut: &Dut,
        counterexample: &Stimulus,
        inputs: &Inputs,
    ) -> Result<()> {
        // Icarus shows an X as such.
        let engine = match dut.is_foreign {
            true if Tool::Iverilog.find().is_ok() => EngineKind::Icarus,
            true => EngineKind::best_for_verilog(),
            false => EngineKind::best_available(),
        };
        let simulator = Simulator::new(design, dut, engine).ok();
        let short = simulator
            .as_ref()
            .and_then(|simulator| shrunk(simulator, counterexample).ok().flatten());
        let trace = self.device.save(design, short.as_ref().unwrap_or(counterexample), inputs)?;
        let replay = format!(
            "fdlgen verify {}{}{} --trace {}",
            self.design.typed(),
            self.device.typed(),
            if engine == EngineKind::Icarus { " --engine icarus" } else { "" },
            quoted(&shown(&trace))
        );
        let (mut evidence, mut vcd) = (format!("FAILED\n  replay    {replay}"), None);
        if let Some(simulator) = &simulator {
            let path = vcd.insert(
                self.vcd.clone().unwrap_or_else(|| free_name(&trace.with_extension(""), "vcd")),
            );
            let mut waveform = Waveform::create(path, design, engine)?;
            let plan = Plan {
                replay: Some(short.unwrap_or_else(|| counterexample.clone())),
                ..Plan::default()
            };
            let run = verify(
                simulator,
                &plan,
                Sinks { waveform: Some(&mut waveform), ..Sinks::default() },
            )?;
            waveform.finish()?;
            let seen = run.mismatch.map_or(
                "The simulator shows no mismatch: the failure needs a particular power-up state or value of an X."
                    .into(),
                |mismatch| mismatch.to_string() + &corrections::help(design, (dut, engine), &plan, &mismatch),
            );
            evidence += &format!("\n  waveform  {}\n{seen}", shown(path));
        }
        report.fields(json!({ "counterexample": shown(&trace), "vcd": vcd.as_deref().map(shown), "replay": replay }));
        report.fail(evidence);
        Ok(())
    }
}

fn not_covered(has_bus: bool, proof: &Proof, modules: Vec<String>) -> Vec<String> {
    let data =
        has_bus.then(|| "what the bus's beats and registers hold; `verify` checks that".into());
    let arrays = proof.loose_arrays.iter().map(|array| {
        format!("a read far beyond the end of array {array}, whose index Yosys cuts short")
    });
    (proof.left_out.iter().map(|&part| part.into()))
        .chain(data)
        .chain(arrays)
        .chain(modules)
        .collect()
}
