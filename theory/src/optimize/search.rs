//! How designs are scored, and the steps that every search is made of.

use fdlgen_spec::{Buffer, Design, Result, limits};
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

pub(super) struct Search<'a> {
    pub judge: Judge<'a>,
    pub target: &'a Target,
    /// The guard time that the user asked for.
    pub least_guard: u32,
}

impl Search<'_> {
    pub(super) fn judged(&self, design: Design) -> Result<Candidate> {
        let design = self.guarded(design)?;
        Ok(Candidate { score: (self.judge)(&design)?, design })
    }

    /// Longer fibres are further off, and their guard time counts against them.
    fn guarded(&self, design: Design) -> Result<Design> {
        let needed = design.skew().map_or(0, |skew| skew.guard_needed());
        let guard = needed.clamp(self.least_guard, limits::SIZE);
        match design.buffer() {
            Buffer::FeedForward(own) if own.guard != guard => {
                design.with(&[format!("buffer.guard={guard}")])
            }
            _ => Ok(design),
        }
    }

    /// Lower is better.
    pub(super) fn merit(&self, score: &Score) -> (f64, f64) {
        (
            if self.target.0.len() > 1 { self.target.excess(score) } else { score.loss },
            score.mean_delay,
        )
    }

    /// The best of `so_far` and its variants. Those that are no valid design are passed over.
    pub(super) fn best_variant(
        &self,
        so_far: Candidate,
        variants: Vec<Vec<String>>,
    ) -> Result<Candidate> {
        let designs: Vec<_> =
            variants.iter().filter_map(|settings| so_far.design.with(settings).ok()).collect();
        let judged: Vec<_> =
            designs.into_par_iter().map(|design| self.judged(design)).collect::<Result<_>>()?;
        Ok(judged.into_iter().fold(so_far, |best, next| {
            if self.merit(&next.score) < self.merit(&best.score) { next } else { best }
        }))
    }

    /// Moves to the best neighbour for as long as that is a clear gain.
    pub(super) fn descend(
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
pub(super) fn without(design: &Design, keys: &[&str]) -> Vec<String> {
    let buffer = design.document().table().get("buffer");
    keys.iter()
        .filter(|key| buffer.is_some_and(|buffer| buffer.get(key).is_some()))
        .map(|key| format!("buffer.{key}="))
        .collect()
}
