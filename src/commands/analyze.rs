use clap::Args;
use fdlgen_flow::Result;
use fdlgen_theory::{Method, analyze, analyze_with};
use itertools::Itertools;
use rayon::prelude::*;

use crate::{
    reports::statistics::{best_possible, percentages, slots_and_ns},
    terminal::{
        arguments::DesignArgs,
        output::{Report, figure, probability, warn},
    },
};

/// Works out loss and delay by queueing theory
#[derive(Args)]
#[command(
    after_help = "Example:\n  fdlgen analyze single.toml --set traffic.load=0.3\n  fdlgen analyze single.toml --method heuristic-b"
)]
pub(crate) struct Analyze {
    #[command(flatten)]
    design: DesignArgs,
    /// The method to use [default: the best that applies]; an unknown name lists them
    #[arg(long, value_name = "NAME")]
    method: Option<String>,
}

impl Analyze {
    pub(crate) fn run(&self) -> Result<Report> {
        let design = self.design.load()?;
        warn(design.traffic()?.warnings());
        let analysis = match &self.method {
            Some(name) => analyze_with(&design, name)?,
            None if design.shape().longest_delay() == 0 => {
                analyze(&design).or_else(|_| analyze_with(&design, "erlang-b"))?
            }
            None => analyze(&design)?,
        };
        warn(&analysis.warnings);
        let mut report = self.design.report(&design);
        report.fields(&analysis);
        report.row(
            "method",
            format!(
                "{}, {}",
                analysis.method,
                if analysis.exact { "exact" } else { "not exact for this hardware" }
            ),
        );
        report.row(
            "loss",
            match analysis.loss {
                loss if analysis.predicts_loss => probability(loss),
                0.0 => "none: the buffer is taken to be unlimited".into(),
                loss => format!(
                    "no prediction; `fdlgen sim` measures it\n(under the method's assumptions it would be {})",
                    probability(loss)
                ),
            },
        );
        if self.method.is_none() && design.shape().wavelengths == 2 {
            best_possible(&mut report, &design);
        }
        for (label, parts) in [("class", &analysis.classes), ("link", &analysis.links)] {
            let parts =
                if analysis.predicts_loss || analysis.loss == 0.0 { &parts[..] } else { &[] };
            report.parts(label, parts.iter().map(|own| probability(own.loss)));
        }
        if let Some(delay) = analysis.mean_delay {
            report.row("mean delay", slots_and_ns(&design, delay));
        }
        for (name, &value) in &analysis.figures {
            report.row(
                name.replace('_', " "),
                if name.ends_with("probability") { probability(value) } else { figure(value) },
            );
        }
        for (label, shares) in
            [("line use", &analysis.line_probabilities), ("circulations", &analysis.circulations)]
        {
            if !shares.is_empty() {
                report.row(label, percentages(shares));
            }
        }
        // Only trying a method shows that it applies, and the JSON has no use for that.
        let others = Method::all_for(&design).into_par_iter().map(|method| method.name);
        let others: Vec<_> = others
            .filter(|&name| !self.design.json && name != analysis.method)
            .filter(|name| analyze_with(&design, name).is_ok())
            .collect();
        if !others.is_empty() {
            report.row("other methods", others.chunks(4).map(|row| row.join(", ")).join(",\n"));
        }
        Ok(report)
    }
}
