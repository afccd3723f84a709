//! One wavelength whose classes may use different lines, however long its bursts are.
//!
//! The state is the horizon at the start of a slot. It falls by one slot at a time, so the flow down
//! from each horizon equals the flow up past it, and that gives each probability from those below it.
//! What a slot adds depends only on the line that the horizon needs.

use fdlgen_spec::{Design, FeedForward, Traffic};

use super::queue::horizon_buffer;
use crate::{Analysis, Attempt, analysis::ClassCounts, matrix::add_scaled, require, within_reach};

/// What happens in a slot whose first request would need one line.
struct Slot {
    /// The probability that it accepts nothing.
    stays: f64,
    /// For each horizon, the probability that it accepts something and leaves at least that one.
    reaches: Vec<f64>,
    /// The mean number of its requests that need each line, and last of those for which none is long enough.
    needing: Vec<f64>,
}

struct Chain<'a> {
    buffer: &'a FeedForward,
    traffic: &'a Traffic,
    /// The line that each horizon needs.
    line_of: Vec<usize>,
    /// The probability of 0, 1, 2... requests in a slot.
    counts: Vec<f64>,
}

pub(super) fn analyze(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let buffer = horizon_buffer(design)?;
    require(buffer.wavelengths == 1, "one wavelength")?;
    require(!traffic.arrivals.has_memory(), "arrivals that have no memory")?;
    require(traffic.offset.support().count() == 1, "one offset for all bursts")?;
    let (lines, classes) = (buffer.delays.len(), buffer.thresholds.len());
    let horizons = buffer.longest_delay() + buffer.max_size + buffer.guard + 1;
    let counts = traffic.requests_per_slot(design.ports()).probabilities().to_vec();
    let for_a_request =
        (lines * classes) as f64 * f64::from(traffic.size.largest()) + 3.0 * f64::from(horizons);
    within_reach((lines * counts.len()) as f64 * for_a_request, 4e9, "steps")?;
    within_reach(lines as f64 * f64::from(horizons), 5e7, "states")?;
    let line_of =
        (0..horizons).map(|horizon| buffer.delays.partition_point(|&delay| delay < horizon));
    let chain = Chain { buffer, traffic, line_of: line_of.collect(), counts };
    let slots = Vec::from_iter((0..=lines).map(|line| chain.slot(line)));
    let mut needing = vec![0.0; lines + 1];
    for (weight, slot) in chain.weight_of_each_line(&slots).into_iter().zip(&slots) {
        add_scaled(&mut needing, weight, &slot.needing);
    }
    let of_class = |&threshold: &u32| {
        let (open, closed) = needing.split_at(threshold as usize);
        ClassCounts { sent: open.to_vec(), lost: closed.iter().sum() }
    };
    let by_class = Vec::from_iter(buffer.thresholds.iter().map(of_class));
    Ok(Analysis::of_lines_by_class(&buffer.delays, &traffic.class_shares, &by_class))
}

impl Chain<'_> {
    /// The share of the requests that may not take `line`.
    fn refused(&self, line: usize) -> f64 {
        let classes = self.buffer.thresholds.iter().zip(&self.traffic.class_shares);
        classes.filter(|class| line >= *class.0 as usize).map(|class| class.1).sum()
    }

    fn slot(&self, first_line: usize) -> Slot {
        let lines = self.buffer.delays.len();
        let refused = Vec::from_iter((0..=lines).map(|line| self.refused(line)));
        let mut slot = Slot {
            stays: 0.0,
            reaches: vec![0.0; self.line_of.len()],
            needing: vec![0.0; lines + 1],
        };
        // After each request: the probability that none has been accepted, and else that of each horizon.
        let (mut untouched, mut booked) = (1.0, slot.reaches.clone());
        for (made, &chance) in self.counts.iter().enumerate() {
            slot.stays += chance * untouched;
            add_scaled(&mut slot.reaches, chance, &booked);
            let mut by_line = vec![0.0; lines + 1];
            by_line[first_line] = untouched;
            for (weight, &line) in booked.iter_mut().zip(&self.line_of) {
                by_line[line] += *weight;
                *weight *= refused[line];
            }
            add_scaled(&mut slot.needing, self.counts[made + 1..].iter().sum(), &by_line);
            untouched *= refused[first_line];
            for (class, &threshold) in self.buffer.thresholds.iter().enumerate() {
                let (share, sizes) =
                    (self.traffic.class_shares[class], self.traffic.laws_of(class)[0]);
                for (weight, delay) in by_line.iter().zip(&self.buffer.delays[..threshold as usize])
                {
                    let after_line = &mut booked[(delay + self.buffer.guard) as usize..];
                    add_scaled(after_line, weight * share, sizes.probabilities());
                }
            }
        }
        (1..slot.reaches.len())
            .rev()
            .for_each(|horizon| slot.reaches[horizon - 1] += slot.reaches[horizon]);
        slot
    }

    /// How often a slot starts with a horizon that needs each line, on any scale.
    fn weight_of_each_line(&self, slots: &[Slot]) -> Vec<f64> {
        let mut weights = vec![0.0; slots.len()];
        weights[0] = 1.0;
        for (horizon, &line) in self.line_of.iter().enumerate().skip(1) {
            let passing = |(weight, slot): (&f64, &Slot)| {
                weight * slot.reaches.get(horizon + 1).unwrap_or(&0.0)
            };
            let upwards: f64 = weights.iter().zip(slots).map(passing).sum();
            // If every slot accepts something here, the horizons below are left for good.
            let weight = upwards / slots[line].stays.max(1e-200);
            weights[line] += weight;
            if weight > 1.0 {
                weights.iter_mut().for_each(|own| *own /= weight);
            }
        }
        weights
    }
}
