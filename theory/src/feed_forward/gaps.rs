//! The gap between two requests for one wavelength, followed a slot at a time.

use std::collections::VecDeque;

use fdlgen_spec::Law;

use crate::{Attempt, matrix::flushed, within_reach};

#[derive(Clone)]
pub(super) enum Gaps {
    /// Gaps of the whole stream are geometric, of a kind drawn anew for each. The wavelength gets
    /// every `turns`-th request, and of those each with probability `share`.
    Geometric {
        /// Each kind's probability, and its chance of ending in any slot.
        kinds: Vec<(f64, f64)>,
        turns: usize,
        share: f64,
    },
    /// The law of the wavelength's own gaps.
    Table(Law),
}

impl Gaps {
    /// Of a wavelength that gets every `turns`-th request of a stream, and of those each with probability `share`.
    pub(super) fn tabulated(stream: &Law, turns: usize, share: f64) -> Attempt<Self> {
        /// So many thinned gaps in a row leave a tail of under 1e-17.
        const MEANS: f64 = 40.0;
        let repeats = if share < 1.0 { MEANS / share } else { 1.0 };
        let length =
            f64::from(stream.largest()) * turns as f64 + (repeats - 1.0) * stream.mean() * 2.0;
        within_reach(
            length
                * (stream.support().count() * turns) as f64
                * f64::from(repeats * turns as f64 > 1.0),
            1e9,
            "steps",
        )?;
        let steps = Vec::from_iter(stream.support().map(|(gap, chance)| (gap as usize, chance)));
        let after_a_gap = |law: &[f64], slots: usize| -> f64 {
            steps
                .iter()
                .take_while(|step| step.0 <= slots)
                .map(|(gap, chance)| chance * law.get(slots - gap).unwrap_or(&0.0))
                .sum()
        };
        let mut own = stream.probabilities().to_vec();
        for _ in 1..turns {
            own = (0..own.len() + stream.largest() as usize)
                .map(|slots| after_a_gap(&own, slots))
                .collect();
        }
        if share < 1.0 {
            own.resize(length as usize + 1, 0.0);
            for slots in 0..own.len() {
                own[slots] = flushed(share * own[slots] + (1.0 - share) * after_a_gap(&own, slots));
            }
            let kept: f64 = own.iter().sum();
            crate::require(
                kept > 1.0 - 1e-10,
                "gaps with a lighter tail, for a random choice of wavelength",
            )?;
        }
        Ok(Self::Table(Law::from_weights(own)))
    }

    /// The chance of a request in each slot, if the past does not matter.
    pub(super) fn memoryless(&self) -> Option<f64> {
        match self {
            Self::Geometric { kinds, turns: 1, share } if kinds.len() == 1 => {
                Some(kinds[0].1 * share)
            }
            _ => None,
        }
    }

    /// The numbers that [`Waiting`] holds.
    pub(super) fn phases(&self) -> usize {
        match self {
            Self::Geometric { kinds, turns, .. } => kinds.len() * turns,
            Self::Table(law) => law.largest() as usize,
        }
    }

    pub(super) fn mean(&self) -> f64 {
        match self {
            Self::Geometric { kinds, turns, share } => {
                kinds.iter().map(|(weight, ending)| weight / ending).sum::<f64>() * *turns as f64
                    / share
            }
            Self::Table(law) => law.mean(),
        }
    }

    pub(super) fn none_waiting(&self) -> Waiting<'_> {
        Waiting { gaps: self, phases: vec![0.0; self.phases()].into() }
    }

    /// The probability of each remainder of a gap on division by `step`, if that takes little work.
    pub(super) fn remainders(&self, step: u32) -> Option<Vec<f64>> {
        const MOST_WORK: f64 = 2e7;
        if let Self::Table(law) = self {
            let mut remainders = vec![0.0; step as usize];
            law.support().for_each(|(gap, chance)| remainders[(gap % step) as usize] += chance);
            return Some(remainders);
        }
        let slots = if self.memoryless().is_some() {
            step.into()
        } else {
            (MOST_WORK / self.phases() as f64) as u64
        };
        let (mut waiting, mut remainders) = (self.none_waiting(), vec![0.0; step as usize]);
        waiting.start(1.0);
        for slot in 1..=slots {
            remainders[(slot % u64::from(step)) as usize] += waiting.one_slot();
            if slot % 64 == 0 && waiting.total() < 1e-17 {
                break;
            }
        }
        // Without memory, every later round repeats the first in proportion.
        let is_complete = self.memoryless().is_some() || waiting.total() < 1e-12;
        crate::matrix::normalize(&mut remainders);
        is_complete.then_some(remainders)
    }
}

/// Probability that is still waiting for the wavelength's next request.
pub(super) struct Waiting<'a> {
    gaps: &'a Gaps,
    /// By requests let pass, then by kind of gap; for a table, by the slots that are left.
    phases: VecDeque<f64>,
}

impl Waiting<'_> {
    /// Adds probability whose gap begins now.
    pub(super) fn start(&mut self, weight: f64) {
        let phases = self.phases.iter_mut();
        match self.gaps {
            Gaps::Geometric { kinds, .. } => {
                phases.zip(kinds).for_each(|(phase, kind)| *phase += weight * kind.0)
            }
            Gaps::Table(law) => phases
                .zip(&law.probabilities()[1..])
                .for_each(|(phase, chance)| *phase += flushed(weight * chance)),
        }
    }

    pub(super) fn total(&self) -> f64 {
        self.phases.iter().sum()
    }

    /// Moves on a slot, and takes out the probability that meets a request in it.
    pub(super) fn one_slot(&mut self) -> f64 {
        let &Gaps::Geometric { ref kinds, share, .. } = self.gaps else {
            self.phases.push_back(0.0);
            return self.phases.pop_front().unwrap_or(0.0);
        };
        let mut ended = 0.0;
        for turn in self.phases.make_contiguous().chunks_mut(kinds.len()) {
            let entering = std::mem::take(&mut ended);
            for (phase, &(weight, ending)) in turn.iter_mut().zip(kinds) {
                ended += *phase * ending;
                *phase = flushed(*phase * (1.0 - ending) + entering * weight);
            }
        }
        self.start(ended * (1.0 - share));
        ended * share
    }

    /// The same for any number of slots.
    pub(super) fn slots(&mut self, slots: u32) -> f64 {
        let Some(chance) = self.gaps.memoryless().filter(|_| slots > 8) else {
            return if self.total() > 0.0 {
                (0..slots).map(|_| self.one_slot()).sum()
            } else {
                0.0
            };
        };
        let (exponent, before) = (f64::from(slots) * (-chance).ln_1p(), self.phases[0]);
        self.phases[0] = flushed(before * exponent.exp());
        -before * exponent.exp_m1()
    }
}
