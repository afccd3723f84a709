//! Formulas for equidistant lines and memoryless arrivals: 3.3, 3.4 and chapter 4.

use fdlgen_spec::{Design, Traffic};

use super::{
    continuous::poisson_rate,
    queue::{Queue, equivalent_load, geometric_sizes},
};
use crate::{Analysis, Attempt};

pub(super) fn slotted(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let queue = Queue::of(design, traffic)?;
    let (step, p) = (queue.granularity()?, queue.bernoulli()?);
    let log_idle = (-p).ln_1p();
    let no_arrival = (f64::from(step) * log_idle).exp();
    if step + 1 == queue.longest_hold() {
        let grows = queue
            .holds
            .iter()
            .map(|&(hold, chance)| -chance * (f64::from(hold - 1) * log_idle).exp_m1())
            .sum::<f64>();
        return Ok(bounded(&queue, grows / no_arrival, p * (queue.mean_hold() - 1.0)));
    }
    let (mean, is_uncut) = geometric_sizes(design, traffic).ok_or(
        "it needs geometric sizes without guard time, or a granularity of the largest size less 1",
    )?;
    let f = 1.0 / mean;
    let analysis = memoryless(&queue, no_arrival, (1.0 - f).powi(step as i32), p * (1.0 - f) / f);
    Ok(Analysis { exact: is_uncut, ..analysis })
}

pub(super) fn continuous(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let queue = Queue::of(design, traffic)?;
    let (step, rate) = (f64::from(queue.granularity()?), poisson_rate(&queue, traffic)?);
    let no_arrival = (-rate * step).exp();
    let analysis = if step == f64::from(queue.longest_hold()) {
        let grows = queue
            .holds
            .iter()
            .map(|&(hold, chance)| -chance * (-rate * f64::from(hold)).exp_m1())
            .sum::<f64>();
        bounded(&queue, grows / no_arrival, rate * queue.mean_hold())
    } else {
        let (mean, _) = geometric_sizes(design, traffic).ok_or(
            "it needs geometric sizes without guard time, or a granularity of the largest size",
        )?;
        memoryless(&queue, no_arrival, (-step / mean).exp(), rate * mean)
    };
    Ok(Analysis { exact: false, ..analysis })
}

/// 1, ζ, ζ²..., scaled so that the largest is 1.
fn powers(zeta: f64, count: usize) -> Vec<f64> {
    let peak = if zeta > 1.0 { count as i32 - 1 } else { 0 };
    (0..count as i32).map(|power| zeta.powi(power - peak)).collect()
}

/// Equations 3.28 to 3.32. A burst on the longest line is followed by `lost_behind` losses.
fn bounded(queue: &Queue, zeta: f64, lost_behind: f64) -> Analysis {
    let sent = powers(zeta, queue.delays.len());
    Analysis::of_lines(&queue.delays, &sent, lost_behind * sent[sent.len() - 1])
}

/// Equations 3.39 and 3.40, with their geometric sums written out. Over one granularity no burst
/// arrives with probability `p_bar`, and a burst goes on with `f_bar`. `odds` is g ÷ ḡ.
fn memoryless(queue: &Queue, p_bar: f64, f_bar: f64, odds: f64) -> Analysis {
    let lines = queue.delays.len() - 1;
    let zeta = (f_bar + odds / p_bar) / (1.0 + odds);
    let geometric = powers(zeta, lines);
    let chi_p: f64 = (0..).zip(&geometric).map(|(k, term)| term * p_bar.powi(k)).sum();
    let scaled_chi_f: f64 =
        (0..).zip(geometric.iter().rev()).map(|(k, term)| term * f_bar.powi(k)).sum();
    let (n, both) = (lines as i32, f_bar * p_bar);
    let direct = p_bar * chi_p / odds + p_bar.powi(n) * scaled_chi_f;
    let lost = f_bar.powi(n) * p_bar * chi_p + odds * scaled_chi_f;
    let sent: Vec<f64> = [direct]
        .into_iter()
        .chain(geometric.iter().map(|term| term * (1.0 - both.powi(n))))
        .collect();
    Analysis::of_lines(&queue.delays, &sent, lost)
}

/// Equation 4.3 at the equivalent load. With a granularity of 1 that is the load, and it is exact.
pub(super) fn impatience(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let queue = Queue::of(design, traffic)?;
    let (step, _) = (queue.granularity()?, queue.bernoulli()?);
    let (mean, is_uncut) =
        geometric_sizes(design, traffic).ok_or("it needs geometric sizes without guard time")?;
    let (rho, f, patience) =
        (equivalent_load(&queue)?, 1.0 / mean, f64::from(queue.longest_delay() + 1));
    let loss = if (rho - 1.0).abs() < 1e-8 {
        1.0 / (patience * f / (1.0 - f) + 2.0)
    } else {
        (1.0 - rho) * rho / (((1.0 - rho * f).max(0.0) / (1.0 - f)).powf(patience) - rho * rho)
    };
    Ok(Analysis { exact: step == 1 && is_uncut, ..Analysis::approximate(loss, None) }
        .with("equivalent_load", rho)
        .warn_if(
            f64::from(step) > mean,
            "the approximation is poor for a granularity above the mean size",
        ))
}
