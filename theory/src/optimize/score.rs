//! How a design performs, and whether that meets a target.

use fdlgen_spec::{Design, Result};

/// A loss and the ends of its 95% interval, which are all the same if it was worked out.
#[derive(Clone, Copy, Debug)]
pub struct Loss {
    pub low: f64,
    pub value: f64,
    pub high: f64,
}

#[derive(Clone, Debug)]
pub struct Score {
    pub all: Loss,
    pub classes: Vec<Loss>,
    /// Breaks ties.
    pub mean_delay: f64,
    pub simulated: bool,
    /// More effort would not narrow the intervals.
    pub is_final: bool,
    /// The intervals can be relied on. If not, a warning says why.
    pub is_trusted: bool,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub design: Design,
    pub score: Score,
    pub(super) effort: u32,
}

/// Scores the designs of a search.
pub trait Judge: Sync {
    /// A simulation takes some three times as long with each step of `effort`, from 0.
    fn score(&self, design: &Design, effort: u32) -> Result<Score>;
    /// The same from a run that has played no part in the search.
    fn score_afresh(&self, design: &Design, effort: u32) -> Result<Score>;
    /// Is shown the best design so far.
    fn show(&self, candidate: &Candidate);
}

/// The most loss allowed: one figure for all traffic, or one for each class.
#[derive(Clone, Debug, Default)]
pub struct Target(pub Vec<f64>);

impl Loss {
    pub fn exactly(value: f64) -> Self {
        Self { low: value, value, high: value }
    }
}

impl Target {
    /// The worst ratio of loss to target. With no target, it is the loss itself.
    pub(super) fn excess(&self, score: &Score) -> Loss {
        let losses = if self.0.len() > 1 { &score.classes[..] } else { &[score.all] };
        let worst = |end: fn(&Loss) -> f64| {
            losses
                .iter()
                .zip(self.0.iter().chain([&1.0]))
                .map(|(loss, target)| end(loss) / target)
                .fold(0.0, f64::max)
        };
        Loss {
            low: worst(|loss| loss.low),
            value: worst(|loss| loss.value),
            high: worst(|loss| loss.high),
        }
    }

    /// `None` while more effort could tell. A target is met only by the whole of a trusted interval.
    pub(super) fn verdict(&self, score: &Score) -> Option<bool> {
        match self.excess(score) {
            Loss { high: ..=1.0, .. } if score.is_trusted => Some(true),
            Loss { low, .. } if low > 1.0 => Some(false),
            _ => score.is_final.then_some(false),
        }
    }

    /// Whether the score leaves it open, and does not show a miss.
    pub fn is_undecided(&self, score: &Score) -> bool {
        !self.is_met(score) && self.excess(score).low <= 1.0
    }

    /// Steers a search, whose runs may be too short to decide. Only its answer must meet the target.
    pub fn seems_met(&self, score: &Score) -> bool {
        let value = self.excess(score).value;
        self.is_met(score) || score.is_final && value > 0.0 && value <= 1.0
    }

    pub fn is_met(&self, score: &Score) -> bool {
        self.0.is_empty() || self.verdict(score) == Some(true)
    }
}
