use std::time::{Duration, Instant};

use clap::Args;
use fdlgen_flow::Result;
use fdlgen_model::{Estimator, Statistics};
use fdlgen_spec::{
    Design, Error,
    text::{count, grouped},
};
use serde_json::json;

use crate::{
    files::safeguard::Inputs,
    reports::statistics,
    terminal::{
        arguments::{DesignArgs, WorkloadArgs, share},
        interrupt,
        output::{Report, warn},
        pipe::WhenUnread,
        progress,
    },
};

pub(crate) const USUAL_REQUESTS: u64 = 1_000_000;
pub(crate) const USUAL_PRECISION: f64 = 0.1;
/// Splitting goes no deeper.
pub(crate) const LEAST_LOSS: f64 = 1e-18;

/// Runs the reference model, and reports loss and delay
#[derive(Args)]
#[command(after_help = "\
Example:
  fdlgen sim edge16.toml --requests 1e7 --set traffic.load=0.9
  fdlgen sim edge16.toml --rare --set traffic.load=0.8
  fdlgen sim edge16.toml --trace uplink.pcap --load 0.7 --decisions fates.csv
  fdlgen sim first.toml --departures - | fdlgen sim second.toml --trace -

Ctrl-C prints the figures so far.")]
pub(crate) struct Sim {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    workload: WorkloadArgs,
    /// Estimates a loss too small to count, by splitting
    #[arg(long, conflicts_with_all = ["trace", "decisions", "departures"])]
    rare: bool,
    /// Runs until the loss is known this closely, such as 5%; --requests is then a limit [default with --rare: 10%]
    #[arg(long, value_name = "SHARE", value_parser = share, conflicts_with_all = ["trace", "decisions", "departures"])]
    precision: Option<f64>,
    /// Stops after this long, with the figures so far [default with --rare and no other limit: 50]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..), conflicts_with_all = ["decisions", "departures"])]
    timeout: Option<u32>,
}

impl Sim {
    pub(crate) fn run(&self) -> Result<Report> {
        const USUAL_SECONDS: u32 = 50;
        let design = self.workload.trace.apply(self.design.load()?)?;
        Inputs::new(self.workload.trace.path.iter().chain([&self.design.path]))
            .keep_from(self.workload.log_files())?;
        let has_no_limit =
            self.rare && self.precision.is_none() && self.workload.requests.is_none();
        let seconds = self.timeout.or(has_no_limit.then_some(USUAL_SECONDS));
        let deadline = seconds.map(|seconds| Instant::now() + Duration::from_secs(seconds.into()));
        let halt =
            || interrupt::has_come() || deadline.is_some_and(|deadline| Instant::now() > deadline);
        interrupt::expect();
        let mut report = self.design.report(&design);
        match self.precision.or(self.rare.then_some(USUAL_PRECISION)) {
            Some(precision) => self.estimate(&mut report, &design, precision, &halt)?,
            None => statistics::report(&mut report, &design, &self.count(&design, &halt)?),
        }
        report.fields(json!({ "interrupted": interrupt::has_come() }));
        warn(halt().then_some("the run was stopped early: these are the figures so far"));
        Ok(report)
    }

    fn count(&self, design: &Design, halt: fdlgen_model::Halt) -> Result<Statistics> {
        let (workload, mut tally) = (self.workload.workload(design, || Ok(USUAL_REQUESTS))?, None);
        let logged = self.workload.with_log((&self.design, design), WhenUnread::End, |log| {
            let bar = progress::counter(workload.requests(), "requests");
            tally = Some(fdlgen_model::simulate(
                design,
                &workload,
                log,
                (&|done| bar.inc(done), halt),
            )?);
            // A file of decisions that stops short would pass for a whole one.
            if interrupt::has_come() {
                Err(Error::new("sim", "interrupted").into())
            } else {
                Ok(())
            }
        });
        let statistics = match tally {
            Some(tally) if logged.is_ok() || interrupt::has_come() => tally.statistics(),
            _ => {
                return Err(logged
                    .err()
                    .unwrap_or_else(|| Error::new("sim", "interrupted").into()));
            }
        };
        warn((statistics.all.requests == 0).then_some("the trace holds no request"));
        Ok(statistics)
    }

    fn estimate(
        &self,
        report: &mut Report,
        design: &Design,
        precision: f64,
        halt: fdlgen_model::Halt,
    ) -> Result<()> {
        warn(design.traffic()?.warnings());
        let (spinner, seed) = (progress::spinner("starting"), self.workload.seed);
        let most_steps = self.workload.requests.unwrap_or(u64::MAX);
        let mut estimator = match self.rare {
            true => Estimator::splitting(design, seed, most_steps, LEAST_LOSS, halt)?,
            false => Estimator::plain(design, seed, most_steps, halt)?,
        };
        let show = |so_far: &Statistics| {
            spinner.set_message(format!(
                "loss {}",
                statistics::loss(so_far.all.loss, so_far.all.loss_ci95)
            ))
        };
        let is_precise = estimator.refine(precision, most_steps, halt, &show);
        drop(spinner);
        let statistics = estimator.statistics();
        statistics::report(report, design, &statistics);
        report.fields(json!({ "precision_met": is_precise }));
        if self.rare {
            let (levels, steps) = (estimator.levels(), estimator.steps());
            report.fields(json!({ "splitting": { "levels": levels, "requests": steps, "trusted": statistics.trusted } }));
            report.row(
                "splitting",
                format!(
                    "{} and {} requests in all; the counts above are of the main paths",
                    count(levels, "level"),
                    grouped(steps)
                ),
            );
        }
        warn((!is_precise).then(|| {
            format!("the loss is not known within {}%", (precision * 1e4).round() / 100.0)
        }));
        Ok(())
    }
}
