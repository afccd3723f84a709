//! Lines without end (chapter 2), the two heuristics that follow from them, and stability (chapter 5).

use fdlgen_spec::{Assignment, Design, Law, Traffic};

use super::{
    queue::{Queue, equivalent_load, horizon_buffer},
    waiting_time,
};
use crate::{Analysis, Attempt, require};

/// A queue's figures if its lines went on for ever.
pub(super) struct Unlimited {
    equivalent_load: f64,
    /// `None` if the queue grows without end.
    pub mean_delay: Option<f64>,
    /// The probability of a horizon beyond the real longest line. In overload it is only formal.
    overflow: Attempt<f64>,
}

impl Unlimited {
    pub(super) fn of(queue: &Queue) -> Attempt<Self> {
        let (step, equivalent_load) = (queue.granularity()?, equivalent_load(queue)?);
        let (mean_delay, overflow) = match queue.bernoulli() {
            Ok(p) if p < 1.0 => by_dominant_pole(queue, step, p),
            _ if equivalent_load >= 1.0 => {
                (None, Err("in overload it needs Bernoulli arrivals on one port".into()))
            }
            _ => by_many_lines(queue, step).map(|(delay, overflow)| (Some(delay), Ok(overflow)))?,
        };
        Ok(Self { equivalent_load, mean_delay, overflow })
    }
}

/// The lines taken are a random walk that cannot go below 0. Its falls are geometric, so its rises
/// to a new height have a generating function G in closed form, and the lines' is (1 − G(1)) ÷ (1 − G(z)).
fn by_dominant_pole(queue: &Queue, step: u32, p: f64) -> (Option<f64>, Attempt<f64>) {
    let log_idle = (-p).ln_1p();
    // Entry k: the next burst needs a line more than k longer.
    let mut climbs = vec![0.0; queue.longest_hold().div_ceil(step) as usize + 1];
    for &(hold, chance) in &queue.holds {
        for (climb, slots) in climbs.iter_mut().zip((1..hold).rev().step_by(step as usize)) {
            *climb -= chance * (f64::from(slots) * log_idle).exp_m1();
        }
    }
    let no_arrival = (f64::from(step) * log_idle).exp();
    let rises: Vec<f64> =
        climbs.windows(2).map(|pair| (pair[0] - no_arrival * pair[1]) / no_arrival).collect();
    let at = |z: f64| rises.iter().rev().fold(0.0, |sum, rise| (sum + rise) * z);
    let slope = |z: f64| {
        rises.iter().enumerate().rev().fold(0.0, |sum, (k, rise)| sum * z + (k + 1) as f64 * rise)
    };
    let direct = 1.0 - at(1.0);
    let mean_delay = (direct > 0.0).then(|| f64::from(step) * slope(1.0) / direct);
    if at(1.0) == 0.0 {
        return (mean_delay, Ok(0.0));
    }
    let pole = bisect(-700.0, 700.0, |log| at(log.exp()) < 1.0).exp();
    let lines = queue.delays.len() as i32 - 1;
    (mean_delay, Ok(direct / ((pole - 1.0) * slope(pole)) * pole.powi(-lines - 1)))
}

/// For other arrivals, the finite chain with so many lines that the last are never reached.
fn by_many_lines(queue: &Queue, step: u32) -> Attempt<(f64, f64)> {
    const MOST_LINES: u32 = 2048;
    let real = queue.delays.len();
    let mut lines = 2 * real as u32 + 32;
    while lines <= MOST_LINES {
        let longer = waiting_time::solve(&Queue {
            delays: (0..=lines).map(|line| line * step).collect(),
            ..queue.clone()
        })?;
        let overflow: f64 = longer.line_probabilities[real..].iter().sum();
        if let Some(delay) = longer.mean_delay.filter(|_| longer.loss <= 1e-10 * overflow) {
            return Ok((delay, overflow));
        }
        lines *= 2;
    }
    Err(format!("its state space is too large: the queue reaches beyond {MOST_LINES} lines"))
}

/// The point at which `holds` stops being true.
fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..64 {
        let middle = (low + high) / 2.0;
        if holds(middle) { low = middle } else { high = middle }
    }
    low
}

/// The load at which the equivalent load reaches 1, if the arrivals can get there.
fn maximum_load(design: &Design) -> Option<f64> {
    let equivalent_at = |load: f64| {
        let design = design.with(&[format!("traffic.load={load:e}")]).ok()?;
        equivalent_load(&Queue::of(&design, design.traffic().ok()?).ok()?).ok()
    };
    let load =
        bisect(0.0, 1.0, |load| equivalent_at(load).is_some_and(|equivalent| equivalent < 1.0));
    equivalent_at(load).filter(|equivalent| equivalent > &0.9999).map(|_| load)
}

pub(super) fn analyze(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let unlimited = Unlimited::of(&Queue::of(design, traffic)?)?;
    Ok(Analysis { mean_delay: unlimited.mean_delay, ..Analysis::default() }
        .with("equivalent_load", unlimited.equivalent_load)
        .with("maximum_load", maximum_load(design))
        .with("overflow_probability", unlimited.mean_delay.and(unlimited.overflow.ok()))
        .warn_if(
            unlimited.mean_delay.is_none(),
            "the equivalent load is above 1, so an unlimited buffer would fill without end",
        ))
}

/// Equation 2.15.
pub(super) fn heuristic_b(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let Unlimited { equivalent_load, overflow, .. } = Unlimited::of(&Queue::of(design, traffic)?)?;
    let odds = 1.0 / (1.0 / overflow? - 1.0);
    Ok(Analysis::approximate((1.0 - equivalent_load) * odds, None)
        .with("equivalent_load", equivalent_load))
}

/// Equation 2.14.
pub(super) fn heuristic_a(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let analysis = heuristic_b(design, traffic)?;
    Ok(Analysis { loss: analysis.loss / analysis.figures["equivalent_load"], ..analysis })
}

/// Conditions 5.11 and 5.41, for lines that go on at their last spacing. They are sufficient, not necessary.
pub(super) fn stability(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let buffer = horizon_buffer(design)?;
    require(
        buffer.wavelengths == 1
            || (buffer.assignment == Assignment::Jsq && buffer.conversion_range.is_none()),
        "one wavelength, or JSQ with full conversion",
    )?;
    require(traffic.offset.support().count() == 1, "one offset for all bursts")?;
    let [.., before, last] = buffer.delays[..] else { return Err("it needs a line".into()) };
    let stable_below =
        traffic.size.mean() / (traffic.size.mean() + f64::from(buffer.guard + last - before));
    Ok(Analysis::default().with("stable_below_load", stable_below).warn_if(
        traffic.load >= stable_below,
        "at this load the condition does not promise that an unlimited buffer is stable",
    ))
}

/// The mean delay in unlimited lines whose granularity is the one size of all packets.
pub(crate) fn unlimited_delay(size: u32, count: &Law) -> Option<f64> {
    let queue = Queue::with_counts(vec![0, size], vec![(size, 1.0)], count.probabilities());
    Unlimited::of(&queue).ok()?.mean_delay
}
