//! Dimensioning: searches over designs, each judged by a function that the caller supplies.

mod lengths;
mod targets;

use fdlgen_spec::{Design, Result};
use rayon::prelude::*;

/// How one design performs.
#[derive(Clone, Debug)]
pub struct Score {
    pub loss: f64,
    /// Each class's loss, then that of all; if measured, the top of its interval.
    pub assured: Vec<f64>,
    /// Breaks ties.
    pub mean_delay: f64,
    pub simulated: bool,
}

pub type Judge<'a> = &'a (dyn Fn(&Design) -> Result<Score> + Sync);

#[derive(Clone, Debug)]
pub struct Candidate {
    pub design: Design,
    pub score: Score,
}

/// What to change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The step between equidistant lines.
    Granularity,
    /// Each line's own length.
    Lengths,
    /// The fewest lines, loops or positions that meet the target.
    Lines,
    /// The highest load that meets it.
    Load,
    /// The thresholds that leave the most margin to it.
    Thresholds,
}

/// The most loss allowed: one figure for all traffic, or one for each class.
#[derive(Clone, Debug, Default)]
pub struct Target(pub Vec<f64>);

impl Target {
    /// The worst ratio of loss to target: at most 1 if the target is met.
    pub fn excess(&self, score: &Score) -> f64 {
        let losses = if self.0.len() == 1 {
            &score.assured[score.assured.len() - 1..]
        } else {
            &score.assured
        };
        losses.iter().zip(&self.0).map(|(loss, target)| loss / target).fold(0.0, f64::max)
    }
}

/// The best design found. It may still miss the target, which the caller should check.
pub fn optimize(design: &Design, goal: Goal, target: &Target, judge: Judge) -> Result<Candidate> {
    let search = Search { judge, target };
    match goal {
        Goal::Granularity => search.granularity(design),
        Goal::Lengths => search.lengths(design),
        Goal::Lines => search.fewest_lines(design),
        Goal::Load => search.highest_load(design),
        Goal::Thresholds => search.thresholds(design),
    }
}

struct Search<'a> {
    judge: Judge<'a>,
    target: &'a Target,
}

impl Search<'_> {
    fn judged(&self, design: Design) -> Result<Candidate> {
        Ok(Candidate { score: (self.judge)(&design)?, design })
    }

    /// Lower is better.
    fn merit(&self, score: &Score) -> (f64, f64) {
        (
            if self.target.0.len() > 1 { self.target.excess(score) } else { score.loss },
            score.mean_delay,
        )
    }

    /// The best of `so_far` and its variants. Those that are no valid design are passed over.
    fn best_variant(&self, so_far: Candidate, variants: Vec<Vec<String>>) -> Result<Candidate> {
        let designs: Vec<_> =
            variants.iter().filter_map(|settings| so_far.design.with(settings).ok()).collect();
        let judged: Vec<_> =
            designs.into_par_iter().map(|design| self.judged(design)).collect::<Result<_>>()?;
        Ok(judged.into_iter().fold(so_far, |best, next| {
            if self.merit(&next.score) < self.merit(&best.score) { next } else { best }
        }))
    }

    /// Moves to the best neighbour for as long as that is a clear gain.
    fn descend(
        &self,
        mut best: Candidate,
        neighbours: impl Fn(&Design) -> Vec<Vec<String>>,
    ) -> Result<Candidate> {
        // Small gains in a simulation are noise, and each step is costly.
        let (least_gain, most_steps) = if best.score.simulated { (0.01, 6) } else { (1e-7, 500) };
        for _ in 0..most_steps {
            let (before, variants) = (self.merit(&best.score).0, neighbours(&best.design));
            best = self.best_variant(best, variants)?;
            if self.merit(&best.score).0 >= before * (1.0 - least_gain) {
                break;
            }
        }
        Ok(best)
    }
}

/// Settings that remove those of the buffer's `keys` that the design has.
fn without(design: &Design, keys: &[&str]) -> Vec<String> {
    let buffer = design.document().table().get("buffer");
    keys.iter()
        .filter(|key| buffer.is_some_and(|buffer| buffer.get(key).is_some()))
        .map(|key| format!("buffer.{key}="))
        .collect()
}
