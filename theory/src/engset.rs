//! Engset's loss formula: a link with no lines, and a few inputs that each carry one burst at a time.

use fdlgen_spec::{Arrivals, Design, Traffic};

use crate::{
    Analysis, Attempt, Method,
    erlang::{is_one_pool, offered},
    require,
};

pub(crate) const METHOD: Method = Method {
    name: "engset",
    about: "serial inputs and no lines, in continuous time",
    automatic: true,
    solve,
};

fn solve(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let (Arrivals::Serial(serial), shape) = (&traffic.arrivals, design.shape()) else {
        return Err("it needs serial arrivals".into());
    };
    is_one_pool(design, traffic)?;
    require(serial.spacing >= shape.guard, "a spacing of at least the guard time")?;
    let (inputs, offered) = (serial.inputs, offered(design, traffic));
    // A textbook's input is idle again as soon as its burst is refused. Ours carries that burst to its
    // end, which lengthens its idle time by the share that is lost.
    let at_loss = |loss: f64| {
        let idle = (f64::from(inputs) - offered * (1.0 - loss)).max(f64::MIN_POSITIVE);
        blocking(inputs, shape.wavelengths, offered / idle)
    };
    // The logarithm keeps the digits of a tiny loss.
    let (mut low, mut high) = (f64::MIN_POSITIVE.ln(), 0.0);
    for _ in 0..100 {
        let middle: f64 = (low + high) / 2.0;
        if at_loss(middle.exp()) > middle.exp() { low = middle } else { high = middle }
    }
    let wavelengths = f64::from(shape.wavelengths);
    let distance = (wavelengths - offered).max(0.0) + wavelengths.sqrt() / 2.0;
    let is_slotted_finely = traffic.size.mean() + f64::from(shape.guard) >= 2.5 * distance;
    Ok(Analysis::approximate(at_loss(high.exp()), Some(0.0))
        .with("loss_if_cleared", at_loss(0.0))
        .predicting_if(require(
            is_slotted_finely || inputs <= shape.wavelengths,
            "bursts of many slots",
        )))
}

/// The share of the bursts that is lost, if each idle input offers `per_idle_input`.
fn blocking(inputs: u32, servers: u32, per_idle_input: f64) -> f64 {
    (1..=servers).fold(1.0, |fewer, count| {
        let offered = f64::from(inputs.saturating_sub(count)) * per_idle_input.min(1e100) * fewer;
        offered / (f64::from(count) + offered)
    })
}
