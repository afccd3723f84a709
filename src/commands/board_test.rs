use std::path::{Path, PathBuf};

use clap::Args;
use fdlgen_flow::Result;
use fdlgen_gen::StoredManifest;
use fdlgen_lab::{ClassLoss, Measurement, SimulatedBoard, Tester};
use fdlgen_model::Workload;
use fdlgen_spec::{
    Design, Error, as_min_delay,
    text::{count, grouped},
};
use itertools::Itertools;
use serde_json::json;

use crate::{
    reports::statistics,
    subject::corrections::WAS_MIN_DELAY,
    terminal::{
        arguments::{DesignArgs, positive_count, refuse_empty},
        output::{Report, warn},
        progress,
    },
};

/// Checks a board that runs `build --top selftest`, and measures its loss
#[derive(Args)]
#[command(
    after_help = "Example:\n  fdlgen board-test edge16.toml --port /dev/ttyUSB1 --requests 1e11\n  fdlgen board-test edge16.toml --simulate"
)]
pub(crate) struct BoardTest {
    #[command(flatten)]
    design: DesignArgs,
    /// The board's serial port
    #[arg(long, value_name = "DEVICE", required_unless_present = "simulate")]
    port: Option<String>,
    /// Runs the board's top level in Verilator instead, behind a pseudo-terminal
    #[arg(long, conflicts_with = "port")]
    simulate: bool,
    /// The NAME.json that was written with the bitstream, if an earlier version built it
    #[arg(long, value_name = "FILE", conflicts_with = "simulate")]
    manifest: Option<PathBuf>,
    /// The trace or capture to replay [default: some of the design's traffic]
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// About how many requests to measure the loss on [default: some seconds' worth]
    #[arg(long, value_name = "N", value_parser = positive_count)]
    requests: Option<u64>,
    /// The seed of the traffic
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
}

impl BoardTest {
    pub(crate) fn run(&self) -> Result<Report> {
        const REPLAYED: u64 = 500;
        let design = self.design.load()?;
        let (rate, core) = (design.traffic()?.rate, fdlgen_gen::generate(&design)?);
        let identity = match &self.manifest {
            Some(path) => identity_in(path, &design)?,
            None => core.manifest.behaviour.clone(),
        };
        warn(design.traffic()?.warnings());
        let spinner = progress::spinner("connecting");
        let simulated = self.simulate.then(|| SimulatedBoard::start(&design, &core)).transpose()?;
        let port = simulated.as_ref().map(SimulatedBoard::port).or(self.port.as_deref());
        let port = port.unwrap_or_default();
        let mut tester = Tester::connect(&design, &identity, port).map_err(|error| {
            let is_on_board = |earlier: Design| {
                let core = fdlgen_gen::generate(&earlier);
                core.is_ok_and(|core| {
                    Tester::connect(&earlier, &core.manifest.behaviour, port).is_ok()
                })
            };
            match as_min_delay(&design).is_some_and(is_on_board) {
                true => Error::new(port, "runs another bitstream").help(WAS_MIN_DELAY).into(),
                false => error,
            }
        })?;
        drop(spinner);
        let mut report = self.design.report(&design);
        report.row("board", self.port.as_deref().unwrap_or("simulated in Verilator"));

        let workload = match &self.trace {
            Some(path) => Workload::Trace { path: path.clone(), load: None },
            None => Workload::Traffic { requests: REPLAYED, seed: self.seed },
        };
        let bar = progress::counter(workload.requests(), "requests");
        let replay = tester.replay(&workload, &|done| bar.inc(done))?;
        drop(bar);
        refuse_empty(self.trace.as_deref(), replay.requests)?;
        let (checked_slots, usual_slots) =
            if self.simulate { (1 << 17, 1 << 20) } else { (1 << 22, 1 << 28) };
        let checked = tester.check(self.seed, checked_slots)?;
        report.row(
            "replay",
            format!("{} in {}", count(replay.requests, "request"), count(replay.pieces, "piece")),
        );
        report.row(
            "checksum",
            format!("{:08x} over {}", checked.checksum, count(checked.requests, "request")),
        );
        let differences = replay.difference.iter().chain(&checked.difference).collect_vec();
        report.fields(json!({
            "simulated": self.simulate, "replay": replay, "checked": checked, "mismatches": differences.len(),
        }));
        if !differences.is_empty() {
            report.fail(format!("MISMATCH: {}", differences.iter().format("\nMISMATCH: ")));
            return Ok(report);
        }

        let slots = self.requests.map_or(usual_slots, |requests| (requests as f64 / rate) as u64);
        let bar = progress::counter(Some(slots), "slots");
        describe(&mut report, &design, &tester.measure(self.seed, slots, &|done| bar.inc(done))?);
        report.line("PASS: the replayed decisions, the checksum and the counters are the model's");
        Ok(report)
    }
}

fn identity_in(manifest: &Path, design: &Design) -> Result<String> {
    let stored = StoredManifest::load(manifest)?;
    if stored.design.behaviour() != design.behaviour() {
        let why = format!("is for a core that decides otherwise: {}", stored.design.summary());
        let error = Error::new(manifest.display(), why);
        let was_min_delay = as_min_delay(design)
            .is_some_and(|earlier| earlier.behaviour() == stored.design.behaviour());
        return Err(if was_min_delay { error.help(WAS_MIN_DELAY) } else { error }.into());
    }
    Ok(stored.identity)
}

fn describe(report: &mut Report, design: &Design, measurement: &Measurement) {
    let (all, classes, links) = (measurement.all(), measurement.classes(), measurement.links());
    let [requests, slots, lost] = [all.requests, measurement.slots, all.lost].map(grouped);
    report.row("requests", format!("{requests} in {slots} slots: {lost} lost"));
    let loss = |counted: &ClassLoss| statistics::loss(counted.loss, counted.loss_ci95);
    warn(&all.warnings);
    report.row("loss", loss(&all));
    report.parts("class", classes.iter().map(loss));
    report.parts("link", links.iter().map(loss));
    let theory = fdlgen_theory::analyze(design).ok().filter(|analysis| analysis.predicts_loss);
    if let Some(theory) = &theory {
        report.row("theory", statistics::theory(theory.loss, theory.method, theory.exact));
    }
    report.fields(all);
    report.fields(
        json!({ "slots": measurement.slots, "classes": classes, "links": links, "theory": theory }),
    );
}
