mod axis;
mod figures;
mod formats;
mod plot;
mod point;
mod series;
mod slurm;
mod store;
mod table;

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use clap::Args;
use fdlgen_flow::{Result, write_files};
use fdlgen_spec::{Design, Error, text::count};
use itertools::Itertools;
use rayon::prelude::*;
use serde_json::json;
use sha2::{Digest, Sha256};

use self::{
    axis::Axis,
    formats::Format,
    plot::PlotArgs,
    point::{DESIGN_KEY, Measuring, Point, Source, Task},
    series::Quantity,
    slurm::SlurmArgs,
    store::Store,
    table::csv,
};
use super::sim::{USUAL_PRECISION, USUAL_REQUESTS};
use crate::{
    files::{
        ledger::Ledger,
        safeguard::{Force, Inputs},
    },
    terminal::{
        arguments::{DesignArgs, TraceArgs, positive_count, share},
        output::{Report, shown, warn},
        progress,
    },
};
use figures::Figures;

/// Varies up to three keys, and writes a table and a plot
#[derive(Args)]
#[command(after_help = "\
Example:
  fdlgen sweep single.toml --vary buffer.granularity=1:62 --vary traffic.load=0.4,0.6 --source theory,model
  fdlgen sweep single.toml edge16.toml --vary traffic.load=0.7:0.9:0.05 --rare --format pdf
On four machines, the same with --shard K/4 -o partK, and then with --merge part1 part2 part3 part4.")]
pub(crate) struct Sweep {
    #[command(flatten)]
    design: DesignArgs,
    /// Further designs for the same table and plot
    #[arg(value_name = "OTHER")]
    others: Vec<PathBuf>,
    /// A key and its values: a list, in which FROM:TO:STEP is a range. The first is the plot's x axis
    #[arg(long, value_name = "KEY=VALUES", required = true)]
    vary: Vec<Axis>,
    /// Where the figures come from [default: at each point, theory if it applies, else model]
    #[arg(long, value_delimiter = ',')]
    source: Vec<Source>,
    /// The methods of analysis [default: the best that applies]
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    method: Vec<String>,
    #[command(flatten)]
    trace: TraceArgs,
    /// Requests at each measured point; with --precision or --rare, the most [default: 1e6, or then 1e8]
    #[arg(long, value_name = "N", value_parser = positive_count)]
    requests: Option<u64>,
    /// Estimates the model's losses by splitting
    #[arg(long, conflicts_with = "trace")]
    rare: bool,
    /// Runs the model until each loss is known this closely, such as 20% [default with --rare: 10%]
    #[arg(long, value_name = "SHARE", value_parser = share, conflicts_with = "trace")]
    precision: Option<f64>,
    /// The seed of the traffic
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Measures only at every N-th value of the first key; theory is drawn through all
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = positive_count)]
    measure_every: u64,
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
    #[command(flatten)]
    plot: PlotArgs,
    #[command(flatten)]
    slurm: SlurmArgs,
}

const TABLE: &str = "sweep.csv";

fn shard(text: &str) -> std::result::Result<(usize, usize), String> {
    let parsed = text
        .split_once('/')
        .and_then(|(part, parts)| Some((part.parse().ok()?, parts.parse().ok()?)));
    parsed
        .filter(|&(part, parts)| (1..=parts).contains(&part))
        .ok_or_else(|| "expected K/N, with K from 1 to N".into())
}

fn hash_of(path: &Path) -> Result<String> {
    let (mut hash, mut block) = (Sha256::new(), vec![0; 1 << 16]);
    let read = File::open(path).and_then(|mut file| {
        while let length @ 1.. = file.read(&mut block)? {
            hash.update(&block[..length]);
        }
        Ok(())
    });
    read.map_err(|error| Error::new(path.display(), format!("cannot be read: {error}")))?;
    Ok(format!("{:02x}", hash.finalize().iter().format("")))
}

impl Sweep {
    pub(crate) fn run(&self) -> Result<Report> {
        let paths = [&self.design.path].into_iter().chain(&self.others).collect_vec();
        let designs: Vec<_> = paths
            .iter()
            .map(|path| self.trace.apply(self.design.load_other(path)?))
            .try_collect()?;
        let (axes, measuring) = (self.axes(&paths)?, self.measuring()?);
        let (shard, output) =
            self.slurm.task(&self.output).unwrap_or((self.shard, self.output.clone()));
        let tasks = self
            .tasks(&designs, &axes, &measuring)?
            .into_iter()
            .skip(shard.0 - 1)
            .step_by(shard.1)
            .collect_vec();
        let formats = [Format::Svg]
            .into_iter()
            .chain(self.plot.formats.iter().copied())
            .unique()
            .collect_vec();
        let names = formats
            .iter()
            .map(|format| format!("sweep.{}", format.extension()))
            .chain([TABLE.into()])
            .collect_vec();
        let written = names.iter().map(|name| output.join(name)).collect_vec();
        let inputs = Inputs::new(paths.into_iter().chain(&self.trace.path));
        let claim = match self.slurm.task(&self.output) {
            Some(_) => None,
            None => Some(self.force.claim(&inputs, Ledger::open(&output, &["sweep"]), &names)?),
        };
        // A wrong --merge is refused before the cluster is asked.
        Store::new(&output, &self.merge)?;
        let others =
            [self.merge.clone(), self.slurm.earlier(&self.output), self.slurm.submit(&output)?];
        let store = Store::new(&output, &others.concat())?;

        let bar = progress::counter(Some(tasks.len() as u64), "points");
        let finished = tasks
            .par_iter()
            .with_max_len(1)
            .map(|task| self.finish(task, &store).inspect(|_| bar.inc(1)));
        let (places, points, reused): (Vec<_>, Vec<_>, Vec<bool>) =
            finished.collect::<Result<Vec<_>>>()?.into_iter().flatten().multiunzip();
        drop(bar);

        let title = if self.others.is_empty() { designs[0].name() } else { "" };
        let svg = self.plot.svg(title, &axes, &places.into_iter().zip(&points).collect_vec());
        let plots = svg.and_then(|svg| {
            formats.iter().map(|format| format.of(&svg)).collect::<std::result::Result<Vec<_>, _>>()
        });
        let plots = plots.map_err(|error| {
            Error::new(output.display(), format!("the plot cannot be drawn: {error}"))
        })?;
        let files = names
            .into_iter()
            .zip(plots.into_iter().chain([csv(&axes, &points).into()]))
            .collect_vec();
        claim.map_or_else(|| write_files(&output, &files), |claim| claim.write(&files))?;
        Ok(self.report(
            &designs[0],
            &points,
            reused.into_iter().filter(|&is_reused| is_reused).count(),
            &written,
        ))
    }

    /// Several designs are one more axis, named by their files.
    fn axes(&self, paths: &[&PathBuf]) -> Result<Vec<Axis>> {
        if self.vary.len() > 3 || !self.vary.iter().map(|axis| &axis.key).all_unique() {
            return Err(Error::new("--vary", "takes up to three different keys").into());
        }
        if self.vary.iter().any(|axis| axis.key == DESIGN_KEY) {
            return Err(Error::new("--vary design", "is no key")
                .help("name the other designs after the first")
                .into());
        }
        let stems = paths
            .iter()
            .map(|path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned())
            .collect_vec();
        let values = if stems.iter().all_unique() {
            stems
        } else {
            paths.iter().map(|path| shown(path)).collect()
        };
        Ok(self
            .vary
            .iter()
            .cloned()
            .chain((paths.len() > 1).then(|| Axis { key: DESIGN_KEY.into(), values }))
            .collect())
    }

    fn measuring(&self) -> Result<Measuring> {
        let precision = self.precision.or(self.rare.then_some(USUAL_PRECISION));
        let trace =
            self.trace.rereadable()?.zip(self.trace.path.as_deref().map(hash_of).transpose()?);
        let requests = self.requests.unwrap_or(if precision.is_some() {
            100 * USUAL_REQUESTS
        } else {
            USUAL_REQUESTS
        });
        Ok(Measuring { requests, seed: self.seed, precision, is_rare: self.rare, trace })
    }

    /// The point with its place, and whether it was finished earlier. `None` if it would have to be
    /// measured, at a place that `--measure-every` leaves out.
    fn finish(&self, task: &Task, store: &Store) -> Result<Option<(usize, Point, bool)>> {
        let (figures, is_reused) = task.finish(store)?;
        let has_answer = figures.note.is_none()
            && !figures.doubtful
            && (figures.loss.is_some() || self.plot.quantity != Quantity::Loss);
        let may_measure =
            self.source.is_empty() && self.method.is_empty() && task.source == Source::Theory;
        if has_answer || !may_measure || task.design().is_err() {
            return Ok(Some((task.place, task.point(figures), is_reused)));
        }
        let task = Task { source: Source::Model, ..task.clone() };
        let measured = self.measures_at(task.place).then(|| task.finish(store)).transpose()?;
        Ok(measured.map(|(figures, is_reused)| (task.place, task.point(figures), is_reused)))
    }

    fn measures_at(&self, place: usize) -> bool {
        (place as u64).is_multiple_of(self.measure_every)
    }

    /// The first axis changes fastest.
    fn tasks<'a>(
        &'a self,
        designs: &'a [Design],
        axes: &'a [Axis],
        measuring: &'a Measuring,
    ) -> Result<Vec<Task<'a>>> {
        const MOST_POINTS: u64 = 100_000;
        if axes.iter().fold(1u64, |points, axis| points.saturating_mul(axis.values.len() as u64))
            > MOST_POINTS
        {
            return Err(Error::new(
                "--vary",
                format!("gives more than {}", count(MOST_POINTS, "point")),
            )
            .into());
        }
        let task = |places: Vec<usize>| Task {
            base: &designs[if designs.len() > 1 { places[0] } else { 0 }],
            values: axes
                .iter()
                .zip(places.iter().rev())
                .map(|(axis, &place)| (&axis.key[..], &axis.values[place][..]))
                .collect(),
            place: places[places.len() - 1],
            source: Source::Theory,
            method: None,
            measuring,
        };
        let grid = axes
            .iter()
            .rev()
            .map(|axis| 0..axis.values.len())
            .multi_cartesian_product()
            .map(task)
            .collect_vec();
        // If no point is a valid design, the mistake is in the command.
        let sample =
            grid.iter().find_map(|task| task.design().ok()).map_or_else(|| grid[0].design(), Ok)?;
        let mut tasks = Vec::new();
        for (source, method) in self.sources(&sample)? {
            let wanted =
                grid.iter().filter(|task| source == Source::Theory || self.measures_at(task.place));
            tasks.extend(wanted.map(|task| Task { source, method, ..task.clone() }));
        }
        Ok(tasks)
    }

    fn sources(&self, sample: &Design) -> Result<Vec<(Source, Option<&str>)>> {
        if self.trace.path.is_some()
            && (self.source.contains(&Source::Theory) || !self.method.is_empty())
        {
            return Err(Error::new("--trace", "no theory covers a trace")
                .help("use --source model or hardware")
                .into());
        }
        let known = fdlgen_theory::Method::all_for(sample);
        if let Some(unknown) =
            self.method.iter().find(|name| known.iter().all(|method| method.name != *name))
        {
            fdlgen_theory::analyze_with(sample, unknown)?;
        }
        let usual = [if self.trace.path.is_some() { Source::Model } else { Source::Theory }];
        let sources = if self.source.is_empty() { &usual } else { &self.source[..] };
        let with_methods = sources.iter().unique().flat_map(|&source| match source {
            Source::Theory if !self.method.is_empty() => {
                self.method.iter().map(|method| (source, Some(method.as_str()))).collect()
            }
            _ => vec![(source, None)],
        });
        Ok(with_methods.collect())
    }

    fn report(
        &self,
        base: &Design,
        points: &[Point],
        reused: usize,
        written: &[PathBuf],
    ) -> Report {
        let mut report = self.design.report(base);
        report.fields(json!({ "points": points, "reused": reused }));
        for path in written {
            report.fields(
                json!({ path.extension().unwrap_or_default().to_string_lossy(): shown(path) }),
            );
        }
        let sources = points.iter().map(|point| point.source.name()).unique().join(" and ");
        report.row(
            "points",
            format!("{} from {sources}, {reused} of them finished earlier", points.len()),
        );
        report.row("wrote", written.iter().map(|path| shown(path)).sorted().join("\n"));
        warn(points.iter().flat_map(|point| &point.figures.warnings).unique().take(3));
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
