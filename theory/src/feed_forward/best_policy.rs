//! The least loss of any horizon rule on one or two wavelengths, by value iteration.
//!
//! A rule sees the horizons and the burst's size, and may give the burst either wavelength or drop it.

use fdlgen_spec::{Design, Traffic};
use itertools::{Itertools, iproduct};

use super::queue::any_horizon_buffer;
use crate::{Analysis, Attempt, matrix::add_scaled, require, within_reach};

struct Problem {
    /// The slots for which a burst holds its wavelength, with their probabilities.
    holds: Vec<(usize, f64)>,
    /// For each horizon, the delay of the shortest line that is long enough.
    delays: Vec<Option<usize>>,
    /// The horizons that the second wavelength can have: only 0 if there is none.
    others: usize,
    /// The probability of 0, 1, 2... requests in a slot.
    counts: Vec<f64>,
}

pub(super) fn analyze(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    const MOST_WORK: f64 = 2e9;
    const FEWEST_SLOTS: f64 = 1000.0;
    const PRECISION: f64 = 1e-8;
    /// Keeps a periodic chain from swinging.
    const INERTIA: f64 = 0.05;
    let buffer = any_horizon_buffer(design)?;
    require(buffer.wavelengths <= 2, "one or two wavelengths")?;
    require(!traffic.arrivals.has_memory(), "arrivals without memory")?;
    require(traffic.offset.support().count() == 1, "one offset for all bursts")?;
    let horizons = buffer.longest_delay() + traffic.size.largest() + buffer.guard + 1;
    let delay_for = |horizon| {
        buffer.delays.iter().find(|&&delay| delay >= horizon).map(|&delay| delay as usize)
    };
    let others = if buffer.wavelengths == 2 { horizons as usize } else { 1 };
    let counts = traffic.requests_per_slot(design.ports()).probabilities().to_vec();
    let per_request = horizons as usize * (traffic.size.support().count() + 3);
    let work = others as f64 * per_request as f64 * counts.len() as f64;
    within_reach(work, MOST_WORK / FEWEST_SLOTS, "steps for each slot")?;
    let problem = Problem {
        holds: traffic
            .size
            .support()
            .map(|(size, chance)| ((size + buffer.guard) as usize, chance))
            .collect(),
        delays: (0..horizons).map(delay_for).collect(),
        others,
        counts,
    };

    // The losses to come from each state, less those from the empty one.
    let mut costs = vec![0.0; problem.delays.len() * others];
    for _ in 0..(MOST_WORK / work) as u64 {
        let earlier = problem.a_slot_earlier(&costs);
        // The least loss in a slot lies between the least and the most that any state gains.
        let gains = earlier.iter().zip(&costs).map(|(earlier, later)| earlier - later);
        let (least, most) = gains.minmax().into_option().unwrap_or_default();
        if most - least <= PRECISION * most + 1e-14 {
            require(least > 1e-10, "a loss that is large enough to outlast rounding")?;
            return Ok(Analysis::approximate(least.midpoint(most) / traffic.rate, None));
        }
        let of_empty = earlier[0];
        costs
            .iter_mut()
            .zip(earlier)
            .for_each(|(cost, new)| *cost = INERTIA * *cost + (1.0 - INERTIA) * (new - of_empty));
    }
    Err("its state space is too large: the values settle too slowly".into())
}

impl Problem {
    fn states(&self) -> impl Iterator<Item = (usize, usize)> {
        iproduct!(0..self.delays.len(), 0..self.others)
    }

    fn a_slot_earlier(&self, costs: &[f64]) -> Vec<f64> {
        let aged = |(own, other): (usize, usize)| {
            costs[own.saturating_sub(1) * self.others + other.saturating_sub(1)]
        };
        let (mut with_requests, mut mean) =
            (self.states().map(aged).collect_vec(), vec![0.0; costs.len()]);
        for (requests, &chance) in self.counts.iter().enumerate() {
            if requests > 0 {
                with_requests = self.a_request_earlier(&with_requests);
            }
            add_scaled(&mut mean, chance, &with_requests);
        }
        mean
    }

    fn a_request_earlier(&self, costs: &[f64]) -> Vec<f64> {
        // The two wavelengths are alike, so the one that is booked may as well be the first.
        let on = |own: usize, other: usize, hold: usize| {
            self.delays[own].map_or(f64::MAX, |delay| costs[(delay + hold) * self.others + other])
        };
        let mean_of_best = |((first, second), cost): ((usize, usize), &f64)| {
            let best = |hold| {
                (1.0 + cost).min(on(first, second, hold)).min(if self.others > 1 {
                    on(second, first, hold)
                } else {
                    f64::MAX
                })
            };
            self.holds.iter().map(|&(hold, chance)| chance * best(hold)).sum()
        };
        self.states().zip(costs).map(mean_of_best).collect()
    }
}
