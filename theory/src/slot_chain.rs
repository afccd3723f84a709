//! A chain over the whole state of a buffer, in which a slot is some requests and then a tick.

use std::{collections::HashMap, hash::Hash};

use crate::{
    Attempt,
    matrix::{Transitions, add_scaled, normalize},
};

/// The most transitions that a chain may have.
pub(crate) const MOST_TRANSITIONS: f64 = 1.5e6;

pub(crate) struct SlotChain<S> {
    /// Those that can be reached from the empty buffer, also in mid-slot.
    pub states: Vec<S>,
    /// Where one request takes each state, and with what probability.
    pub requests: Vec<Vec<(usize, f64)>>,
    /// Where the end of the slot takes it.
    pub ticks: Vec<usize>,
    /// The probability of 0, 1, 2... requests in a slot.
    pub counts: Vec<f64>,
}

impl<S: Clone + Eq + Hash> SlotChain<S> {
    pub(crate) fn explore(
        empty: S,
        counts: &[f64],
        request: impl Fn(&S) -> Vec<(S, f64)>,
        tick: impl Fn(&S) -> S,
    ) -> Self {
        let mut chain = Self {
            states: vec![empty.clone()],
            requests: Vec::new(),
            ticks: Vec::new(),
            counts: counts.to_vec(),
        };
        let mut numbers = HashMap::from([(empty, 0)]);
        while let Some(state) = chain.states.get(chain.ticks.len()).cloned() {
            let mut number = |state: S| {
                *numbers.entry(state).or_insert_with_key(|state| {
                    chain.states.push(state.clone());
                    chain.states.len() - 1
                })
            };
            chain.ticks.push(number(tick(&state)));
            chain.requests.push(
                request(&state).into_iter().map(|(next, chance)| (number(next), chance)).collect(),
            );
        }
        chain
    }

    /// The distribution after 0, 1, 2... requests.
    pub(crate) fn within_slot(&self, start: Vec<f64>) -> impl Iterator<Item = Vec<f64>> {
        let mut left = self.counts.len();
        std::iter::successors(Some(start), move |before| {
            left -= 1;
            (left > 0).then(|| {
                let mut after = vec![0.0; before.len()];
                for (weight, outcomes) in
                    before.iter().zip(&self.requests).filter(|pair| *pair.0 > 1e-200)
                {
                    outcomes.iter().for_each(|&(next, chance)| after[next] += weight * chance);
                }
                after
            })
        })
    }

    fn after_slot(&self, start: Vec<f64>) -> Vec<f64> {
        let (mut before_tick, mut after) = (vec![0.0; start.len()], vec![0.0; start.len()]);
        self.within_slot(start)
            .zip(&self.counts)
            .for_each(|(reached, &chance)| add_scaled(&mut before_tick, chance, &reached));
        before_tick.iter().zip(&self.ticks).for_each(|(weight, &next)| after[next] += weight);
        after
    }

    /// The distribution at the start of a slot.
    pub(crate) fn stationary(&self) -> Attempt<Vec<f64>> {
        const ALWAYS_DIRECT: usize = 400;
        const MOST_DIRECT: usize = 2200;
        match self.states.len() {
            ..=ALWAYS_DIRECT => Ok(self.by_elimination()),
            // Iteration is quick unless the chain mixes slowly, so it gets the time that elimination would take.
            states @ ..=MOST_DIRECT => Ok(self
                .by_iteration((states as f64).powi(3) / 20.0)
                .unwrap_or_else(|| self.by_elimination())),
            states => self.by_iteration(4e9).ok_or_else(|| {
                format!("its state space is too large: {states} states that settle too slowly")
            }),
        }
    }

    fn only(&self, state: usize) -> Vec<f64> {
        (0..self.states.len()).map(|other| f64::from(other == state)).collect()
    }

    fn by_elimination(&self) -> Vec<f64> {
        let mut transitions = Transitions::dense(self.states.len());
        (0..self.states.len())
            .for_each(|state| transitions.add_row(state, 1.0, &self.after_slot(self.only(state))));
        transitions.stationary()
    }

    /// Runs slot after slot until even the rare states have settled, or `budget` steps are spent.
    fn by_iteration(&self, budget: f64) -> Option<Vec<f64>> {
        const SLOTS_PER_CHECK: usize = 32;
        /// Keeps a periodic chain from swinging.
        const INERTIA: f64 = 0.05;
        let per_slot = self.requests.iter().map(|outcomes| outcomes.len() + 3).sum::<usize>()
            * (self.counts.len() - 1);
        let (mut weights, mut last_change) = (self.only(0), f64::INFINITY);
        for _ in 0..(budget / (per_slot * SLOTS_PER_CHECK) as f64) as u64 {
            let earlier = weights.clone();
            for _ in 0..SLOTS_PER_CHECK {
                let mut next = self.after_slot(weights.clone());
                add_scaled(&mut next, INERTIA, &weights);
                normalize(&mut next);
                weights = next;
            }
            let changes = weights
                .iter()
                .zip(earlier)
                .filter(|pair| *pair.0 > 1e-40)
                .map(|(now, before)| (now - before).abs() / now);
            let change = changes.fold(0.0, f64::max);
            // What is still to come, if the changes go on shrinking as they do.
            if change < 1e-14
                || (change < 1e-9 && change / (1.0 - change / last_change).max(0.0) < 1e-9)
            {
                return Some(weights);
            }
            last_change = change;
        }
        None
    }

    /// How often in a slot, on average, a request finds each state.
    pub(crate) fn seen_by_requests(&self, stationary: Vec<f64>) -> Vec<f64> {
        let mut seen = vec![0.0; stationary.len()];
        for (made, reached) in self.within_slot(stationary).enumerate() {
            add_scaled(&mut seen, self.counts[made + 1..].iter().sum(), &reached);
        }
        seen
    }
}
