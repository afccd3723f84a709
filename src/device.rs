//! The core that `verify` and `prove` check, and the evidence that they leave when it fails.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use clap::Args;
use fdlgen_flow::{Result, StagedFile};
use fdlgen_spec::Design;
use fdlgen_verify::{Dut, EngineKind, Simulator, Stimulus, shrink};

use crate::{
    output::{quoted, shown},
    progress,
};

#[derive(Args)]
pub(crate) struct DeviceArgs {
    /// Checks this file, which must have the design's ports, instead of a fresh core
    #[arg(long, value_name = "FILE")]
    pub verilog: Option<PathBuf>,
    /// That file's latency [default: that of the generated core]
    #[arg(long, value_name = "CYCLES", requires = "verilog", value_parser = clap::value_parser!(u32).range(1..=1000))]
    latency: Option<u32>,
    /// Where the inputs of a failure are saved [default: NAME.failure.csv]
    #[arg(long, value_name = "FILE")]
    failure: Option<PathBuf>,
    /// Writes the result as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

impl DeviceArgs {
    /// A file's ports are read by the tool behind `engine`.
    pub(crate) fn load(&self, design: &Design, engine: EngineKind) -> Result<Dut> {
        match &self.verilog {
            Some(path) => Dut::foreign(design, path, self.latency, engine),
            None => Ok(fdlgen_gen::generate(design)?.into()),
        }
    }

    /// The arguments that name the core, as they would be typed.
    pub(crate) fn typed(&self) -> String {
        let verilog =
            self.verilog.iter().map(|path| format!(" --verilog {}", quoted(&shown(path))));
        verilog.chain(self.latency.map(|latency| format!(" --latency {latency}"))).collect()
    }

    /// Never the file that is being replayed.
    pub(crate) fn save(
        &self,
        design: &Design,
        stimulus: &Stimulus,
        replayed: Option<&Path>,
    ) -> Result<PathBuf> {
        let path =
            self.failure.clone().unwrap_or_else(|| format!("{}.failure.csv", design.name()).into());
        if replayed.is_none_or(|replayed| {
            replayed.canonicalize().ok() != path.canonicalize().ok() || !path.exists()
        }) {
            StagedFile::write(&path, &stimulus.to_csv(design))?;
        }
        Ok(path)
    }
}

pub(crate) fn shrunk(simulator: &Simulator, history: &Stimulus) -> Result<Option<Stimulus>> {
    let _spinner = progress::spinner("shrinking the failure");
    shrink(simulator, history, Duration::from_secs(10))
}
