use std::path::PathBuf;

use clap::{Args, builder::TypedValueParser};
use fdlgen_flow::Result;
use fdlgen_model::Workload;
use fdlgen_spec::{Design, text::grouped};
use fdlgen_verify::{
    Dut, EngineKind, Plan, Simulator, Sinks, StressCounts, TheoryCheck, Verification, Waveform,
    verify,
};
use itertools::Itertools;
use serde_json::json;

use crate::{
    arguments::{DesignArgs, WorkloadArgs, count},
    output::{Report, probability, quoted, shown},
    progress, statistics,
};

/// Runs the hardware and the reference model in lockstep
#[derive(Args)]
#[command(
    after_help = "Example:\n  fdlgen verify edge16.toml --engine icarus --requests 500 --vcd waves.vcd"
)]
pub(crate) struct Verify {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    workload: WorkloadArgs,
    /// The simulator [default: verilator if it is installed, else rust]
    #[arg(long, value_parser = engine_parser())]
    engine: Option<EngineKind>,
    /// Cycles of extreme stimulus after the traffic [default: suits the engine; none after a trace]
    #[arg(long, value_name = "CYCLES", value_parser = count)]
    stress: Option<u64>,
    /// Writes the core's ports as a waveform
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
}

fn engine_parser() -> impl TypedValueParser<Value = EngineKind> {
    let names = clap::builder::PossibleValuesParser::new(EngineKind::ALL.map(EngineKind::name));
    names.try_map(|name| {
        EngineKind::ALL.into_iter().find(|engine| engine.name() == name).ok_or("unknown engine")
    })
}

impl Verify {
    pub(crate) fn run(&self) -> Result<Report> {
        let design = self.design.load()?;
        let engine = self.engine.unwrap_or_else(EngineKind::best_available);
        let plan = self.plan(&design, engine)?;
        let dut = Dut::from(fdlgen_gen::generate(&design)?);
        let mut waveform =
            self.vcd.as_ref().map(|path| Waveform::create(path, &design)).transpose()?;
        let result = self.workload.with_log(|log| {
            let simulator = {
                let _spinner = progress::spinner(&format!("compiling for {}", engine.name()));
                Simulator::new(&design, &dut, engine)?
            };
            let bar =
                progress::counter(plan.workload.as_ref().and_then(Workload::requests), "requests");
            verify(
                &simulator,
                &plan,
                Sinks { log, waveform: waveform.as_mut(), progress: &|done| bar.inc(done) },
            )
        })?;
        waveform.map(Waveform::finish).transpose()?;
        Ok(self.report(&design, engine, &plan, &result))
    }

    fn plan(&self, design: &Design, engine: EngineKind) -> Result<Plan> {
        let workload = self.workload.workload(design, || Plan::usual_requests(design, engine))?;
        let usual_stress = if self.workload.trace.is_some() {
            0
        } else {
            Plan::usual_stress_cycles(design, engine)
        };
        Ok(Plan {
            workload: Some(workload),
            stress_cycles: self.stress.unwrap_or(usual_stress),
            seed: self.workload.seed,
        })
    }

    fn report(
        &self,
        design: &Design,
        engine: EngineKind,
        plan: &Plan,
        result: &Verification,
    ) -> Report {
        let mut report = self.design.report(design);
        statistics::report(&mut report, design, &result.tally.statistics());
        let is_own_traffic =
            matches!(plan.workload, Some(Workload::Traffic { .. })) && result.mismatch.is_none();
        let theory = is_own_traffic.then(|| TheoryCheck::of(design, &result.tally)).flatten();
        if let Some(TheoryCheck { method, exact, loss, .. }) = theory {
            report.row(
                "theory",
                format!(
                    "{}  ({method}, {})",
                    probability(loss),
                    if exact { "exact" } else { "approximate" }
                ),
            );
        }
        if result.stress.cycles > 0 {
            report.row("stress", stress_summary(&result.stress));
        }
        let speed = result.cycles as f64 / result.seconds.max(1e-9);
        report.row(
            "engine",
            format!(
                "{}, {} cycles at {} per second",
                engine.name(),
                grouped(result.cycles),
                grouped(speed as u64)
            ),
        );
        report.fields(json!({
            "engine": engine.name(),
            "cycles": result.cycles,
            "mismatches": result.mismatches,
            "cycles_per_second": speed,
            "stress": result.stress,
            "theory": theory,
        }));
        match &result.mismatch {
            None if theory.as_ref().is_some_and(|theory| theory.contradicted) => report.fail(
                "FAIL: the exact loss lies clearly outside the interval measured on the hardware",
            ),
            None => report.line(
                "PASS: the hardware agrees with the model in every cycle, and no light collides",
            ),
            Some(mismatch) => {
                let repeat = self.command_to_repeat(engine, plan);
                report.fields(json!({ "mismatch": mismatch, "repeat": repeat }));
                report.fail(format!("{mismatch}\n  repeat    {repeat}"));
            }
        }
        report
    }

    fn command_to_repeat(&self, engine: EngineKind, plan: &Plan) -> String {
        let workload = match &plan.workload {
            Some(Workload::Traffic { requests, .. }) => format!(" --requests {requests}"),
            Some(Workload::Trace { path, load }) => format!(
                " --trace {}{}",
                quoted(&shown(path)),
                load.map(|load| format!(" --load {load}")).unwrap_or_default()
            ),
            None => String::new(),
        };
        format!(
            "fdlgen verify {} --engine {}{workload} --seed {} --stress {}",
            self.design.typed(),
            engine.name(),
            plan.seed,
            plan.stress_cycles
        )
    }
}

fn stress_summary(stress: &StressCounts) -> String {
    let counts = [
        (stress.full_slots, "full slots"),
        (stress.out_of_range, "out of range"),
        (stress.resets, "resets"),
        (stress.stalls, "ce gaps"),
    ];
    let applied = counts
        .into_iter()
        .filter(|count| count.0 > 0)
        .map(|(count, what)| format!(", {} {what}", grouped(count)));
    format!("{} more requests{}", grouped(stress.requests), applied.format(""))
}
