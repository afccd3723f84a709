//! Unlimited fibre loops under the void-avoiding schedule (Rogiest, Dorsman and Fiems).

use fdlgen_spec::{Arrivals, Buffer, Design, FibreLoop, Law, Traffic};

use crate::{Analysis, Attempt, Method, feed_forward, require};

pub(crate) const METHODS: &[Method] = &[
    Method { name: "polling", about: "unlimited loops, slotted", automatic: true, solve: slotted },
    Method {
        name: "continuous",
        about: "unlimited loops, as slots shrink to nothing",
        automatic: false,
        solve: continuous,
    },
];

fn stable_loops<'a>(design: &'a Design, traffic: &Traffic) -> Attempt<&'a FibreLoop> {
    require(!traffic.arrivals.has_memory(), "slots that are independent, so no trains")?;
    require(traffic.load < 1.0, "a load below 1, since the loops are taken to be unlimited")?;
    match design.buffer() {
        Buffer::Loop(buffer) => Ok(buffer),
        _ => Err("it needs fibre loops".into()),
    }
}

fn moment(law: &Law, power: i32) -> f64 {
    law.support().map(|(value, chance)| f64::from(value).powi(power) * chance).sum()
}

/// Little's law gives the delay; the content counts the packet in transmission.
fn from_content(buffer: &FibreLoop, traffic: &Traffic, mean: f64, variance: f64) -> Analysis {
    /// The content's tail is about geometric, so this many deviations are all but never reached.
    const DEVIATIONS: f64 = 30.0;
    let is_ample = f64::from(buffer.loops) > mean + DEVIATIONS * variance.sqrt().max(0.5)
        && buffer.max_circulations.is_none();
    let delay = (mean / traffic.rate - f64::from(buffer.size)).max(0.0);
    Analysis { exact: is_ample, mean_delay: Some(delay), ..Analysis::default() }
        .with("mean_content", mean)
        .with("content_variance", variance)
        .warn_if(!is_ample, "loops and circulations are taken to be unlimited; `fdlgen sim` gives this design's loss")
}

/// Equations 7 and 8.
fn slotted(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let (buffer, count) =
        (stable_loops(design, traffic)?, traffic.requests_per_slot(design.ports()));
    let (d, a) = (f64::from(buffer.size), count.mean());
    let (v, idle) = (moment(&count, 2) - a * a, 1.0 - d * a);
    let mean = d / 2.0 * (a * (1.0 - a) + v) / idle;
    let mixed = 6.0 - 24.0 * a
        + 20.0 * a * a
        + d * a * (-(6.0 - 18.0 * a + 17.0 * a * a) + 4.0 * a * d - a * a * d * d);
    let variance = d / 3.0 * moment(&count, 3) / idle
        + (d * v / idle).powi(2) / 4.0
        + d * v / 12.0 * mixed / ((1.0 - a) * idle * idle)
        + d * a / 12.0 * (a * a * d * d - 4.0 * a * a - 3.0 * d * a + 2.0) / idle;
    let in_order = feed_forward::unlimited_delay(buffer.size, &count);
    Ok(from_content(buffer, traffic, mean, variance).with("fcfs_mean_delay", in_order))
}

/// Section 2.4, with the mean as the limit of equation 7.
fn continuous(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let (buffer, rho) = (stable_loops(design, traffic)?, traffic.load);
    let batch = match &traffic.arrivals {
        Arrivals::Poisson { batch, .. } => batch.clone(),
        _ => Law::fixed(1),
    };
    let [b1, b2, b3] = [1, 2, 3].map(|power| moment(&batch, power));
    let mean = rho * (b1 + b2) / (2.0 * b1 * (1.0 - rho));
    let variance = (rho * b2 / (2.0 * (1.0 - rho) * b1)).powi(2)
        - rho * (rho.powi(3) - 4.0 * rho * rho + 6.0 * rho - 6.0) * b2
            / (12.0 * (1.0 - rho).powi(2) * b1)
        + rho / 12.0 * (2.0 - rho)
        + b3 * rho / (3.0 * (1.0 - rho) * b1);
    let size = f64::from(buffer.size);
    let in_order =
        (batch.largest() == 1 && rho < 2f64.ln()).then(|| size / (2.0 - rho.exp()) - size);
    Ok(Analysis { exact: false, ..from_content(buffer, traffic, mean, variance) }
        .with("fcfs_mean_delay", in_order))
}
