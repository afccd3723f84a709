use fdlgen_model::Statistics;
use fdlgen_theory::Analysis;
use serde::{Deserialize, Serialize};

/// What is stored of a finished point.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Figures {
    pub method: Option<String>,
    pub exact: Option<bool>,
    /// The simulator that ran the core.
    pub engine: Option<String>,
    pub requests: Option<u64>,
    pub loss: Option<f64>,
    pub loss_ci95: Option<[f64; 2]>,
    pub mean_delay: Option<f64>,
    pub mean_delay_ci95: Option<[f64; 2]>,
    pub mean_content: Option<f64>,
    /// Empty unless there are several.
    pub classes: Vec<ClassLoss>,
    pub mismatches: u64,
    /// The load that a trace reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load: Option<f64>,
    /// The intervals cannot be trusted, or the loss is no prediction. A warning says why.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub doubtful: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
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
            loss: (analysis.predicts_loss || analysis.exact || analysis.loss > 0.0)
                .then_some(analysis.loss),
            doubtful: !analysis.predicts_loss && analysis.loss > 0.0,
            mean_delay: analysis.mean_delay,
            mean_content: analysis.figures.get("mean_content").copied(),
            classes: classes.map(|class| ClassLoss { loss: class.loss, loss_ci95: None }).collect(),
            warnings: analysis.warnings,
            ..Self::default()
        }
    }
}

impl From<Statistics> for Figures {
    fn from(
        Statistics { all, classes, mean_content, load, trusted, warnings, .. }: Statistics,
    ) -> Self {
        let several = classes.iter().filter(|_| classes.len() > 1);
        Self {
            requests: Some(all.requests),
            loss: Some(all.loss),
            loss_ci95: Some(all.loss_ci95),
            mean_delay: Some(all.mean_delay),
            mean_delay_ci95: Some(all.mean_delay_ci95),
            mean_content,
            load,
            doubtful: !trusted,
            warnings,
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
