use clap::ValueEnum;
use fdlgen_flow::Result;
use fdlgen_model::Workload;
use fdlgen_spec::Design;
use fdlgen_theory::{analyze, analyze_with};
use fdlgen_verify::{Dut, EngineKind, Plan, Simulator, Sinks, verify};
use serde::Serialize;
use serde_json::{Map, Value};

use super::{Figures, Store};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Source {
    /// Queueing theory
    Theory,
    /// The reference model
    Model,
    /// The core in a simulator, in lockstep with the model
    Hardware,
}

impl Source {
    pub(crate) fn name(self) -> &'static str {
        ["theory", "model", "hardware"][self as usize]
    }
}

/// Part of each stored point's name. Change it when a correction changes what theory or the model
/// gives, so that no stored figure outlives it.
const RESULTS_REVISION: &str = "0.1.0";

/// One point to be worked out.
#[derive(Clone)]
pub(crate) struct Task<'a> {
    /// Each varied key with its value.
    pub values: Vec<(&'a str, &'a str)>,
    pub source: Source,
    /// For theory, unless the best is wanted.
    pub method: Option<&'a str>,
    pub requests: u64,
    pub seed: u64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Point {
    /// Each varied key with its value.
    pub values: Map<String, Value>,
    pub source: Source,
    #[serde(flatten)]
    pub figures: Figures,
}

impl Task<'_> {
    pub(crate) fn design(&self, base: &Design) -> fdlgen_spec::Result<Design> {
        let design = base.with(
            &self.values.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>(),
        )?;
        design.traffic().map(drop).map(|()| design)
    }

    /// The figures, and whether they were in the store already.
    pub(crate) fn finish(&self, base: &Design, store: &Store) -> Result<(Figures, bool)> {
        let with_core = self.design(base).and_then(|design| {
            let core = (self.source == Source::Hardware).then(|| fdlgen::generate(&design));
            Ok((design, core.transpose()?.map(Dut::from)))
        });
        let (design, core) = match with_core {
            Ok(both) => both,
            Err(refusal) => return Ok((Figures::refused(&refusal), false)),
        };
        let identity = self.identity(&design, core.as_ref());
        match store.get(&identity)? {
            Some(figures) => Ok((figures, true)),
            None => Ok((store.put(&identity, self.run(&design, core.as_ref())?)?, false)),
        }
    }

    /// All that the figures depend on.
    fn identity(&self, design: &Design, core: Option<&Dut>) -> String {
        let run = match self.source {
            Source::Theory => format!("{:?}", self.method),
            Source::Model | Source::Hardware => format!("{} {}", self.requests, self.seed),
        };
        let simulated = core.map(|core| EngineKind::best_available().identity() + &core.verilog);
        let (source, toml) = (self.source.name(), design.to_toml());
        format!("{RESULTS_REVISION} {source} {run}\n{toml}{}", simulated.unwrap_or_default())
    }

    fn run(&self, design: &Design, core: Option<&Dut>) -> Result<Figures> {
        let workload = Workload::Traffic { requests: self.requests, seed: self.seed };
        let figures = match (core, self.source, self.method) {
            (Some(core), ..) => return in_simulator(design, core, workload),
            (None, Source::Theory, None) => analyze(design).map(Figures::from),
            (None, Source::Theory, Some(name)) => analyze_with(design, name).map(Figures::from),
            (None, ..) => fdlgen::simulate(design, &workload).map(Figures::from),
        };
        Ok(figures.unwrap_or_else(|refusal| Figures::refused(&refusal)))
    }

    pub(crate) fn point(&self, figures: Figures) -> Point {
        let typed = |value: &str| serde_json::from_str(value).unwrap_or_else(|_| value.into());
        Point {
            values: self.values.iter().map(|&(key, value)| (key.into(), typed(value))).collect(),
            source: self.source,
            figures,
        }
    }
}

fn in_simulator(design: &Design, dut: &Dut, workload: Workload) -> Result<Figures> {
    let (plan, engine) =
        (Plan { workload: Some(workload), ..Plan::default() }, EngineKind::best_available());
    let result = verify(&Simulator::new(design, dut, engine)?, &plan, Sinks::default())?;
    Ok(Figures {
        mismatches: result.mismatches,
        engine: Some(engine.name().into()),
        ..result.tally.statistics().into()
    })
}
