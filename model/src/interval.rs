//! Confidence intervals that allow for correlation, by the method of batch means.

use fdlgen_spec::{Design, Traffic};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// The quantile that leaves `alpha` in the two tails, with the variance known from `batches`.
fn quantile(alpha: f64, batches: f64) -> f64 {
    let t = StudentsT::new(0.0, 1.0, (batches - 1.0).max(1.0));
    t.map_or(f64::INFINITY, |t| -t.inverse_cdf(alpha / 2.0))
}

/// From each batch's (count, sum): the total count, the total sum, and the variance of that sum.
fn totals(batches: &[(f64, f64)]) -> (f64, f64, f64) {
    let (count, sum) = batches.iter().fold((0.0, 0.0), |(n, x), batch| (n + batch.0, x + batch.1));
    let squares: f64 = batches.iter().map(|(n, x)| (x - n * sum / count).powi(2)).sum();
    let number = batches.len() as f64;
    (count, sum, squares * number / (number - 1.0).max(1.0))
}

/// The interval of a mean, from each batch's (count, sum). A value can be anything from 0 to `most`.
pub(crate) fn mean_interval(batches: &[(f64, f64)], most: f64, alpha: f64) -> [f64; 2] {
    let (count, sum, variance) = totals(batches);
    if count == 0.0 {
        return [0.0, most];
    }
    if variance == 0.0 {
        // No spread was seen, but so many values can miss a share that differs.
        let (mean, unseen) = (sum / count, 1.0 - (alpha / 2.0).powf(count.recip()));
        return [mean * (1.0 - unseen), mean + unseen * (most - mean).max(0.0)];
    }
    let half = quantile(alpha, batches.len() as f64) * variance.sqrt();
    [(sum - half).max(0.0) / count, (sum + half) / count]
}

/// The interval of a loss, from each batch's (requests, lost).
///
/// Losses come in clusters, so they are counted in units of the batches' variance over their
/// mean, and that count gets a Poisson interval. A few losses say little about the clusters, and
/// none say nothing: the estimate starts from one cluster of `worst_cluster` losses.
pub(crate) fn loss_interval(batches: &[(f64, f64)], worst_cluster: f64, alpha: f64) -> [f64; 2] {
    let (requests, lost, variance) = totals(batches);
    if requests == 0.0 {
        return [0.0, 1.0];
    }
    let measured = if lost > 0.0 { (variance / lost).max(1.0 / requests) } else { 1.0 };
    let clusters_seen = lost / measured;
    let cluster = (measured * clusters_seen + worst_cluster) / (clusters_seen + 1.0);
    let z = quantile(alpha, batches.len() as f64);
    // Wilson and Hilferty's form of the gamma quantile, since it can take Student's t for `z`.
    let gamma = |shape: f64, z: f64| {
        shape * (1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt())).max(0.0).powi(3)
    };
    let events = lost / cluster;
    let low = if lost > 0.0 { gamma(events, -z) } else { 0.0 };
    [low * cluster / requests, (gamma(events + 1.0, z) * cluster / requests).min(1.0)]
}

/// The slots for which one congested spell can last without new cause.
pub(crate) fn memory(design: &Design) -> f64 {
    let shape = design.shape();
    let size =
        design.traffic().map_or(f64::from(*shape.sizes.end()), |traffic| traffic.size.mean());
    f64::from(shape.longest_delay()) + size
}

/// The requests in that time.
pub(crate) fn forgetting(design: &Design, traffic: &Traffic) -> f64 {
    (traffic.rate * memory(design)).max(1.0)
}
