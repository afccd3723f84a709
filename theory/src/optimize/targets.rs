//! Searches that aim at a loss target.

use fdlgen_spec::{Buffer, Design, Policy, Result, limits};
use itertools::{Itertools, iproduct};

use super::{
    lengths::equidistant,
    search::{Candidate, Search, without},
};

impl Search<'_> {
    fn meets(&self, candidate: &Candidate) -> bool {
        self.target.excess(&candidate.score) <= 1.0
    }

    /// Doubles until the target is met, then halves the interval.
    pub(super) fn fewest_lines(&self, design: &Design) -> Result<Candidate> {
        let (mut too_few, mut enough) = (0, 1);
        let mut best = self.with_lines(design, enough)?;
        while !self.meets(&best) {
            let more = self.with_lines(design, 2 * enough)?;
            // In overload, or at a limit on circulations, more lines no longer help.
            let has_stalled = enough >= 32
                && self.target.excess(&more.score) > 0.9 * self.target.excess(&best.score);
            (too_few, enough, best) = (enough, 2 * enough, more);
            if !self.meets(&best) && (has_stalled || enough == limits::LINES) {
                return Ok(best);
            }
        }
        while enough - too_few > 1 {
            let middle = too_few.midpoint(enough);
            match self.with_lines(design, middle)? {
                fewer if self.meets(&fewer) => (enough, best) = (middle, fewer),
                _ => too_few = middle,
            }
        }
        Ok(best)
    }

    /// The best design with that many lines, loops or positions.
    fn with_lines(&self, design: &Design, count: u32) -> Result<Candidate> {
        match design.buffer() {
            Buffer::FeedForward(_) => self.granularity(&equidistant(design, count, 1)?),
            Buffer::Loop(_) => self.judged(design.with(&[format!("buffer.loops={count}")])?),
            Buffer::Recirculating(buffer) => {
                let mut settings = without(design, &["delays"]);
                if let Some((short, long)) =
                    buffer.delays.iter().minmax().into_option().filter(|_| !settings.is_empty())
                {
                    let (short, long) = (f64::from(*short), f64::from(*long));
                    settings.extend([
                        format!("buffer.mean_delay={}", (short + long) / 2.0),
                        format!("buffer.spread={}", (long - short) / (long + short)),
                    ]);
                }
                settings.push(format!("buffer.lines={count}"));
                self.judged(design.with(&settings)?)
            }
            Buffer::Priority(buffer) => {
                // The better classes keep the room that they have above each threshold.
                let thresholds = buffer.thresholds[1..]
                    .iter()
                    .map(|threshold| count.saturating_sub(buffer.positions - threshold))
                    .collect_vec();
                let resized = design.with(&[
                    format!("buffer.positions={count}"),
                    format!("buffer.thresholds={thresholds:?}"),
                ])?;
                if self.target.0.len() > 1 && buffer.policy != Policy::None {
                    self.thresholds(&resized)
                } else {
                    self.judged(resized)
                }
            }
        }
    }

    /// To three digits, or two if simulated.
    pub(super) fn highest_load(&self, design: &Design) -> Result<Candidate> {
        let at = |load: f64| design.with(&[format!("traffic.load={load:.2e}")]);
        let mut load = design.traffic()?.load;
        let mut best = self.judged(at(load)?)?;
        let mut too_high = f64::INFINITY;
        while !self.meets(&best) && load > 1e-6 {
            (too_high, load) = (load, load / 2.0);
            best = self.judged(at(load)?)?;
        }
        let precision = if best.score.simulated { 1.01 } else { 1.0005 };
        while self.meets(&best) && too_high > load * precision {
            let middle = if too_high.is_finite() { load.midpoint(too_high) } else { 2.0 * load };
            // A load that the ports cannot bring is too high as well.
            let trial = Some(at(middle)?)
                .filter(|design| design.traffic().is_ok())
                .map(|design| self.judged(design))
                .transpose()?;
            match trial.filter(|trial| self.meets(trial)) {
                Some(higher) => (load, best) = (middle, higher),
                None => too_high = middle,
            }
        }
        Ok(best)
    }

    /// Tries all sets of thresholds if they are few, and searches from the design's own otherwise.
    pub(super) fn thresholds(&self, design: &Design) -> Result<Candidate> {
        const MOST_SETS: usize = 150;
        let buffer =
            match design.buffer() {
                Buffer::Priority(buffer) if buffer.active_thresholds().len() > 1 => buffer,
                _ => return Err(design.document().error(
                    "buffer.kind",
                    "only a priority buffer with a policy and two or more classes has thresholds",
                )),
            };
        let setting = |thresholds: Vec<u32>| vec![format!("buffer.thresholds={thresholds:?}")];
        let start = self.judged(design.clone())?;
        let sets = (0..=buffer.positions)
            .rev()
            .combinations_with_replacement(buffer.thresholds.len() - 1)
            .take(MOST_SETS + 1)
            .collect_vec();
        if sets.len() <= MOST_SETS {
            return self.best_variant(start, sets.into_iter().map(setting).collect());
        }
        self.descend(start, |design| {
            let Buffer::Priority(buffer) = design.buffer() else { return Vec::new() };
            let own = &buffer.thresholds[1..];
            let moved = iproduct!(0..own.len(), [1, own.len()], [-4, -1, 1, 4]).map(
                |(first, count, by)| {
                    let shift = |(class, threshold): (usize, &u32)| {
                        if (first..first + count).contains(&class) {
                            threshold.saturating_add_signed(by)
                        } else {
                            *threshold
                        }
                    };
                    own.iter().enumerate().map(shift).collect_vec()
                },
            );
            moved.unique().map(setting).collect()
        })
    }
}
