use std::collections::BTreeMap;

use serde::Serialize;

use crate::Attempt;

/// What one method says about a design. Delays are in slots, over the bursts that are sent.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    pub method: &'static str,
    /// Whether the figures are those of the hardware's own rule and traffic.
    pub exact: bool,
    pub loss: f64,
    /// False if `loss` is not this design's: it is 0 where the method takes the buffer to be unlimited,
    /// and otherwise a warning names the assumption that fails.
    pub predicts_loss: bool,
    /// `None` if the method gives none, or the queue grows without end.
    pub mean_delay: Option<f64>,
    pub classes: Vec<ClassAnalysis>,
    /// Empty unless each of several links has a buffer of its own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<ClassAnalysis>,
    /// The share of the sent bursts that takes each line.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub line_probabilities: Vec<f64>,
    /// The share of the sent bursts that makes 0, 1, 2... circulations.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub circulations: Vec<f64>,
    /// Further figures by name, such as `mean_content` or `equivalent_load`.
    #[serde(flatten)]
    pub figures: BTreeMap<&'static str, f64>,
    /// Where the design lies outside what the method assumes.
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ClassAnalysis {
    pub loss: f64,
    pub mean_delay: Option<f64>,
}

/// What becomes of one class's requests, on the same scale for every class whatever its share.
#[derive(Clone)]
pub(crate) struct ClassCounts {
    /// By line.
    pub sent: Vec<f64>,
    pub lost: f64,
}

impl Analysis {
    pub(crate) fn of_lines_by_class(
        delays: &[u32],
        shares: &[f64],
        classes: &[ClassCounts],
    ) -> Self {
        let of = |counts: &ClassCounts| match counts.sent.iter().any(|&weight| weight > 0.0) {
            true => Self::of_lines(delays, &counts.sent, counts.lost),
            false => Self { exact: true, ..Self::approximate(1.0, None) },
        };
        let mut all = ClassCounts { sent: vec![0.0; delays.len()], lost: 0.0 };
        for (&share, class) in shares.iter().zip(classes) {
            crate::matrix::add_scaled(&mut all.sent, share, &class.sent);
            all.lost += share * class.lost;
        }
        let figures = classes
            .iter()
            .map(of)
            .map(|own| ClassAnalysis { loss: own.loss, mean_delay: own.mean_delay });
        Self { classes: figures.collect(), ..of(&all) }
    }

    pub(crate) fn approximate(loss: f64, mean_delay: Option<f64>) -> Self {
        Self { loss, predicts_loss: true, mean_delay, ..Self::default() }
    }

    /// From the weight of each line among the bursts sent, and of the lost ones on the same scale.
    pub(crate) fn of_lines(delays: &[u32], sent: &[f64], lost: f64) -> Self {
        let total: f64 = sent.iter().sum();
        let line_probabilities: Vec<f64> = sent.iter().map(|weight| weight / total).collect();
        let mean_delay = delays
            .iter()
            .zip(&line_probabilities)
            .map(|(&delay, share)| f64::from(delay) * share)
            .sum();
        Self {
            exact: true,
            line_probabilities,
            ..Self::approximate(lost / (lost + total), Some(mean_delay))
        }
    }

    /// From each class's share of the requests and its figures.
    pub(crate) fn of_classes(shares: &[f64], classes: Vec<ClassAnalysis>) -> Self {
        let weighted = || shares.iter().zip(&classes);
        let sent = |(share, class): (&f64, &ClassAnalysis)| share * (1.0 - class.loss);
        let delay: Option<f64> = weighted()
            .filter(|&pair| sent(pair) != 0.0)
            .map(|pair| Some(sent(pair) * pair.1.mean_delay?))
            .sum();
        let all_sent = weighted().map(sent).sum::<f64>().max(f64::MIN_POSITIVE);
        let overall = Self::approximate(
            weighted().map(|(share, class)| share * class.loss).sum(),
            delay.map(|delay| delay / all_sent),
        );
        Self { classes, ..overall }
    }

    pub(crate) fn with(mut self, name: &'static str, figure: impl Into<Option<f64>>) -> Self {
        self.figures
            .extend(figure.into().filter(|figure| figure.is_finite()).map(|figure| (name, figure)));
        self
    }

    /// The first assumption that fails is the one to name.
    pub(crate) fn predicting_if(mut self, assumption: Attempt<()>) -> Self {
        if let (Err(why), true) = (assumption, self.predicts_loss) {
            self.predicts_loss = false;
            self.warnings.push(format!("the method does not predict this design's loss: {why}"));
        }
        self
    }

    pub(crate) fn warn_if(mut self, condition: bool, warning: impl Into<String>) -> Self {
        self.warnings.extend(condition.then(|| warning.into()));
        self
    }
}
