use std::path::PathBuf;

use clap::{Args, builder::TypedValueParser};
use fdlgen_flow::{Fabric, Result};
use fdlgen_model::Workload;
use fdlgen_spec::{
    Design,
    text::{count, grouped},
};
use fdlgen_verify::{
    Dut, EngineKind, Mismatch, Plan, Simulator, Sinks, Stimulus, StressCounts, TheoryCheck,
    Verification, Waveform, WholeNode, Wrapped, verify,
};
use itertools::Itertools;
use serde_json::json;

use crate::{
    files::safeguard::Inputs,
    reports::{
        junit::{self, Outcome},
        real_time, statistics,
    },
    subject::{
        corrections,
        device::{DeviceArgs, left_out, shrunk},
    },
    terminal::{
        arguments::{self, DesignArgs, WorkloadArgs},
        output::{Report, quoted, shown, tell, warn},
        pipe::WhenUnread,
        progress,
    },
};

/// Runs the hardware and the reference model in lockstep
#[derive(Args)]
#[command(
    after_help = "Example:\n  fdlgen verify edge16.toml --engine icarus --requests 500 --vcd waves.vcd\n  fdlgen verify edge16.toml --verilog mine.v --latency 4 --junit result.xml"
)]
pub(crate) struct Verify {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    workload: WorkloadArgs,
    #[command(flatten)]
    device: DeviceArgs,
    /// The simulator [default: verilator if it is installed, else rust]
    // A replay command may name one already, and scripts add theirs.
    #[arg(long, value_parser = engine_parser(), overrides_with = "engine")]
    engine: Option<EngineKind>,
    /// The board for whose part the netlist engine synthesizes, or xc7 for AMD's 7 series
    #[arg(long, default_value = "hx8k-breakout")]
    board: PathBuf,
    /// Cycles of extreme stimulus after the traffic [default: suits the engine; none after a trace]
    #[arg(long, value_name = "CYCLES", value_parser = arguments::count)]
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
        let design = self.workload.trace.apply(self.design.load()?)?;
        let usual = if self.device.is_foreign() {
            EngineKind::best_for_verilog
        } else {
            EngineKind::best_available
        };
        let engine = self.engine.unwrap_or_else(usual);
        let plan = self.plan(&design, engine)?;
        let spinner = progress::spinner(&format!("compiling for {}", engine.name()));
        let dut = self.device.load(&design, engine)?;
        let inputs = self.device.protect(
            &dut,
            self.workload.trace.path.iter().chain([&self.design.path, &self.board]),
            self.workload.log_files().chain(&self.vcd),
        )?;
        let wrapper = Wrapped::around(&design, &dut, engine)?;
        let node = WholeNode::around(&design, &dut, engine)?;
        let round_core =
            wrapper.iter().map(Wrapped::module).chain(node.iter().map(WholeNode::module));
        let left_out = left_out(&design, &dut, &round_core.collect_vec());
        let dut = self.for_engine(dut, engine)?;
        let simulator = Simulator::new(&design, &dut, engine)?;
        drop(spinner);
        let mut waveform =
            self.vcd.as_ref().map(|path| Waveform::create(path, &design, engine)).transpose()?;
        let result = self.workload.with_log((&self.design, &design), WhenUnread::GoOn, |log| {
            let bar =
                progress::counter(plan.workload.as_ref().and_then(Workload::requests), "requests");
            let progress = &|done| bar.inc(done);
            let console = &|text: &str| bar.suspend(|| tell(text.trim_end_matches('\n')));
            let sinks = Sinks { log, waveform: waveform.as_mut(), progress, console };
            let result = verify(&simulator, &plan, sinks)?;
            if result.mismatch.is_none() {
                let replayed = plan.replay.as_ref().map_or(0, Stimulus::cycles) as u64;
                let checked = replayed + result.tally.statistics().all.requests;
                arguments::refuse_empty(self.workload.trace.path.as_deref(), checked)?;
            }
            Ok(result)
        })?;
        waveform.map(Waveform::finish).transpose()?;

        let is_own_traffic =
            matches!(plan.workload, Some(Workload::Traffic { .. })) && result.mismatch.is_none();
        let theory = is_own_traffic.then(|| TheoryCheck::of(&design, &result.tally)).flatten();
        let mut report = self.report(&design, engine, &result, theory);
        let lockstep = match &result.mismatch {
            Some(mismatch) => {
                let short = shrunk(&simulator, &result.history)?;
                // Standard input cannot be read again, and what has failed is enough.
                let again = Plan {
                    replay: Some(short.clone().unwrap_or_else(|| result.history.clone())),
                    ..Plan::default()
                };
                let help = corrections::help(&design, (&dut, engine), &again, mismatch);
                let run = (engine, &plan);
                Outcome::Failed(
                    self.explain(&mut report, &design, run, mismatch, short, &inputs)? + &help,
                )
            }
            None => Outcome::Passed,
        };
        let against_theory = match theory {
            Some(theory) if theory.contradicted => Outcome::Failed(
                "FAIL: the exact loss lies clearly outside the interval measured on the hardware"
                    .into(),
            ),
            Some(theory) if theory.exact && result.tally.statistics().trusted => Outcome::Passed,
            Some(theory) if theory.exact => {
                Outcome::Skipped("the run is too short to compare".into())
            }
            _ => Outcome::Skipped("no exact loss to compare with".into()),
        };
        let mut cases = vec![("lockstep", lockstep), ("theory", against_theory)];
        let is_for_any_traffic = self.workload.trace.path.is_none();
        cases.extend(
            real_time::check(&mut report, &design, &result, is_for_any_traffic)
                .map(|own| ("real time", own)),
        );
        if let Some(wrapper) = &wrapper {
            cases.push(("bus", self.check_wrapper(&mut report, wrapper, engine)?));
        }
        if let Some(node) = &node {
            cases.push(("node", self.check_node(&mut report, node, engine)?));
        }
        warn(design.hurried_exits());
        report.not_covered(&left_out);
        let failure = cases.iter().find_map(|case| match &case.1 {
            Outcome::Failed(why) => Some(why),
            Outcome::Passed | Outcome::Skipped(_) => None,
        });
        match failure {
            Some(why) => report.fail(why),
            None => report.line(
                "PASS: the hardware agrees with the model in every cycle, and no light collides",
            ),
        }
        self.device
            .junit
            .iter()
            .try_for_each(|path| junit::write(path, design.name(), result.seconds, &cases))?;
        Ok(report)
    }

    fn for_engine(&self, dut: Dut, engine: EngineKind) -> Result<Dut> {
        match engine {
            EngineKind::Netlist => dut.synthesized(&Fabric::find(&self.board)?),
            EngineKind::Rust | EngineKind::Verilator | EngineKind::Icarus => Ok(dut),
        }
    }

    fn check_wrapper(
        &self,
        report: &mut Report,
        wrapped: &Wrapped,
        engine: EngineKind,
    ) -> Result<Outcome> {
        let _spinner = progress::spinner("checking the bus wrapper");
        let run = wrapped.verify(
            &self.for_engine(wrapped.whole(), engine)?,
            engine,
            self.workload.seed,
        )?;
        let [beats, accesses] = [run.beats, run.accesses].map(grouped);
        report.row("bus", format!("{beats} beats and {accesses} register accesses"));
        report.fields(json!({ "bus": run }));
        Ok(run
            .mismatch
            .map_or(Outcome::Passed, |why| Outcome::Failed(format!("MISMATCH on the bus {why}"))))
    }

    fn check_node(
        &self,
        report: &mut Report,
        node: &WholeNode,
        engine: EngineKind,
    ) -> Result<Outcome> {
        let _spinner = progress::spinner("checking the node");
        let run =
            node.verify(&self.for_engine(node.dut.clone(), engine)?, engine, self.workload.seed)?;
        let faults = run.faults.iter().map(|(name, times)| format!("{} {name}", grouped(*times)));
        let [bursts, passed, commands] = [run.bursts, run.passed, run.commands].map(grouped);
        report.row(
            "node",
            format!(
                "{bursts} bursts of any phase, {passed} of them followed through a gate; {commands} commands\nfaults at the inputs: {}",
                faults.format(", ")
            ),
        );
        report.fields(json!({ "node": run }));
        let mismatch = run.mismatch.map(|why| format!("MISMATCH in the node: {why}"));
        let optics = run.optics.map(|why| format!("FAIL at the node's gates: {why}"));
        let failures = mismatch.into_iter().chain(optics).join("\n");
        Ok(if failures.is_empty() { Outcome::Passed } else { Outcome::Failed(failures) })
    }

    fn plan(&self, design: &Design, engine: EngineKind) -> Result<Plan> {
        let replay = self
            .workload
            .trace
            .path
            .as_ref()
            .map(|path| Stimulus::load(design, path))
            .transpose()?
            .flatten();
        let workload = replay
            .is_none()
            .then(|| self.workload.workload(design, || Plan::usual_requests(design, engine)))
            .transpose()?;
        let usual_stress = if self.workload.trace.path.is_some() {
            0
        } else {
            Plan::usual_stress_cycles(design, engine)
        };
        Ok(Plan {
            replay,
            workload,
            stress_cycles: self.stress.unwrap_or(usual_stress),
            seed: self.workload.seed,
        })
    }

    fn report(
        &self,
        design: &Design,
        engine: EngineKind,
        result: &Verification,
        theory: Option<TheoryCheck>,
    ) -> Report {
        const MOST_NAMED: usize = 8;
        let mut report = self.design.report(design);
        statistics::report(&mut report, design, &result.tally.statistics());
        if let Some(TheoryCheck { method, exact, loss, .. }) = theory {
            report.row("theory", statistics::theory(loss, method, exact));
        }
        if result.stress.cycles > 0 {
            report.row("stress", stress_summary(&result.stress));
        }
        let points = result.coverage.points().collect_vec();
        let missed = points
            .iter()
            .filter(|point| point.hits == 0)
            .map(|point| point.name.as_str())
            .collect_vec();
        let named = missed
            .iter()
            .take(MOST_NAMED)
            .chain((missed.len() > MOST_NAMED).then_some(&"..."))
            .join(", ");
        report.row(
            "coverage",
            format!(
                "{} of {} points{}{named}",
                points.len() - missed.len(),
                points.len(),
                if missed.is_empty() { "" } else { "; never hit: " }
            ),
        );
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
            "coverage": points,
            "never_hit": missed,
        }));
        report
    }

    /// Saves the shrunk failure, and returns the message.
    fn explain(
        &self,
        report: &mut Report,
        design: &Design,
        (engine, plan): (EngineKind, &Plan),
        mismatch: &Mismatch,
        short: Option<Stimulus>,
        inputs: &Inputs,
    ) -> Result<String> {
        let board = if engine == EngineKind::Netlist {
            format!(" --board {}", quoted(&shown(&self.board)))
        } else {
            String::new()
        };
        let command = format!(
            "fdlgen verify {}{} --engine {}{board}",
            self.design.typed(),
            self.device.typed(),
            engine.name()
        );
        let workload = match (&plan.workload, &self.workload.trace.path) {
            (Some(Workload::Traffic { requests, .. }), _) => format!(" --requests {requests}"),
            (Some(Workload::Trace { path, load: Some(load) }), _) => {
                format!(" --trace {} --load {load}", quoted(&shown(path)))
            }
            (_, path) => {
                path.iter().map(|path| format!(" --trace {}", quoted(&shown(path)))).collect()
            }
        };
        let repeat = format!(
            "{command}{workload}{} --seed {} --stress {}",
            self.workload.trace.typed_mendings(),
            plan.seed,
            plan.stress_cycles
        );
        report.fields(json!({ "mismatch": mismatch, "repeat": repeat }));
        let mut message = format!("{mismatch}\n  repeat    {repeat}");
        if let Some(short) = short {
            let path = shown(&self.device.save(design, &short, inputs)?);
            message += &format!(
                "\n  shrunk    to {}: {command} --trace {}",
                count(short.cycles() as u64, "cycle"),
                quoted(&path)
            );
            report.fields(json!({ "shrunk": path }));
        }
        Ok(message)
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
