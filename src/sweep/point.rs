use clap::ValueEnum;
use fdlgen_flow::{Error, Result};
use fdlgen_model::{Statistics, Workload};
use fdlgen_spec::Design;
use fdlgen_theory::{Analysis, analyze, analyze_with};
use fdlgen_verify::{Dut, EngineKind, Plan, Simulator, Sinks, verify};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Source {
    /// Queueing theory
    Theory,
    /// The reference model
    Model,
    /// The core, in lockstep with the model
    Hardware,
}

impl Source {
    pub(crate) fn name(self) -> &'static str {
        ["theory", "model", "hardware"][self as usize]
    }
}

/// One point to be worked out.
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

/// What is stored of a finished point.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Figures {
    pub method: Option<String>,
    pub exact: Option<bool>,
    pub requests: Option<u64>,
    pub loss: Option<f64>,
    pub loss_ci95: Option<[f64; 2]>,
    pub mean_delay: Option<f64>,
    pub mean_delay_ci95: Option<[f64; 2]>,
    pub mean_content: Option<f64>,
    /// Empty unless there are several.
    pub classes: Vec<ClassLoss>,
    pub mismatches: u64,
    /// Why there are no figures.
    pub note: Option<String>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct ClassLoss {
    pub loss: f64,
    pub loss_ci95: Option<[f64; 2]>,
}

impl From<Analysis> for Figures {
    fn from(analysis: Analysis) -> Self {
        let classes = analysis.classes.iter().filter(|_| analysis.classes.len() > 1);
        Self {
            method: Some(analysis.method.into()),
            exact: Some(analysis.exact),
            loss: (analysis.predicts_loss || analysis.exact).then_some(analysis.loss),
            mean_delay: analysis.mean_delay,
            mean_content: analysis.figures.get("mean_content").copied(),
            classes: classes.map(|class| ClassLoss { loss: class.loss, loss_ci95: None }).collect(),
            ..Self::default()
        }
    }
}

impl From<Statistics> for Figures {
    fn from(Statistics { all, classes, mean_content, .. }: Statistics) -> Self {
        let several = classes.iter().filter(|_| classes.len() > 1);
        Self {
            requests: Some(all.requests),
            loss: Some(all.loss),
            loss_ci95: Some(all.loss_ci95),
            mean_delay: Some(all.mean_delay),
            mean_delay_ci95: Some(all.mean_delay_ci95),
            mean_content,
            classes: several
                .map(|class| ClassLoss { loss: class.loss, loss_ci95: Some(class.loss_ci95) })
                .collect(),
            ..Self::default()
        }
    }
}

impl Figures {
    /// A point whose design is invalid, or has no analysis. The rest of the sweep goes on.
    pub(crate) fn refused(why: &fdlgen_spec::Error) -> Self {
        Self {
            note: Some(why.message().split_whitespace().collect::<Vec<_>>().join(" ")),
            ..Self::default()
        }
    }
}

impl Task<'_> {
    pub(crate) fn design(&self, base: &Design) -> fdlgen_spec::Result<Design> {
        let design = base.with(
            &self.values.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>(),
        )?;
        design.traffic().map(drop).map(|()| design)
    }

    /// All that the figures depend on.
    pub(crate) fn identity(&self, design: &Design) -> String {
        let run = if self.source == Source::Theory {
            format!("{:?}", self.method)
        } else {
            format!("{} {}", self.requests, self.seed)
        };
        format!("{} {} {run}\n{}", env!("CARGO_PKG_VERSION"), self.source.name(), design.to_toml())
    }

    pub(crate) fn run(&self, design: &Design) -> Result<Figures> {
        let workload = Workload::Traffic { requests: self.requests, seed: self.seed };
        let figures = match self.source {
            Source::Theory => self
                .method
                .map_or_else(|| analyze(design), |name| analyze_with(design, name))
                .map(Figures::from),
            Source::Model => fdlgen::simulate(design, &workload).map(Figures::from),
            Source::Hardware => match fdlgen::generate(design) {
                Ok(core) => return on_hardware(design, &core.into(), workload),
                Err(refusal) => Err(refusal),
            },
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

fn on_hardware(
    design: &Design,
    dut: &Dut,
    workload: Workload,
) -> std::result::Result<Figures, Error> {
    let plan = Plan { workload: Some(workload), ..Plan::default() };
    let result = verify(
        &Simulator::new(design, dut, EngineKind::best_available())?,
        &plan,
        Sinks::default(),
    )?;
    Ok(Figures { mismatches: result.mismatches, ..result.tally.statistics().into() })
}
