//! Arguments that several commands share.

use std::path::{Path, PathBuf};

use clap::Args;
use fdlgen_flow::{Result, StagedFile};
use fdlgen_model::{DecisionLog, Workload};
use fdlgen_spec::{Design, Error};

use crate::output::{Report, quoted, shown, warn};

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
        Ok(Design::load(&self.path, &self.settings)?)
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
pub(crate) struct WorkloadArgs {
    /// Takes requests from a CSV trace or a pcap or pcapng capture; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "requests")]
    pub trace: Option<PathBuf>,
    /// Rescales a capture's time to this load
    #[arg(long, value_name = "L", requires = "trace", conflicts_with = "requests", value_parser = positive)]
    load: Option<f64>,
    /// How many requests of the design's traffic to run, such as 1e6
    #[arg(long, value_name = "N", value_parser = positive_count)]
    pub requests: Option<u64>,
    /// The seed of the traffic
    #[arg(long, value_name = "S", default_value_t = 1)]
    pub seed: u64,
    /// Writes every request's fate as CSV
    #[arg(long, value_name = "FILE")]
    pub decisions: Option<PathBuf>,
}

impl WorkloadArgs {
    pub(crate) fn workload(
        &self,
        design: &Design,
        usual_requests: impl FnOnce() -> Result<u64>,
    ) -> Result<Workload> {
        if let Some(path) = &self.trace {
            return Ok(Workload::Trace { path: path.clone(), load: self.load });
        }
        warn(design.traffic()?.warnings());
        Ok(Workload::Traffic {
            requests: self.requests.map_or_else(usual_requests, Ok)?,
            seed: self.seed,
        })
    }

    /// Runs `work` with the log that `--decisions` asks for, which is kept only if `work` succeeds.
    pub(crate) fn with_log<T>(
        &self,
        work: impl FnOnce(Option<&mut DecisionLog>) -> Result<T>,
    ) -> Result<T> {
        let Some(path) = &self.decisions else { return work(None) };
        let (staged, file) = StagedFile::create(path)?;
        let result = work(Some(&mut DecisionLog::new(&shown(path), file)))?;
        staged.finish().map(|()| result)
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
