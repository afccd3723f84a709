use clap::ValueEnum;
use fdlgen_flow::Result;
use fdlgen_model::{Estimator, Statistics, Tally, Workload};
use fdlgen_spec::{Design, as_min_delay};
use fdlgen_theory::{analyze, analyze_with};
use fdlgen_verify::{Dut, EngineKind, Plan, Simulator, Sinks, verify};
use serde::Serialize;
use serde_json::{Map, Value};

use super::{Figures, Store};
use crate::{commands::sim::LEAST_LOSS, terminal::arguments::positive};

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

/// The key under which a point names its design, where there are several.
pub(crate) const DESIGN_KEY: &str = "design";

const LOAD_KEY: &str = "traffic.load";

/// How the points are measured.
pub(crate) struct Measuring {
    /// With a precision, the most.
    pub requests: u64,
    pub seed: u64,
    pub precision: Option<f64>,
    pub is_rare: bool,
    /// In place of the traffic, and a hash of its file.
    pub trace: Option<(Workload, String)>,
}

/// One point to be worked out.
#[derive(Clone)]
pub(crate) struct Task<'a> {
    pub base: &'a Design,
    /// Each varied key with its value.
    pub values: Vec<(&'a str, &'a str)>,
    /// That of the first value on its axis.
    pub place: usize,
    pub source: Source,
    /// For theory, unless the best is wanted.
    pub method: Option<&'a str>,
    pub measuring: &'a Measuring,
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
    pub(crate) fn design(&self) -> fdlgen_spec::Result<Design> {
        let has_trace = self.measuring.trace.is_some();
        let keys = self
            .values
            .iter()
            .filter(|(key, _)| *key != DESIGN_KEY && !(has_trace && *key == LOAD_KEY));
        let design =
            self.base.with(&Vec::from_iter(keys.map(|(key, value)| format!("{key}={value}"))))?;
        if !has_trace {
            design.traffic()?;
        }
        Ok(design)
    }

    /// Where the load is varied, it rescales a capture.
    fn workload(&self) -> fdlgen_spec::Result<Workload> {
        let Measuring { requests, seed, trace, .. } = self.measuring;
        Ok(match (trace, self.values.iter().find(|(key, _)| *key == LOAD_KEY)) {
            (Some((Workload::Trace { path, .. }, _)), Some((key, load))) => {
                let load = positive(load)
                    .map_err(|why| fdlgen_spec::Error::new(format!("--vary {key}"), why))?;
                Workload::Trace { path: path.clone(), load: Some(load) }
            }
            (Some((trace, _)), _) => trace.clone(),
            (None, _) => Workload::Traffic { requests: *requests, seed: *seed },
        })
    }

    /// The figures, and whether they were in the store already.
    pub(crate) fn finish(&self, store: &Store) -> Result<(Figures, bool)> {
        let with_core = self.design().and_then(|design| {
            let core = (self.source == Source::Hardware).then(|| fdlgen::generate(&design));
            Ok((design, core.transpose()?.map(Dut::from), self.workload()?))
        });
        let (design, core, workload) = match with_core {
            Ok(both) => both,
            Err(refusal) => return Ok((Figures::refused(&refusal), false)),
        };
        let identity = self.identity(&design, core.as_ref(), &workload);
        let (mut figures, was_stored) = match store.get(&identity)? {
            Some(figures) => (figures, true),
            None => (store.put(&identity, self.run(&design, core.as_ref(), workload)?)?, false),
        };
        let traffic = design.traffic().ok().filter(|_| self.measuring.trace.is_none());
        figures.warnings.extend(traffic.into_iter().flat_map(|traffic| traffic.warnings()));
        Ok((figures, was_stored))
    }

    /// All that the figures depend on.
    fn identity(&self, design: &Design, core: Option<&Dut>, workload: &Workload) -> String {
        let Measuring { requests, seed, precision, is_rare, trace } = self.measuring;
        let run = match (self.source, workload, trace, precision) {
            (Source::Theory, ..) => format!("{:?}", self.method),
            (_, Workload::Trace { load, .. }, Some((_, hash)), _) => format!("{hash} {load:?}"),
            (Source::Model, _, _, Some(precision)) => {
                format!("{requests} {seed} {precision} {is_rare}")
            }
            _ => format!("{requests} {seed}"),
        };
        let simulated = core.map(|core| EngineKind::best_available().identity() + &core.verilog);
        let (source, toml) = (self.source.name(), design.to_toml());
        let corrections = self.corrections(design, workload);
        format!("0.1.0{corrections} {source} {run}\n{toml}{}", simulated.unwrap_or_default())
    }

    /// The corrections that can have changed this point's figures. They become part of its name, so that
    /// no wrong figure outlives them, and all others stay of use.
    fn corrections(&self, design: &Design, workload: &Workload) -> String {
        let (shape, is_theory) = (design.shape(), self.source == Source::Theory);
        let has_streams = self.source == Source::Model && self.measuring.precision.is_some();
        let all = [
            (" lauc", as_min_delay(design).is_some()),
            (
                " erlang",
                is_theory
                    && (shape.longest_delay() == 0 || shape.circulates || self.method.is_some()),
            ),
            (" units", self.measuring.trace.is_some()),
            (" intervals", !is_theory && (has_streams || Tally::needs_allowance(design, workload))),
        ];
        all.into_iter().filter_map(|(name, applies)| applies.then_some(name)).collect()
    }

    fn run(&self, design: &Design, core: Option<&Dut>, workload: Workload) -> Result<Figures> {
        let figures = match (core, self.source, self.method) {
            (Some(core), ..) => return in_simulator(design, core, workload),
            (None, Source::Theory, None) => analyze(design).map(Figures::from),
            (None, Source::Theory, Some(name)) => analyze_with(design, name).map(Figures::from),
            (None, ..) => self.in_model(design, &workload).map(Figures::from),
        };
        Ok(figures.unwrap_or_else(|refusal| Figures::refused(&refusal)))
    }

    fn in_model(&self, design: &Design, workload: &Workload) -> fdlgen_spec::Result<Statistics> {
        let &Measuring { requests, seed, precision, is_rare, .. } = self.measuring;
        let Some(precision) = precision else { return fdlgen::simulate(design, workload) };
        let mut estimator = if is_rare {
            Estimator::splitting(design, seed, requests, LEAST_LOSS, &|| false)?
        } else {
            Estimator::plain(design, seed, requests, &|| false)?
        };
        estimator.refine(precision, requests, &|| false, &|_| ());
        Ok(estimator.statistics())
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
