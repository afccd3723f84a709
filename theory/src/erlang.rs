//! Erlang's loss formula, and what a design must be like for it to predict anything.

use fdlgen_spec::{Arrivals, Buffer, Design, Policy, Traffic};

use crate::{Analysis, Attempt, Method, require};

pub(crate) const METHOD: Method = Method {
    name: "erlang-b",
    about: "the same links with no buffer, in continuous time",
    automatic: false,
    solve: |design, traffic| {
        let formula = Analysis::approximate(
            blocking(design.shape().wavelengths, offered(design, traffic)),
            Some(0.0),
        );
        Ok(in_continuous_time(formula.predicting_if(is_one_pool(design, traffic)), design, traffic))
    },
};

/// Erlang's B formula.
pub(crate) fn blocking(servers: u32, offered: f64) -> f64 {
    (1..=servers).fold(1.0, |fewer, count| offered * fewer / (f64::from(count) + offered * fewer))
}

/// The wavelengths of one link that would be busy if nothing were lost.
pub(crate) fn offered(design: &Design, traffic: &Traffic) -> f64 {
    let shape = design.shape();
    traffic.rate * (traffic.size.mean() + f64::from(shape.guard)) / f64::from(shape.links)
}

/// Whether a burst is lost just when every wavelength is busy.
pub(crate) fn is_one_pool(design: &Design, traffic: &Traffic) -> Attempt<()> {
    let shape = design.shape();
    require(shape.longest_delay() == 0, "a link with no lines")?;
    require(traffic.offset.support().count() == 1, "one offset for all bursts")?;
    match design.buffer() {
        Buffer::FeedForward(buffer) if shape.wavelengths > 1 => {
            require(!buffer.assignment.is_blind(), "an assignment that finds any free wavelength")?;
            let has_converters =
                shape.converters == 0 || shape.converters >= shape.links * shape.wavelengths;
            require(buffer.conversion_range.is_none() && has_converters, "full conversion")
        }
        Buffer::Priority(buffer) => {
            require(buffer.policy == Policy::None, "classes that are treated alike")
        }
        _ => Ok(()),
    }
}

pub(crate) fn has_single_independent_arrivals(traffic: &Traffic) -> Attempt<()> {
    let has_batches =
        matches!(&traffic.arrivals, Arrivals::Poisson { batch, .. } if batch.largest() > 1);
    require(
        !traffic.arrivals.has_memory() && !has_batches,
        "arrivals that come one by one, and have no memory",
    )
}

/// For a loss that holds for Poisson arrivals in continuous time, on a link with no lines.
pub(crate) fn in_continuous_time(
    analysis: Analysis,
    design: &Design,
    traffic: &Traffic,
) -> Analysis {
    let (wavelengths, offered) = (f64::from(design.shape().wavelengths), offered(design, traffic));
    let requests = traffic.requests_per_slot(design.ports());
    let square: f64 =
        requests.support().map(|(count, chance)| f64::from(count).powi(2) * chance).sum();
    // Few ports smooth the arrivals, and so do long slots. Both lower the logarithm of the loss, by
    // about this much: the tail of a normal law, at the distance from the mean to a full link.
    let smoothness = (1.0 + requests.mean() - square / requests.mean()).max(0.0);
    let distance = (wavelengths - offered).max(0.0) + wavelengths.sqrt() / 2.0;
    let too_high = (smoothness * distance.powi(2) / (4.0 * offered)
        + distance * traffic.rate / (2.0 * offered))
        .exp();
    let analysis =
        analysis.predicting_if(has_single_independent_arrivals(traffic).and_then(|()| {
            require(
                too_high < 1.5,
                "bursts of many slots, and far more ports than a slot has requests",
            )
        }));
    let is_noticeable = analysis.predicts_loss && too_high > 1.2;
    analysis.warn_if(
        is_noticeable,
        "the method is in continuous time; these slots and ports lose a fifth to a third less",
    )
}
