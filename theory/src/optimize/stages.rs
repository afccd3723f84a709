//! The stages of a multi-stage buffer, for a given number of fibres.

use fdlgen_spec::{Design, Result, limits};
use itertools::{Itertools, iproduct};

use super::{Candidate, lengths::scales, search::Search};

fn setting(stages: Vec<Vec<u32>>) -> Vec<String> {
    vec![format!("buffer.stages={stages:?}")]
}

/// Stages of nearly equal size, whose routes have the delays 0, `step`, 2 × `step`...
fn counting(fibres: u32, stages: u32, mut step: u32) -> Vec<Vec<u32>> {
    let stage = |stage| {
        let lines = 1 + fibres / stages + u32::from(stage < fibres % stages);
        let delays = (0..lines).map(|line| line.saturating_mul(step)).collect();
        step = step.saturating_mul(lines);
        delays
    };
    (0..stages).map(stage).collect()
}

impl Search<'_> {
    /// More stages give more delays, and more entrances at which a long burst is in the way. So every
    /// number of stages is tried with several steps, and the best is then stretched and shrunk.
    pub(super) fn stages(&self, design: &Design, fibres: u32) -> Result<Candidate> {
        let (mean_size, longest_hold, _) = scales(design);
        let in_bursts = [0.12, 0.25, 0.5, 1.0].map(|share| (share * mean_size).round() as u32);
        let steps = in_bursts.into_iter().chain(
            [longest_hold - 1, longest_hold]
                .into_iter()
                .filter(|_| f64::from(longest_hold) < 2.0 * mean_size),
        );
        let shapes = iproduct!(
            1..=fibres.min(limits::ROUTES.ilog2()),
            steps.map(|step| step.max(1)).collect_vec()
        );
        let start = self.judged(design.with(&setting(counting(fibres, 1, 1)))?)?;
        let best = self.best_variant(
            start,
            shapes.map(|(stages, step)| setting(counting(fibres, stages, step))).collect(),
        )?;
        if self.is_content_with_target && self.target.seems_met(&best.score) {
            return Ok(best);
        }
        self.descend(best, |design| {
            let stages = &design.shape().stages;
            let scaled = iproduct!(0..stages.len(), [1, stages.len()], [0.8, 1.25]).map(
                |(first, count, factor)| {
                    let mut stages = stages.clone();
                    for delay in stages.iter_mut().skip(first).take(count).flatten() {
                        *delay = (f64::from(*delay) * factor).round() as u32;
                    }
                    stages
                },
            );
            scaled.unique().map(setting).collect()
        })
    }
}
