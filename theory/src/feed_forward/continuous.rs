//! The waiting-time chain in continuous time (3.1.6): Poisson arrivals, and sizes as they stand.

use fdlgen_spec::{Design, Traffic};

use super::queue::Queue;
use crate::{
    Analysis, Attempt,
    matrix::{Transitions, flushed},
    require,
};

/// The rate of the Poisson stream that stands for the queue's arrivals.
pub(super) fn poisson_rate(queue: &Queue, traffic: &Traffic) -> Attempt<f64> {
    let single = !matches!(&traffic.arrivals, fdlgen_spec::Arrivals::Poisson { batch, .. } if batch.largest() > 1);
    require(
        single && queue.gaps.memoryless().is_some(),
        "single arrivals without memory, so no batches, trains or round robin",
    )?;
    Ok(queue.mean_batch() / queue.gaps.mean())
}

pub(super) fn analyze(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let queue = Queue::of(design, traffic)?;
    let (rate, delays, longest) =
        (poisson_rate(&queue, traffic)?, &queue.delays, queue.longest_delay());
    let (mut transitions, mut lost) = (Transitions::dense(delays.len()), vec![0.0; delays.len()]);
    // Splits probability that waits for `time` into what meets an arrival and what does not.
    let split = |weight: f64, time: u32| {
        (
            -weight * (-rate * f64::from(time)).exp_m1(),
            flushed(weight * (-rate * f64::from(time)).exp()),
        )
    };
    for (from, delay) in delays.iter().enumerate() {
        let mut horizons =
            queue.holds.iter().rev().map(|&(hold, chance)| (delay + hold, chance)).peekable();
        let mut waiting = 0.0;
        for line in (1..delays.len()).rev() {
            let floor = delays[line - 1];
            let mut arriving;
            (arriving, waiting) = split(waiting, delays[line] - floor);
            while let Some((horizon, chance)) = horizons.next_if(|horizon| horizon.0 > floor) {
                let (meets, passes) = split(chance, horizon.min(longest) - floor);
                (arriving, waiting) = (arriving + meets, waiting + passes);
            }
            transitions.add(from, line, arriving);
        }
        transitions.add(from, 0, waiting);
        lost[from] = queue
            .holds
            .iter()
            .map(|&(hold, chance)| {
                chance * rate * f64::from((delay + hold).saturating_sub(longest))
            })
            .sum();
    }
    let sent = transitions.stationary();
    let lost = sent.iter().zip(lost).map(|(weight, lost)| weight * lost).sum();
    Ok(Analysis { exact: false, ..Analysis::of_lines(delays, &sent, lost) })
}
