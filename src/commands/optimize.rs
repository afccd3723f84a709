use std::{
    path::PathBuf,
    sync::atomic::{AtomicBool, Ordering},
};

use clap::{Args, ValueEnum};
use fdlgen_flow::{Result, StagedFile};
use fdlgen_model::Workload;
use fdlgen_spec::{Design, Error, limits, text::grouped};
use fdlgen_theory::optimize::{Candidate, Goal, Score, Target, optimize};
use itertools::Itertools;
use serde_json::json;

use crate::{
    arguments::{DesignArgs, positive, positive_count},
    output::{Report, probability, shown, warn},
    progress,
    safeguard::{Force, Inputs},
    statistics::slots_and_ns,
};

/// Dimensions the buffer, and writes the result as a design file
#[derive(Args)]
#[command(after_help = "\
Example:
  fdlgen optimize single.toml                         the best granularity
  fdlgen optimize single.toml --loss 1e-6 -o lean.toml  the fewest lines
  fdlgen optimize priority.toml --loss 1e-6,2e-2      the best thresholds")]
pub(crate) struct Optimize {
    #[command(flatten)]
    design: DesignArgs,
    /// What to find [default: granularity; with --loss, lines; with one for each class, thresholds]
    #[arg(long, value_name = "WHAT")]
    find: Option<Find>,
    /// The most loss allowed: one figure, or one for each class
    #[arg(long, value_name = "P", value_delimiter = ',', value_parser = loss)]
    loss: Vec<f64>,
    /// The design file to write [default: NAME.optimized.toml]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Requests for each design that must be simulated [default: enough for the target]
    #[arg(long, value_name = "N", value_parser = positive_count)]
    requests: Option<u64>,
    /// The seed of those simulations
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    force: Force,
}

#[derive(Clone, Copy, ValueEnum)]
enum Find {
    /// The best step between equidistant lines
    Granularity,
    /// The best length of each line
    Lengths,
    /// The fewest lines, loops or positions for --loss
    #[value(alias = "loops")]
    Lines,
    /// The highest load for --loss
    Load,
    /// The thresholds with the most margin to --loss
    Thresholds,
}

fn loss(text: &str) -> std::result::Result<f64, String> {
    positive(text)
        .ok()
        .filter(|loss| *loss < 1.0)
        .ok_or_else(|| "expected a probability between 0 and 1".into())
}

impl Optimize {
    pub(crate) fn run(&self) -> Result<Report> {
        let design = self.design.load()?;
        warn(design.traffic()?.warnings());
        let usual = [PathBuf::from(format!("{}.optimized.toml", design.name()))];
        let path = match &self.output {
            Some(named) => named,
            // It may be the design itself, if that is an earlier result.
            None => self.force.check(&Inputs::new([]), &usual).map(|()| &usual[0])?,
        };
        let (goal, target, simulated) =
            (self.goal(&design)?, Target(self.loss.clone()), AtomicBool::new(false));
        let bar = progress::counter(None, "designs tried");
        let judge = |design: &Design| {
            self.judge(design).inspect(|score| {
                simulated.fetch_or(score.simulated, Ordering::Relaxed);
                bar.inc(1);
            })
        };
        let (before, best) = (judge(&design)?, optimize(&design, goal, &target, &judge)?);
        drop(bar);

        let mut report = self.design.report(&best.design);
        let simulated = simulated.into_inner();
        let source = if simulated {
            format!(
                "simulation, {} requests a design: no analysis gives this loss",
                grouped(self.requests()?)
            )
        } else {
            "analysis".into()
        };
        report.row("judged by", source);
        describe(&mut report, &best, &before);
        let is_met = target.excess(&best.score) <= 1.0;
        report.fields(json!({ "simulated": simulated, "target_met": is_met, "file": is_met.then(|| shown(path)) }));
        if !is_met {
            report.fail(format!("TARGET NOT MET: this is the closest to --loss {} that was found, and no file is written", self.loss.iter().map(|loss| format!("{loss:e}")).format(",")));
            return Ok(report);
        }
        StagedFile::write(
            path,
            &format!(
                "# Dimensioned by fdlgen optimize, for a loss of {}.\n{}",
                probability(best.score.loss),
                best.design.to_toml()
            ),
        )?;
        report.row("wrote", shown(path));
        warn(best.design.impractical_fibres());
        warn(
            (fdlgen_hdl::Estimate::of(&best.design).cells > limits::CELLS)
                .then_some("this design's hardware is beyond any FPGA"),
        );
        Ok(report)
    }

    fn goal(&self, design: &Design) -> Result<Goal> {
        let classes = design.shape().classes as usize;
        if self.loss.len() > 1 && self.loss.len() != classes {
            return Err(Error::new(
                "--loss",
                format!("has {} figures, and the design has classes = {classes}", self.loss.len()),
            )
            .into());
        }
        Ok(match (self.find, self.loss.len()) {
            (Some(Find::Granularity), _) | (None, 0) => Goal::Granularity,
            (Some(Find::Lengths), _) => Goal::Lengths,
            (Some(_), 0) => {
                return Err(Error::new("--find", "that search needs a target")
                    .help("add, for example, --loss 1e-6")
                    .into());
            }
            (Some(Find::Thresholds), _) => Goal::Thresholds,
            (None, 2..) if design.shape().kind == "priority" => Goal::Thresholds,
            (Some(Find::Lines) | None, _) => Goal::Lines,
            (Some(Find::Load), _) => Goal::Load,
        })
    }

    /// Enough to see some hundreds of losses at the target.
    fn requests(&self) -> fdlgen_spec::Result<u64> {
        const MOST_UNASKED: f64 = 2e8;
        let wanted = self.loss.iter().map(|loss| 500.0 / loss).fold(5e5, f64::max);
        match self.requests {
            Some(requests) => Ok(requests),
            None if wanted <= MOST_UNASKED => Ok(wanted as u64),
            None => Err(Error::new(
                "--loss",
                "no analysis gives this design's loss, and simulating so small a one takes long",
            )
            .help(format!("aim higher, or accept the wait with --requests {wanted:.0e}"))),
        }
    }

    fn judge(&self, design: &Design) -> fdlgen_spec::Result<Score> {
        if let Some(analysis) =
            fdlgen_theory::analyze(design).ok().filter(|analysis| analysis.predicts_loss)
        {
            let assured =
                analysis.classes.iter().map(|class| class.loss).chain([analysis.loss]).collect();
            return Ok(Score {
                loss: analysis.loss,
                assured,
                mean_delay: analysis.mean_delay.unwrap_or(0.0),
                simulated: false,
            });
        }
        let run = fdlgen::simulate(
            design,
            &Workload::Traffic { requests: self.requests()?, seed: self.seed },
        )?;
        let assured =
            run.classes.iter().chain([&run.all]).map(|class| class.loss_ci95[1]).collect();
        Ok(Score { loss: run.all.loss, assured, mean_delay: run.all.mean_delay, simulated: true })
    }
}

fn describe(report: &mut Report, Candidate { design, score }: &Candidate, before: &Score) {
    let (delays, classes) = (&design.shape().delays, &score.assured[..score.assured.len() - 1]);
    report.fields(json!({ "design": design.document().table(), "loss": score.loss, "loss_before": before.loss, "mean_delay": score.mean_delay, "class_loss": classes }));
    report.row("loss", format!("{}, from {}", probability(score.loss), probability(before.loss)));
    let bound = if score.simulated { "below " } else { "" };
    report.parts("class", classes.iter().map(|&loss| format!("{bound}{}", probability(loss))));
    report.row("mean delay", slots_and_ns(design, score.mean_delay));
    for (section, key) in
        [("traffic", "load"), ("buffer", "thresholds"), ("buffer", "delays"), ("buffer", "guard")]
    {
        design
            .document()
            .table()
            .get(section)
            .and_then(|section| section.get(key))
            .into_iter()
            .for_each(|value| report.row(key, value));
    }
    let Some(physical) = design.physical() else { return };
    let cuts = delays.iter().enumerate().filter(|(_, slots)| **slots > 0).map(|(line, &slots)| {
        (line, slots, f64::from(slots) * physical.slot_ns, physical.metres(slots))
    });
    report.fields(json!({ "cut_list": cuts.clone().map(|(line, slots, ns, metres)| json!({ "line": line, "slots": slots, "ns": ns, "metres": metres })).collect_vec() }));
    report.row(
        "cut list",
        cuts.map(|(line, slots, ns, metres)| {
            format!("line {line:<4}{slots:>8} slots{ns:>12.1} ns{metres:>12.3} m")
        })
        .join("\n"),
    );
}
