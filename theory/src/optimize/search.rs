//! The steps that every search is made of.

use fdlgen_spec::{Design, Result, limits};
use itertools::Itertools;
use rayon::prelude::*;

use super::{Candidate, Judge, Loss, Target};

#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    pub judge: &'a dyn Judge,
    pub target: &'a Target,
    /// The guard time that the user asked for.
    pub least_guard: u32,
    /// Among simulated designs, any that meets the target will do.
    pub is_content_with_target: bool,
    /// Only the number of lines may change.
    pub keeps_step: bool,
}

/// How far an interval reaches, as a share of its loss.
fn spread(Loss { low, value, high }: Loss) -> f64 {
    (high - low) / value / 2.0
}

impl Search<'_> {
    /// With the least effort.
    pub(super) fn judged(&self, design: Design) -> Result<Candidate> {
        self.with_effort(self.guarded(design)?, 0)
    }

    fn with_effort(&self, design: Design, effort: u32) -> Result<Candidate> {
        Ok(Candidate { score: self.judge.score(&design, effort)?, design, effort })
    }

    /// With the effort that shows whether it meets the target.
    pub(super) fn settled(&self, mut candidate: Candidate) -> Result<Candidate> {
        while self.target.verdict(&candidate.score).is_none() {
            candidate = self.with_effort(candidate.design, candidate.effort + 1)?;
        }
        Ok(candidate)
    }

    /// The best of many noisy scores is likely to be a lucky one, so the winner is measured anew.
    pub(super) fn confirmed(&self, mut fresh: Candidate) -> Result<Candidate> {
        const PRECISE_ENOUGH: f64 = 0.15;
        let is_simulated = fresh.score.simulated;
        for effort in (0..).take_while(|_| is_simulated) {
            fresh = Candidate {
                score: self.judge.score_afresh(&fresh.design, effort)?,
                effort,
                ..fresh
            };
            let (excess, is_clear) =
                (self.target.excess(&fresh.score), self.target.verdict(&fresh.score).is_some());
            if fresh.score.is_final
                || is_clear
                    && (spread(excess) <= PRECISE_ENOUGH || excess.value == 0.0 && effort > 1)
            {
                break;
            }
        }
        Ok(fresh)
    }

    /// Longer fibres are further off, and their guard time counts against them.
    fn guarded(&self, design: Design) -> Result<Design> {
        let needed = design.skew().map_or(0, |skew| skew.guard_needed());
        let guard = needed.clamp(self.least_guard, limits::SIZE);
        match design.buffer().has_guard() && design.shape().guard != guard {
            true => design.with(&[format!("buffer.guard={guard}")]),
            false => Ok(design),
        }
    }

    /// Lower is better.
    fn merit(&self, candidate: &Candidate) -> (f64, f64) {
        (self.target.excess(&candidate.score).value, candidate.score.mean_delay)
    }

    /// The best of `so_far` and its variants. Those that are no valid design are passed over.
    pub(super) fn best_variant(
        &self,
        so_far: Candidate,
        variants: Vec<Vec<String>>,
    ) -> Result<Candidate> {
        let designs = variants.iter().filter_map(|settings| so_far.design.with(settings).ok());
        let own = so_far.design.to_toml();
        let designs = designs
            .unique_by(Design::to_toml)
            .filter(|design| design.to_toml() != own)
            .collect_vec();
        let judged: Vec<_> =
            designs.into_par_iter().map(|design| self.judged(design)).collect::<Result<_>>()?;
        self.race([so_far].into_iter().chain(judged).collect())
    }

    /// Spends more effort in each round, on fewer candidates, until it no longer matters which is best.
    fn race(&self, mut field: Vec<Candidate>) -> Result<Candidate> {
        /// Where the best is only a hint for the next search, and where it is the answer.
        const CLOSE_ENOUGH: [f64; 2] = [0.12, 0.03];
        const MOST_EFFORT: u32 = 4;
        let excess = |candidate: &Candidate| self.target.excess(&candidate.score);
        for effort in 1.. {
            field.sort_by(|a, b| {
                self.merit(a).partial_cmp(&self.merit(b)).unwrap_or(std::cmp::Ordering::Equal)
            });
            let best = excess(&field[0]);
            let is_enough = match self.is_content_with_target {
                true => {
                    best.high <= 1.0
                        || best.low > 1.0
                            && (spread(best) <= CLOSE_ENOUGH[0] || best.low > 10.0 && effort > 1)
                }
                false => spread(best) <= CLOSE_ENOUGH[1],
            };
            // Scores of 0 give no order, so they all go on.
            let places =
                field.len().div_ceil(2).max(field.partition_point(|own| excess(own).value == 0.0));
            field.truncate(if effort > 1 { places } else { field.len() });
            field.retain(|own| excess(own).low <= best.high);
            if is_enough
                || field.len() == 1
                || effort > MOST_EFFORT
                || field.iter().all(|own| own.score.is_final)
            {
                break;
            }
            let refined = field
                .into_par_iter()
                .map(|own| self.with_effort(own.design, effort.max(own.effort)));
            field = refined.collect::<Result<_>>()?;
        }
        Ok(field.swap_remove(0))
    }

    /// Moves to the best neighbour for as long as that is a clear gain.
    pub(super) fn descend(
        &self,
        mut best: Candidate,
        neighbours: impl Fn(&Design) -> Vec<Vec<String>>,
    ) -> Result<Candidate> {
        // Small gains in a simulation are noise, and each step is costly.
        let (least_gain, most_steps) = if best.score.simulated { (0.05, 6) } else { (1e-7, 500) };
        for _ in 0..most_steps {
            let (before, variants) = (self.merit(&best).0, neighbours(&best.design));
            best = self.best_variant(best, variants)?;
            if self.merit(&best).0 >= before * (1.0 - least_gain) {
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
