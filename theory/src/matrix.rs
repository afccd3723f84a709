//! Stationary distributions by the elimination of Grassmann, Taksar and Heyman, which never
//! subtracts. General linear solvers do, and so lose the small probabilities that matter here.

use std::ops::Range;

/// The transition probabilities or rates of a chain. The diagonal is never read.
pub(crate) struct Transitions {
    states: usize,
    /// No transition goes further than this many states.
    band: usize,
    row_length: usize,
    entries: Vec<f64>,
}

impl Transitions {
    pub(crate) fn dense(states: usize) -> Self {
        Self::banded(states, states)
    }

    pub(crate) fn banded(states: usize, band: usize) -> Self {
        let row_length = states.min(2 * band + 1);
        Self { states, band, row_length, entries: vec![0.0; states * row_length] }
    }

    fn place(&self, from: usize, to: Range<usize>) -> Range<usize> {
        let start = from * self.row_length + to.start - from.saturating_sub(self.band);
        start..start + to.len()
    }

    pub(crate) fn add(&mut self, from: usize, to: usize, weight: f64) {
        let place = self.place(from, to..to + 1).start;
        self.entries[place] += weight;
    }

    /// Adds `factor` times `weights` to the transitions into states 0, 1, 2...
    pub(crate) fn add_row(&mut self, from: usize, factor: f64, weights: &[f64]) {
        let place = self.place(from, 0..weights.len());
        add_scaled(&mut self.entries[place], factor, weights);
    }

    /// States that the chain leaves for good get probability 0.
    pub(crate) fn stationary(mut self) -> Vec<f64> {
        /// A way down that is less likely than this is none, which keeps every quotient finite.
        const NEGLIGIBLE: f64 = 1e-280;
        let (mut leaving, mut lowest) = (vec![0.0; self.states], 0);
        for state in (1..self.states).rev() {
            let below = state.saturating_sub(self.band)..state;
            let mut way_down = self.entries[self.place(state, below.clone())].to_vec();
            leaving[state] = way_down.iter().sum();
            if leaving[state] < NEGLIGIBLE {
                lowest = state;
                break;
            }
            way_down.iter_mut().for_each(|weight| *weight = flushed(*weight / leaving[state]));
            for from in below.clone() {
                let (via, row) = (
                    self.entries[self.place(from, state..state + 1).start],
                    self.place(from, below.clone()),
                );
                add_scaled(&mut self.entries[row], via, &way_down);
            }
        }
        let mut weights = vec![0.0; self.states];
        weights[lowest] = 1.0;
        for state in lowest + 1..self.states {
            let below = state.saturating_sub(self.band)..state;
            let entering: f64 = below
                .map(|from| weights[from] * self.entries[self.place(from, state..state + 1).start])
                .sum();
            weights[state] = entering / leaving[state];
            if weights[state] > 1e10 {
                normalize(&mut weights[..=state]);
            }
        }
        normalize(&mut weights);
        weights
    }
}

impl Transitions {
    /// As [`Self::stationary`], for a chain that starts in state 0. Regular gaps can make cycles
    /// that it never reaches.
    pub(crate) fn stationary_from_0(mut self) -> Vec<f64> {
        let (mut is_reached, mut open) = (vec![false; self.states], vec![0]);
        is_reached[0] = true;
        while let Some(from) = open.pop() {
            let row = &self.entries[self.place(from, 0..self.states)];
            open.extend(
                (0..self.states)
                    .filter(|&to| row[to] > 0.0 && !std::mem::replace(&mut is_reached[to], true)),
            );
        }
        (0..self.states)
            .filter(|&state| !is_reached[state])
            .for_each(|state| self.add(state, 0, 1.0));
        self.stationary()
    }
}

/// Products of numbers this small would be subnormal, which is slow and changes no result.
pub(crate) fn flushed(weight: f64) -> f64 {
    if weight < 1e-150 { 0.0 } else { weight }
}

pub(crate) fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    if flushed(factor) > 0.0 {
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
    }
}

pub(crate) fn normalize(weights: &mut [f64]) {
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_birth_death_chain_keeps_its_far_tail() {
        for (mut chain, up) in [(Transitions::dense(60), 0.1), (Transitions::banded(60, 1), 10.0)] {
            for state in 1..60 {
                chain.add(state - 1, state, up);
                chain.add(state, state - 1, 1.0);
            }
            let rarest = chain.stationary().into_iter().fold(1.0, f64::min);
            assert!((rarest / 0.9e-59 - 1.0).abs() < 1e-12);
        }
    }
}
