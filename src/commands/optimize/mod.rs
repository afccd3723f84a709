mod scoring;

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use fdlgen_flow::{Result, StagedFile};
use fdlgen_spec::{Design, Error, limits};
use fdlgen_theory::optimize::{Candidate, Goal, Judge, Loss, Score, Target, optimize};
use itertools::Itertools;
use serde_json::json;

use self::scoring::Scorer;
use crate::{
    files::{
        authorship::is_replaceable,
        ledger::Ledger,
        safeguard::{Claim, Force, Inputs},
    },
    reports::statistics::{self, slots_and_ns},
    terminal::{
        arguments::{DesignArgs, TraceArgs, positive, positive_count},
        output::{Report, probability, shown, warn},
        progress,
    },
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
    /// What to find [default: granularity, or gaps or voids if the design has that key; with --loss, lines; with one for each class, thresholds]
    #[arg(long, value_name = "WHAT")]
    find: Option<Find>,
    /// The most loss allowed: one figure, or one for each class
    #[arg(long, value_name = "P", value_delimiter = ',', value_parser = loss)]
    loss: Vec<f64>,
    /// Finds the fewest lines with the design's own granularity
    #[arg(long, requires = "loss", conflicts_with = "find")]
    keep_granularity: bool,
    /// With --find wavelengths: they share the design's requests, so more of them lower the load
    #[arg(long, requires = "find", conflicts_with = "trace")]
    keep_rate: bool,
    /// The fibres that a multi-stage buffer may have [default: as many as now]
    #[arg(long, value_name = "N", conflicts_with_all = ["find", "keep_granularity"], value_parser = clap::value_parser!(u32).range(1..i64::from(limits::ROUTES)))]
    fibres: Option<u32>,
    /// The design file to write [default: NAME.optimized.toml]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    trace: TraceArgs,
    /// The most requests for each design that the search simulates [default: until it is clearly in or out]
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
    /// The best max_gap for each line
    Gaps,
    /// The best threshold for create_voids
    Voids,
    /// The fewest converters for --loss
    Converters,
    /// The least max_voids for --loss
    #[value(alias = "max_voids")]
    MaxVoids,
    /// The fewest wavelengths for --loss, each with the design's load
    Wavelengths,
    /// The least offset by which each class must lead the next, for a --loss for each
    #[value(alias = "offsets")]
    Offset,
}

fn loss(text: &str) -> std::result::Result<f64, String> {
    positive(text)
        .ok()
        .filter(|loss| *loss < 1.0)
        .ok_or_else(|| "expected a probability between 0 and 1".into())
}

impl Optimize {
    pub(crate) fn run(&self) -> Result<Report> {
        let (design, trace) = (self.trace.apply(self.design.load()?)?, self.trace.rereadable()?);
        if trace.is_none() {
            warn(design.traffic()?.warnings());
        }
        Inputs::new(&self.trace.path).keep_from(&self.output)?;
        let usual = format!("{}.optimized.toml", design.name());
        let path = self.output.as_deref().unwrap_or(usual.as_ref());
        let claim = self.output.is_none().then(|| self.claim(design.name(), &usual)).transpose()?;
        let (goal, target) = (self.goal(&design)?, Target(self.loss.clone()));
        let scorer = Scorer {
            target: &target,
            trace: trace.as_ref(),
            most_requests: self.requests,
            seed: self.seed,
            bar: progress::counter(None, "designs tried"),
            has_simulated: false.into(),
            runs: Default::default(),
        };
        let (before, best) =
            (scorer.score(&design, 2)?, optimize(&design, goal, &target, &scorer)?);
        drop(scorer.bar);

        let (mut report, simulated) =
            (self.design.report(&best.design), scorer.has_simulated.into_inner());
        let source = match (&trace, simulated) {
            (Some(_), _) => "simulation of the trace",
            (None, true) => {
                "simulation, and a fresh run of the answer: no analysis gives this loss"
            }
            (None, false) => "analysis",
        };
        report.row("judged by", source);
        warn(&best.score.warnings);
        describe(&mut report, &best, &before);
        if goal == Goal::Offset {
            let keys = best.design.document().table();
            report.row(
                "offset",
                keys["traffic"].get("offset").map(ToString::to_string).unwrap_or_default(),
            );
        }
        if goal == Goal::Gaps && trace.is_none() {
            statistics::best_possible(&mut report, &best.design);
        }
        let is_met = target.is_met(&best.score);
        report.fields(json!({ "simulated": simulated, "target_met": is_met, "file": is_met.then(|| shown(path)) }));
        if !is_met {
            let losses = self.loss.iter().map(|loss| format!("{loss:e}")).join(",");
            let closest = match target.is_undecided(&best.score) {
                true => {
                    format!("no design could be shown to meet --loss {losses}, though this one may")
                }
                false => format!("this is the closest to --loss {losses} that was found"),
            };
            report.fail(format!("TARGET NOT MET: {closest}, and no file is written"));
            return Ok(report);
        }
        let loss = probability(best.score.all.value);
        let text = format!(
            "# Dimensioned by fdlgen optimize, for a loss of {loss}.\n{}",
            best.design.to_toml()
        );
        match claim {
            Some(claim) => claim.write(&[(usual.clone(), text)])?,
            None => StagedFile::write(path, &text)?,
        }
        report.row("wrote", shown(path));
        warn(best.design.impractical_fibres());
        warn(
            (fdlgen_hdl::Estimate::of(&best.design).cells > limits::CELLS)
                .then_some("this design's hardware is beyond any FPGA"),
        );
        Ok(report)
    }

    fn claim(&self, design: &str, file: &str) -> Result<Claim> {
        let mut ledger = Ledger::open("".as_ref(), &["optimize", design]);
        // An earlier result may be the design itself, whose edits the new result then has.
        if Inputs::new([&self.design.path]).contain(file.as_ref()) && is_replaceable(file.as_ref())
        {
            ledger.accept(file, &std::fs::read(file).unwrap_or_default());
        }
        self.force.claim(&Inputs::new([]), ledger, &[file.into()])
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
        let (stages, has_key) =
            (&design.shape().stages, |key| design.document().table()["buffer"].get(key).is_some());
        let own_fibres: u32 = stages.iter().map(|stage| stage.len() as u32 - 1).sum();
        let in_stages = Goal::Stages(self.fibres.unwrap_or(own_fibres.max(1)));
        Ok(match (self.find, self.loss.len()) {
            _ if self.keep_granularity && design.shape().kind != "feed-forward" => {
                return Err(Error::new(
                    "--keep-granularity",
                    "only a feed-forward buffer has a granularity",
                )
                .into());
            }
            _ if self.keep_granularity => Goal::LinesOfSameStep,
            (Some(Find::Wavelengths), 1..) if self.keep_rate => Goal::WavelengthsAtSameRate,
            (find, _) if self.keep_rate && !matches!(find, Some(Find::Wavelengths)) => {
                return Err(Error::new("--keep-rate", "goes with --find wavelengths").into());
            }
            (Some(Find::Offset), _) if self.trace.path.is_some() => {
                return Err(Error::new("--find offset", "a trace has its own offsets").into());
            }
            (Some(Find::Offset), figures) if classes > 1 && figures != classes => {
                let error = Error::new("--find offset", "needs a --loss for each class");
                return Err(error.help("as in --loss 1e-4,0.1").into());
            }
            (Some(Find::Load), _) if self.trace.path.is_some() => {
                let error = Error::new("--find load", "a trace has its own load");
                return Err(error
                    .help("`sweep --trace FILE --vary traffic.load=...` rescales a capture")
                    .into());
            }
            _ if self.fibres.is_some() && stages.is_empty() => {
                return Err(Error::new("--fibres", "is for a multi-stage buffer").into());
            }
            (Some(Find::Lengths), _) | (None, 0) if !stages.is_empty() => in_stages,
            _ if self.fibres.is_some() => in_stages,
            (Some(Find::Gaps), _) => Goal::Gaps,
            (None, 0) if has_key("max_gap") => Goal::Gaps,
            (Some(Find::Voids), _) => Goal::Voids,
            (None, 0) if has_key("create_voids") => Goal::Voids,
            (Some(Find::Granularity), _) | (None, 0) => Goal::Granularity,
            (Some(Find::Lengths), _) => Goal::Lengths,
            (Some(_), 0) => {
                return Err(Error::new("--find", "that search needs a target")
                    .help("add, for example, --loss 1e-6")
                    .into());
            }
            (Some(Find::Thresholds), _) => Goal::Thresholds,
            (None, 2..) if design.shape().kind == "priority" || has_key("thresholds") => {
                Goal::Thresholds
            }
            (Some(Find::Lines) | None, _) => Goal::Lines,
            (Some(Find::Load), _) => Goal::Load,
            (Some(Find::Converters), _) => Goal::Converters,
            (Some(Find::MaxVoids), _) => Goal::MaxVoids,
            (Some(Find::Wavelengths), _) => Goal::Wavelengths,
            (Some(Find::Offset), _) => Goal::Offset,
        })
    }
}

fn describe(report: &mut Report, Candidate { design, score, .. }: &Candidate, before: &Score) {
    let (fibres, classes, all) = (design.shape().fibres(), &score.classes, score.all);
    report.fields(json!({
        "design": design.document().table(), "loss": all.value, "loss_ci95": [all.low, all.high],
        "loss_before": before.all.value, "mean_delay": score.mean_delay, "trusted": score.is_trusted,
        "class_loss": classes.iter().map(|loss| loss.value).collect_vec(),
        "class_loss_ci95": classes.iter().map(|loss| [loss.low, loss.high]).collect_vec(),
    }));
    let shown = |&Loss { low, value, high }: &Loss| match low < high {
        true => statistics::loss(value, [low, high]),
        false => probability(value),
    };
    report.row("loss", format!("{}, from {}", shown(&all), probability(before.all.value)));
    report.parts("class", classes.iter().map(shown));
    report.row("mean delay", slots_and_ns(design, score.mean_delay));
    for (section, key) in [
        ("traffic", "load"),
        ("buffer", "thresholds"),
        ("buffer", "delays"),
        ("buffer", "mean_delay"),
        ("buffer", "stages"),
        ("buffer", "max_gap"),
        ("buffer", "create_voids"),
        ("buffer", "max_voids"),
        ("buffer", "forget"),
        ("buffer", "converters"),
        ("buffer", "guard"),
    ] {
        design
            .document()
            .table()
            .get(section)
            .and_then(|section| section.get(key))
            .into_iter()
            .for_each(|value| {
                report.row(if key == "mean_delay" { "mean line" } else { key }, value)
            });
    }
    let Some(physical) = design.physical() else { return };
    let cuts =
        fibres.iter().enumerate().filter(|(_, fibre)| fibre.1 > 0).map(|(line, (name, slots))| {
            (line, name, slots, f64::from(*slots) * physical.slot_ns, physical.metres(*slots))
        });
    let entry = |(line, name, slots, ns, metres)| json!({ "line": line, "name": name, "slots": slots, "ns": ns, "metres": metres });
    report.fields(json!({ "cut_list": cuts.clone().map(entry).collect_vec() }));
    let mut rows = cuts.map(|(_, name, slots, ns, metres)| {
        format!("{name:<9}{slots:>8} slots{ns:>12.1} ns{metres:>12.3} m")
    });
    report.row("cut list", rows.join("\n"));
}
