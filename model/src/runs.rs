//! Losses that were counted elsewhere, as on a board, in independent runs from an empty buffer.

use fdlgen_spec::{Design, Result};

use crate::{
    interval::{forgetting, loss_interval},
    trust::{Allowance, Hazards},
};

/// What is known of some runs of a design's traffic, before their counts.
pub struct Runs {
    allowance: Allowance,
    cluster: f64,
}

impl Runs {
    /// For `requests` in all, in `count` runs.
    pub fn new(design: &Design, requests: u64, count: usize) -> Result<Self> {
        let (traffic, requests, count) = (design.traffic()?, requests as f64, count as f64);
        let hazards = Hazards::of(design, traffic, requests / count / 2.0, &|| false);
        Ok(Self {
            allowance: hazards.allowance(requests, count),
            cluster: forgetting(design, traffic),
        })
    }

    pub fn is_trusted(&self) -> bool {
        self.allowance.doubt.is_none()
    }

    /// From each run's (requests, lost): the loss's 95% interval, and warnings about it.
    pub fn interval(&self, counts: &[(f64, f64)]) -> ([f64; 2], Vec<String>) {
        let (requests, lost) =
            counts.iter().fold((0.0, 0.0), |sum, run| (sum.0 + run.0, sum.1 + run.1));
        let (loss, spread) =
            (lost / f64::max(requests, 1.0), loss_interval(counts, self.cluster, 0.05));
        (self.allowance.widen(loss, spread, 1.0), self.allowance.warnings(loss, spread))
    }
}

#[cfg(test)]
#[test]
fn sixteen_runs_have_fifteen_degrees_of_freedom() {
    let text = "buffer = { kind = 'loop', loops = 1, size = 2 }\ntraffic.load = 0.5";
    let runs = Runs::new(&Design::parse(text).unwrap(), 16 << 40, 16).unwrap();
    let counts = Vec::from_iter((0..16).map(|run| (1e12, 1e11 + [1e7, -1e7][run % 2])));
    let ([low, high], _) = runs.interval(&counts);
    let standard_error = 1e-5 / 15f64.sqrt();
    assert!(((high - low) / 2.0 / standard_error - 2.131).abs() < 0.002, "{low} {high}");
}
