//! Searches that aim at a loss target.

use std::ops::RangeInclusive;

use fdlgen_spec::{Buffer, Design, Policy, Result, limits};
use itertools::Itertools;

use super::{Candidate, lengths::equidistant, search::Search};

/// How often an answer that its fresh run does not bear out is made safer.
const MOST_RETREATS: u32 = 4;
/// From this count on, a search ends if a doubling hardly helps.
const STALLS: Option<u32> = Some(32);

impl Search<'_> {
    fn meets(&self, candidate: &Candidate) -> bool {
        self.target.seems_met(&candidate.score)
    }

    pub(super) fn fewest_lines(&self, design: &Design) -> Result<Candidate> {
        let most =
            if design.shape().stages.is_empty() { limits::LINES } else { limits::ROUTES - 1 };
        let least = enough_for(design.masks().of_link(0, design.shape().links)[0]).max(2) - 1;
        self.fewest(least..=most, STALLS, |quick, count, hint| {
            quick.with_lines(design, count, hint)
        })
    }

    /// Each has the design's load, unless they `share` its requests among them.
    pub(super) fn fewest_wavelengths(&self, design: &Design, share: bool) -> Result<Candidate> {
        let (shape, table) = (design.shape(), design.document().table());
        let load = design
            .traffic()
            .ok()
            .filter(|_| table["traffic"].get("load").is_some())
            .map(|own| own.load);
        let with = |count: u32| {
            let shared = load.filter(|_| share).map(|load| {
                format!("traffic.load={:e}", load * f64::from(shape.wavelengths) / f64::from(count))
            });
            design.with(
                &[format!("buffer.wavelengths={count}")].into_iter().chain(shared).collect_vec(),
            )
        };
        with(shape.wavelengths)?;
        // The ports limit the requests, and so the wavelengths that can be kept at a load.
        let is_possible =
            |&count: &u32| with(count).is_ok_and(|own| load.is_none() || own.traffic().is_ok());
        let least = (1..shape.wavelengths).find(is_possible).unwrap_or(shape.wavelengths);
        let most = (shape.wavelengths..=limits::WAVELENGTHS)
            .take_while(is_possible)
            .last()
            .unwrap_or(shape.wavelengths);
        self.fewest(least..=most, None, |quick, count, _| quick.judged(with(count)?))
    }

    pub(super) fn fewest_converters(&self, design: &Design) -> Result<Candidate> {
        self.fewest(0..=limits::CONVERTERS, STALLS, |quick, count, _| {
            quick.judged(design.with(&[format!("buffer.converters={count}")])?)
        })
    }

    /// A design that has no bound yet gets the better way to forget.
    pub(super) fn fewest_voids(&self, design: &Design) -> Result<Candidate> {
        let is_bounded =
            matches!(design.buffer(), Buffer::FeedForward(buffer) if buffer.max_voids.is_some());
        let forget = (!is_bounded).then(|| "buffer.forget=shortest".to_owned());
        self.fewest(1..=limits::VOIDS, STALLS, |quick, count, _| {
            let settings = [format!("buffer.max_voids={count}")].into_iter().chain(forget.clone());
            quick.judged(design.with(&settings.collect_vec())?)
        })
    }

    /// Doubles the count until the target is met, then halves the interval. `with` gives the best
    /// design with a count, and gets the best with another as a hint.
    pub(super) fn fewest(
        &self,
        counts: RangeInclusive<u32>,
        stalls_from: Option<u32>,
        with: impl Fn(&Self, u32, Option<&Candidate>) -> Result<Candidate>,
    ) -> Result<Candidate> {
        let quick = Search { is_content_with_target: true, ..*self };
        let with_count = |count, hint: Option<&Candidate>| {
            let candidate = quick.settled(with(&quick, count, hint)?)?;
            self.judge.show(&candidate);
            Ok::<_, fdlgen_spec::Error>(candidate)
        };
        let (mut least_open, mut enough, most) = (*counts.start(), *counts.start(), *counts.end());
        let mut best = with_count(enough, None)?;
        while !self.meets(&best) {
            let doubled = (2 * enough).max(1).min(most);
            let more = with_count(doubled, Some(&best))?;
            // In overload, or at a limit on circulations, more no longer help.
            let has_stalled = stalls_from.is_some_and(|count| enough >= count)
                && self.target.excess(&more.score).value
                    > 0.9 * self.target.excess(&best.score).value;
            (least_open, enough, best) = (enough + 1, doubled, more);
            if !self.meets(&best) && (has_stalled || enough == most) {
                return Ok(best);
            }
        }
        while least_open < enough {
            let middle = least_open.midpoint(enough - 1);
            match with_count(middle, Some(&best))? {
                fewer if self.meets(&fewer) => (enough, best) = (middle, fewer),
                _ => least_open = middle + 1,
            }
        }
        let mut counts = (enough + 1..=most).take(MOST_RETREATS as usize);
        loop {
            if let Buffer::Recirculating(_) = best.design.buffer() {
                best = self.shortened(best)?;
            }
            best = self.confirmed(best)?;
            match counts.next().filter(|_| !self.target.is_met(&best.score)) {
                Some(count) => best = with_count(count, Some(&best))?,
                None => return Ok(best),
            }
        }
    }

    /// The best design with that many lines, loops or positions. `hint` is the best with another number.
    fn with_lines(
        &self,
        design: &Design,
        count: u32,
        hint: Option<&Candidate>,
    ) -> Result<Candidate> {
        match design.buffer() {
            Buffer::FeedForward(buffer) if self.keeps_step => {
                let uneven = || {
                    design.document().error("buffer", "has no one step between its lines to keep")
                };
                self.judged(equidistant(design, count, buffer.granularity().ok_or_else(uneven)?)?)
            }
            Buffer::FeedForward(_) => match hint.filter(|hint| hint.score.simulated && count > 2) {
                Some(hint) => {
                    let step = hint.design.shape().delays[1].min(limits::DELAY / count);
                    self.granularity_near(self.judged(equidistant(design, count, step)?)?)
                }
                None => self.granularity(&equidistant(design, count, 1)?),
            },
            Buffer::MultiStage(_) => self.stages(design, count),
            Buffer::Loop(_) => self.judged(design.with(&[format!("buffer.loops={count}")])?),
            Buffer::Recirculating(buffer) => self.pool(design, buffer, count),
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
        let settled = |design| self.settled(self.judged(design)?);
        let mut best = settled(at(load)?)?;
        let mut too_high = f64::INFINITY;
        while !self.meets(&best) && load > 1e-6 {
            (too_high, load) = (load, load / 2.0);
            best = settled(at(load)?)?;
        }
        let precision = if best.score.simulated { 1.01 } else { 1.0005 };
        while self.meets(&best) && too_high > load * precision {
            self.judge.show(&best);
            let middle = if too_high.is_finite() { load.midpoint(too_high) } else { 2.0 * load };
            // A load that the ports cannot bring is too high as well.
            let trial = Some(at(middle)?)
                .filter(|design| design.traffic().is_ok())
                .map(settled)
                .transpose()?;
            match trial.filter(|trial| self.meets(trial)) {
                Some(higher) => (load, best) = (middle, higher),
                None => too_high = middle,
            }
        }
        best = self.confirmed(best)?;
        for _ in 0..MOST_RETREATS {
            if best.score.simulated && !self.target.is_met(&best.score) {
                load /= precision;
                best = self.confirmed(self.judged(at(load)?)?)?;
            }
        }
        Ok(best)
    }
}

/// The fewest lines, line 0 included, of which the broken ones are still a part.
fn enough_for(is_usable: &[bool]) -> u32 {
    is_usable.iter().rposition(|&is_usable| !is_usable).map_or(0, |last| last as u32 + 1)
}
