//! The gap between two requests for one wavelength, as a small chain that moves once a slot.

use crate::matrix::flushed;

/// Gaps of the whole stream are geometric, of a kind drawn anew for each. The wavelength gets every
/// `turns`-th request, and of those each with probability `share`.
#[derive(Clone)]
pub(super) struct Gaps {
    /// Each kind's probability, and its chance of ending in any slot.
    pub kinds: Vec<(f64, f64)>,
    pub turns: usize,
    pub share: f64,
}

impl Gaps {
    /// The chance of a request in each slot, if the past does not matter.
    pub(super) fn memoryless(&self) -> Option<f64> {
        (self.phases() == 1).then(|| self.kinds[0].1 * self.share)
    }

    pub(super) fn phases(&self) -> usize {
        self.kinds.len() * self.turns
    }

    pub(super) fn mean(&self) -> f64 {
        self.kinds.iter().map(|(weight, ending)| weight / ending).sum::<f64>() * self.turns as f64
            / self.share
    }

    pub(super) fn none_waiting(&self) -> Waiting<'_> {
        Waiting { gaps: self, phases: vec![0.0; self.phases()] }
    }

    /// The probability of each remainder of a gap on division by `step`, if that takes little work.
    pub(super) fn remainders(&self, step: u32) -> Option<Vec<f64>> {
        const MOST_WORK: f64 = 2e7;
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
    /// By requests let pass, then by kind of gap.
    phases: Vec<f64>,
}

impl Waiting<'_> {
    /// Adds probability whose gap begins now.
    pub(super) fn start(&mut self, weight: f64) {
        self.phases
            .iter_mut()
            .zip(&self.gaps.kinds)
            .for_each(|(phase, kind)| *phase += weight * kind.0);
    }

    pub(super) fn total(&self) -> f64 {
        self.phases.iter().sum()
    }

    /// Moves on a slot, and takes out the probability that meets a request in it.
    pub(super) fn one_slot(&mut self) -> f64 {
        let mut ended = 0.0;
        for turn in self.phases.chunks_mut(self.gaps.kinds.len()) {
            let entering = std::mem::take(&mut ended);
            for (phase, &(weight, ending)) in turn.iter_mut().zip(&self.gaps.kinds) {
                ended += *phase * ending;
                *phase = flushed(*phase * (1.0 - ending) + entering * weight);
            }
        }
        self.start(ended * (1.0 - self.gaps.share));
        ended * self.gaps.share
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
