use std::path::PathBuf;

use clap::Args;
use fdlgen_flow::{Result, write_files};
use fdlgen_spec::{Design, Error, text::count};
use itertools::{Itertools, iproduct};
use rayon::prelude::*;
use serde_json::json;

use super::sim::USUAL_REQUESTS;
use crate::{
    arguments::{DesignArgs, positive_count},
    output::{Report, shown, warn},
    progress,
    safeguard::{Force, Inputs},
    sweep::{Axis, Plot, Point, Quantity, Source, Store, Task, csv},
};

/// Varies one or two keys, and writes a table and a plot
#[derive(Args)]
#[command(after_help = "\
Example:
  fdlgen sweep single.toml --vary buffer.granularity=1:62 --vary traffic.load=0.4,0.6 --source theory,model
On four machines, the same with --shard K/4 -o partK, and then with --merge part1 part2 part3 part4.")]
pub(crate) struct Sweep {
    #[command(flatten)]
    design: DesignArgs,
    /// A key and its values: a list, in which FROM:TO:STEP is a range. The first is the plot's x axis
    #[arg(long, value_name = "KEY=VALUES", required = true)]
    vary: Vec<Axis>,
    /// Where the figures come from [default: at each point, theory if it applies, else model]
    #[arg(long, value_delimiter = ',')]
    source: Vec<Source>,
    /// The methods of analysis [default: the best that applies]
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    method: Vec<String>,
    /// Requests at each measured point
    #[arg(long, value_name = "N", default_value_t = USUAL_REQUESTS, value_parser = positive_count)]
    requests: u64,
    /// The seed of the traffic
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Measures only at every N-th value of the first key; theory is drawn through all
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = positive_count)]
    measure_every: u64,
    /// What to plot
    #[arg(long, value_name = "WHAT", default_value = "loss")]
    plot: Quantity,
    /// The plot's title [default: the design's name]
    #[arg(long)]
    title: Option<String>,
    /// Works out only the K-th of N equal parts, counting from 1
    #[arg(long, value_name = "K/N", value_parser = shard, default_value = "1/1")]
    shard: (usize, usize),
    /// Takes finished points from these shards' folders
    #[arg(long, value_name = "DIR", num_args = 1..)]
    merge: Vec<PathBuf>,
    /// The folder for sweep.csv, sweep.svg and the finished points
    #[arg(short, long, value_name = "DIR", default_value = "sweep")]
    output: PathBuf,
    #[command(flatten)]
    force: Force,
}

const FILES: [&str; 2] = ["sweep.csv", "sweep.svg"];

fn shard(text: &str) -> std::result::Result<(usize, usize), String> {
    let parsed = text
        .split_once('/')
        .and_then(|(part, parts)| Some((part.parse().ok()?, parts.parse().ok()?)));
    parsed
        .filter(|&(part, parts)| (1..=parts).contains(&part))
        .ok_or_else(|| "expected K/N, with K from 1 to N".into())
}

impl Sweep {
    pub(crate) fn run(&self) -> Result<Report> {
        let base = self.design.load()?;
        let (tasks, store) = (self.tasks(&base)?, Store::new(&self.output, &self.merge)?);
        self.force
            .check(&Inputs::new([&self.design.path]), &FILES.map(|file| self.output.join(file)))?;
        let bar = progress::counter(Some(tasks.len() as u64), "points");
        let results: Vec<_> = tasks
            .par_iter()
            .with_max_len(1)
            .map(|(place, task)| self.finish(*place, task, &base, &store).inspect(|_| bar.inc(1)))
            .collect::<Result<_>>()?;
        drop(bar);
        let (places, points, reused): (Vec<_>, Vec<_>, Vec<bool>) =
            results.into_iter().flatten().multiunzip();
        let reused = reused.into_iter().filter(|&is_reused| is_reused).count();

        let plot = Plot {
            title: self.title.as_deref().unwrap_or(base.name()),
            axes: &self.vary,
            quantity: self.plot,
        };
        let svg = plot.svg(&places.into_iter().zip(&points).collect_vec());
        let svg = svg.map_err(|error| {
            Error::new(self.output.display(), format!("the plot cannot be drawn: {error}"))
        })?;
        write_files(
            &self.output,
            &[(FILES[0].into(), csv(&self.vary, &points)), (FILES[1].into(), svg)],
        )?;
        Ok(self.report(&base, &points, reused))
    }

    /// The point with its place, and whether it was finished earlier. `None` if it would have to be
    /// measured, at a place that `--measure-every` leaves out.
    fn finish(
        &self,
        place: usize,
        task: &Task,
        base: &Design,
        store: &Store,
    ) -> Result<Option<(usize, Point, bool)>> {
        let (figures, is_reused) = task.finish(base, store)?;
        let has_answer =
            figures.note.is_none() && (figures.loss.is_some() || self.plot != Quantity::Loss);
        let may_measure = self.source.is_empty() && self.method.is_empty();
        if has_answer || !may_measure || task.design(base).is_err() {
            return Ok(Some((place, task.point(figures), is_reused)));
        }
        let task = Task { source: Source::Model, ..task.clone() };
        let measured = self.measures_at(place).then(|| task.finish(base, store)).transpose()?;
        Ok(measured.map(|(figures, is_reused)| (place, task.point(figures), is_reused)))
    }

    fn measures_at(&self, place: usize) -> bool {
        (place as u64).is_multiple_of(self.measure_every)
    }

    /// This shard's tasks, each with the place of its value on the first axis.
    fn tasks(&self, base: &Design) -> Result<Vec<(usize, Task<'_>)>> {
        const MOST_POINTS: usize = 100_000;
        let (first, second) = match &self.vary[..] {
            [only] => (only, vec![None]),
            [first, second] if first.key != second.key => (
                first,
                second
                    .values
                    .iter()
                    .map(|value| Some((second.key.as_str(), value.as_str())))
                    .collect(),
            ),
            _ => return Err(Error::new("--vary", "takes one key, or two different ones").into()),
        };
        if first.values.len() * second.len() > MOST_POINTS {
            return Err(Error::new(
                "--vary",
                format!("gives more than {}", count(MOST_POINTS as u64, "point")),
            )
            .into());
        }
        let grid =
            iproduct!(second, first.values.iter().enumerate()).map(|(second, (place, value))| {
                let values =
                    [(first.key.as_str(), value.as_str())].into_iter().chain(second).collect();
                (
                    place,
                    Task {
                        values,
                        source: Source::Theory,
                        method: None,
                        requests: self.requests,
                        seed: self.seed,
                    },
                )
            });
        let grid = grid.collect_vec();
        // If no point is a valid design, the mistake is in the command.
        let sample = grid
            .iter()
            .find_map(|(_, task)| task.design(base).ok())
            .map_or_else(|| grid[0].1.design(base), Ok)?;
        let mut tasks = Vec::new();
        for (source, method) in self.sources(&sample)? {
            let wanted = grid
                .iter()
                .filter(|(place, _)| source == Source::Theory || self.measures_at(*place));
            tasks.extend(
                wanted.map(|(place, task)| (*place, Task { source, method, ..task.clone() })),
            );
        }
        Ok(tasks.into_iter().skip(self.shard.0 - 1).step_by(self.shard.1).collect())
    }

    fn sources(&self, sample: &Design) -> Result<Vec<(Source, Option<&str>)>> {
        let known = fdlgen_theory::Method::all_for(sample);
        if let Some(unknown) =
            self.method.iter().find(|name| known.iter().all(|method| method.name != *name))
        {
            fdlgen_theory::analyze_with(sample, unknown)?;
        }
        let sources = if self.source.is_empty() { &[Source::Theory] } else { &self.source[..] };
        let with_methods = sources.iter().unique().flat_map(|&source| match source {
            Source::Theory if !self.method.is_empty() => {
                self.method.iter().map(|method| (source, Some(method.as_str()))).collect()
            }
            _ => vec![(source, None)],
        });
        Ok(with_methods.collect())
    }

    fn report(&self, base: &Design, points: &[Point], reused: usize) -> Report {
        let mut report = self.design.report(base);
        let [table, plot] = FILES.map(|file| shown(&self.output.join(file)));
        report.fields(json!({ "points": points, "reused": reused, "csv": table, "svg": plot }));
        let sources = points.iter().map(|point| point.source.name()).unique().join(" and ");
        report.row(
            "points",
            format!("{} from {sources}, {reused} of them finished earlier", points.len()),
        );
        report.row("wrote", format!("{table}\n{plot}"));
        let notes = points.iter().filter_map(|point| point.figures.note.as_ref()).collect_vec();
        warn(notes.first().map(|first| {
            format!(
                "no figures for {}; the first because: {first}",
                count(notes.len() as u64, "point")
            )
        }));
        if let Some(point) = points.iter().find(|point| point.figures.mismatches > 0) {
            report.fail(format!(
                "MISMATCH between hardware and model at {}; `fdlgen verify` shows it",
                json!(point.values)
            ));
        }
        report
    }
}
