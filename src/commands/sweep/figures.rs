use fdlgen_model::Statistics;
use fdlgen_theory::Analysis;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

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
    /// The rest of what `sim` or `analyze` gives, overall and by class and link, under its column's name.
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub details: Map<String, Value>,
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

/// Every number of a report's JSON that has no column of its own, as in `link2_loss_high`.
fn details(report: &Value) -> Map<String, Value> {
    const OWN_COLUMNS: [&str; 4] = ["requests", "loss", "mean_delay", "mean_content"];
    let mut all = Map::new();
    let mut add = |prefix: String, group: &Value, skipped: &[&str]| {
        for (name, value) in group.as_object().into_iter().flatten() {
            match (name.strip_suffix("_ci95"), value) {
                (stem, _) if skipped.contains(&stem.unwrap_or(name)) => {}
                (Some(stem), Value::Array(ends)) => {
                    all.extend(
                        ["low", "high"]
                            .map(|end| format!("{prefix}{stem}_{end}"))
                            .into_iter()
                            .zip(ends.clone()),
                    );
                }
                (_, Value::Number(_)) => drop(all.insert(format!("{prefix}{name}"), value.clone())),
                _ => {}
            }
        }
    };
    add(String::new(), report, &OWN_COLUMNS);
    add("delay_".into(), &report["delay_percentiles"], &[]);
    add("lost_to_".into(), &report["loss_by_cause"], &[]);
    for (one, plural, skipped) in [("class", "classes", &["loss"][..]), ("link", "links", &[])] {
        let groups = report[plural].as_array().filter(|groups| groups.len() > 1);
        for (number, group) in groups.into_iter().flatten().enumerate() {
            add(format!("{one}{number}_"), group, skipped);
        }
    }
    all
}

impl From<Analysis> for Figures {
    fn from(analysis: Analysis) -> Self {
        let classes = analysis.classes.iter().filter(|_| analysis.classes.len() > 1);
        Self {
            details: if analysis.predicts_loss { details(&json!(analysis)) } else { Map::new() },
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
    fn from(statistics: Statistics) -> Self {
        let details = details(&json!(statistics));
        let Statistics { all, classes, mean_content, load, trusted, warnings, .. } = statistics;
        let several = classes.iter().filter(|_| classes.len() > 1);
        Self {
            requests: Some(all.requests),
            loss: Some(all.loss),
            loss_ci95: Some(all.loss_ci95),
            mean_delay: Some(all.mean_delay),
            mean_delay_ci95: Some(all.mean_delay_ci95),
            mean_content,
            details,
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
