//! Arguments that several commands share.

use std::{
    io,
    path::{Path, PathBuf},
};

use clap::Args;
use fdlgen_flow::{Result, StagedFile};
use fdlgen_model::{DecisionLog, Sheet, Workload};
use fdlgen_spec::{Design, Dimension, Error, Quantity};

use crate::terminal::{
    output::{Report, quoted, shown, warn, yield_standard_output},
    pipe::{Pipe, WhenUnread},
};

#[derive(Args)]
pub(crate) struct DesignArgs {
    /// The design file (TOML)
    #[arg(value_name = "DESIGN")]
    pub path: PathBuf,
    /// Overrides a key, as in traffic.load=0.8; an empty value removes it
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Prints one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
}

impl DesignArgs {
    pub(crate) fn load(&self) -> Result<Design> {
        self.load_other(&self.path)
    }

    /// Another design file, with the same settings.
    pub(crate) fn load_other(&self, path: &Path) -> Result<Design> {
        Ok(Design::load(path, &self.settings)?)
    }

    /// A report that opens with the design in one line.
    pub(crate) fn report(&self, design: &Design) -> Report {
        let mut report = Report::new(self.json);
        report.line(format!("{}: {}", design.name(), design.summary()));
        report
    }

    /// These arguments, as they would be typed.
    pub(crate) fn typed(&self) -> String {
        self.settings.iter().fold(quoted(&shown(&self.path)), |line, setting| {
            format!("{line} --set {}", quoted(setting))
        })
    }
}

#[derive(Args)]
pub(crate) struct TraceArgs {
    /// Takes requests from a trace, a pcap or pcapng capture, or a table of times and lengths; - is standard input
    #[arg(id = "trace", long, value_name = "FILE", conflicts_with = "requests")]
    pub path: Option<PathBuf>,
    /// Rescales a capture's time to this load
    #[arg(long, value_name = "L", requires = "trace", conflicts_with = "requests", value_parser = positive)]
    load: Option<f64>,
    /// Shortens a capture's longer silences to this, such as 1ms
    #[arg(long, value_name = "TIME", requires = "trace", value_parser = nanoseconds)]
    max_silence: Option<f64>,
    /// Spreads the packets that share a coarse timestamp evenly over it
    #[arg(long, requires = "trace")]
    spread_stamps: bool,
}

impl TraceArgs {
    /// The design with the `[capture]` keys that these flags stand for.
    pub(crate) fn apply(&self, design: Design) -> Result<Design> {
        let silence = self.max_silence.map(|ns| format!("capture.max_silence_ns={ns:e}"));
        let settings = silence
            .into_iter()
            .chain(self.spread_stamps.then(|| "capture.spread_stamps=true".into()));
        Ok(design.with(&Vec::from_iter(settings))?)
    }

    /// Those flags, as they would be typed.
    pub(crate) fn typed_mendings(&self) -> String {
        let silence =
            self.max_silence.map(|ns| format!(" --max-silence {ns}ns")).unwrap_or_default();
        silence + if self.spread_stamps { " --spread-stamps" } else { "" }
    }

    pub(crate) fn workload(&self) -> Option<Workload> {
        self.path.clone().map(|path| Workload::Trace { path, load: self.load })
    }

    /// For a command that reads it once for each design.
    pub(crate) fn rereadable(&self) -> Result<Option<Workload>> {
        match self
            .path
            .as_deref()
            .filter(|path| *path == Path::new("-") || path.exists() && !path.is_file())
        {
            Some(path) => {
                Err(Error::new(path.display(), "is read many times here, so it must be a file")
                    .into())
            }
            None => Ok(self.workload()),
        }
    }
}

#[derive(Args)]
pub(crate) struct WorkloadArgs {
    #[command(flatten)]
    pub trace: TraceArgs,
    /// How many requests of the design's traffic to run, such as 1e6
    #[arg(long, value_name = "N", value_parser = positive_count)]
    pub requests: Option<u64>,
    /// The seed of the traffic
    #[arg(long, value_name = "S", default_value_t = 1)]
    pub seed: u64,
    /// Writes every request's fate as CSV; - is standard output
    #[arg(long, value_name = "FILE")]
    pub decisions: Option<PathBuf>,
    /// Adds each request's size, offset, class and link to --decisions
    #[arg(long, requires = "decisions")]
    with_requests: bool,
    /// Writes the bursts that leave a link as a trace for the next node; - is standard output
    #[arg(long, value_name = "FILE")]
    departures: Option<PathBuf>,
    /// The link for --departures, if there are several
    #[arg(long, value_name = "N", requires = "departures")]
    link: Option<u32>,
}

impl WorkloadArgs {
    pub(crate) fn workload(
        &self,
        design: &Design,
        usual_requests: impl FnOnce() -> Result<u64>,
    ) -> Result<Workload> {
        if let Some(trace) = self.trace.workload() {
            return Ok(trace);
        }
        warn(design.traffic()?.warnings());
        Ok(Workload::Traffic {
            requests: self.requests.map_or_else(usual_requests, Ok)?,
            seed: self.seed,
        })
    }

    /// The files that `--decisions` and `--departures` name.
    pub(crate) fn log_files(&self) -> impl Iterator<Item = &PathBuf> + Clone {
        self.decisions.iter().chain(&self.departures).filter(|path| *path != "-")
    }

    /// Runs `work` with the log that those flags ask for, whose files are kept only if `work` succeeds.
    pub(crate) fn with_log<T>(
        &self,
        (arguments, design): (&DesignArgs, &Design),
        when_unread: WhenUnread,
        work: impl FnOnce(Option<&mut DecisionLog>) -> Result<T>,
    ) -> Result<T> {
        let when_unread = match (&self.decisions, &self.departures) {
            (None, None) => return work(None),
            (Some(one), Some(other)) if one == other => {
                return Err(Error::new("--departures", "names the same file as --decisions").into());
            }
            (Some(_), Some(_)) => WhenUnread::GoOn,
            _ => when_unread,
        };
        let (mut log, mut files) = (DecisionLog::default(), Vec::new());
        let mut open = |what: &str, path: &Path| -> Result<Sheet> {
            if path != "-" {
                // Another pipe's reader is not the report's.
                let when_unread =
                    if path == "/dev/stdout" { when_unread } else { WhenUnread::GoOn };
                let (staged, file) = StagedFile::create(path)?;
                files.push(staged);
                return Ok(Sheet::new(&shown(path), Pipe(file, when_unread)));
            }
            if arguments.json {
                let error =
                    Error::new(format!("--{what} -"), "needs standard output, as --json does");
                return Err(error.help(format!("name a file for the {what}")).into());
            }
            yield_standard_output();
            Ok(Sheet::new("standard output", Pipe(io::stdout(), when_unread)))
        };
        if let Some(path) = &self.departures {
            log.add_departures(design, self.watched_link(design)?, open("departures", path)?);
        }
        if let Some(path) = &self.decisions {
            log.add_decisions(open("decisions", path)?, self.with_requests);
        }
        let (result, ports) = (work(Some(&mut log))?, log.most_departures_in_a_slot());
        drop(log);
        warn((ports > design.ports()).then(|| {
            format!("the departures have up to {ports} rows in a slot, so the next node needs ports = {ports}")
        }));
        files.into_iter().try_for_each(StagedFile::finish).map(|()| result)
    }

    fn watched_link(&self, design: &Design) -> Result<u32> {
        let links = design.shape().links;
        let link = self.link.or((links == 1).then_some(0)).filter(|&link| link < links);
        let refusal = || {
            let error = Error::new(
                "--departures",
                format!("needs one of the design's links, from 0 to {}", links - 1),
            );
            error.help("name it with --link").into()
        };
        link.ok_or_else(refusal)
    }
}

/// A check must not pass for want of anything to check.
pub(crate) fn refuse_empty(trace: Option<&Path>, requests: u64) -> Result<()> {
    match trace.filter(|_| requests == 0) {
        Some(path) => {
            Err(Error::new(path.display(), "holds no request, so nothing is checked").into())
        }
        None => Ok(()),
    }
}

/// A whole number, also as `1e6` or `1_000_000`.
pub(crate) fn count(text: &str) -> std::result::Result<u64, String> {
    let digits = text.replace('_', "");
    let from_exponent = || {
        digits
            .parse::<f64>()
            .ok()
            .filter(|n| n.fract() == 0.0 && (0.0..1e18).contains(n))
            .map(|n| n as u64)
    };
    digits
        .parse()
        .ok()
        .or_else(from_exponent)
        .ok_or_else(|| "expected a whole number, such as 1000 or 1e6".into())
}

pub(crate) fn positive_count(text: &str) -> std::result::Result<u64, String> {
    count(text)
        .and_then(|count| if count > 0 { Ok(count) } else { Err("expected at least 1".into()) })
}

pub(crate) fn positive(text: &str) -> std::result::Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number > 0.0)
        .ok_or_else(|| "expected a number above 0".into())
}

/// A share between 0 and 1, also as `10%`.
pub(crate) fn share(text: &str) -> std::result::Result<f64, String> {
    let number = text
        .strip_suffix('%')
        .map_or_else(|| positive(text), |per_cent| Ok(positive(per_cent.trim())? / 100.0));
    number
        .ok()
        .filter(|share| *share < 1.0)
        .ok_or_else(|| "expected a share such as 0.1 or 10%".into())
}

pub(crate) fn nanoseconds(text: &str) -> std::result::Result<f64, String> {
    match Quantity::parse(text) {
        Some(Quantity(ns, Dimension::Nanoseconds)) if ns > 0.0 => Ok(ns),
        _ => Err("expected a time with its unit, such as 50us".into()),
    }
}
