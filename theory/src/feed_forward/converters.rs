//! A link with no lines and a pool of converters (1.7.1): the chain of the busy wavelengths and the
//! busy converters, for Poisson arrivals and exponential sizes in continuous time.

use fdlgen_spec::{Buffer, Design, Traffic};
use itertools::iproduct;

use crate::{
    Analysis, Attempt, erlang::in_continuous_time, matrix::Transitions, require, within_reach,
};

pub(super) fn analyze(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let shape = design.shape();
    let has_pool = matches!(design.buffer(), Buffer::FeedForward(own) if own.conversion_range == Some(0) || shape.converters > 0 && own.conversion_range.is_none());
    require(has_pool && shape.lines() == 1, "`converters` of full range, and no lines")?;
    require(traffic.offset.support().count() == 1, "one offset for all bursts")?;
    // Time is counted in mean bookings.
    let offered = traffic.rate * (traffic.size.mean() + f64::from(shape.guard));
    let (wavelengths, converters) =
        (shape.wavelengths as usize, shape.converters.min(shape.wavelengths) as usize);
    let (row, states) = (converters + 1, (wavelengths + 1) * (converters + 1));
    within_reach(states as f64 * (row * row) as f64, 5e9, "steps")?;

    let (mut rates, mut lost) = (Transitions::banded(states, row + 1), vec![0.0; states]);
    for (busy, converted) in iproduct!(0..=wavelengths, 0..=converters) {
        let state = busy * row + converted;
        if converted > busy {
            // It cannot come about. A way down keeps the elimination going.
            rates.add(state, state - 1, 1.0);
            continue;
        }
        let own_is_busy = busy as f64 / wavelengths as f64;
        if busy < wavelengths {
            rates.add(state, state + row, offered * (1.0 - own_is_busy));
        }
        match busy < wavelengths && converted < converters {
            true => rates.add(state, state + row + 1, offered * own_is_busy),
            false => lost[state] = own_is_busy,
        }
        if converted > 0 {
            rates.add(state, state - row - 1, converted as f64);
        }
        if busy > converted {
            rates.add(state, state - row, (busy - converted) as f64);
        }
    }
    let shares = rates.stationary();
    let mean_busy: f64 =
        shares.iter().enumerate().map(|(state, share)| share * (state % row) as f64).sum();
    let loss = shares.iter().zip(lost).map(|(share, lost)| share * lost).sum();
    Ok(in_continuous_time(
        Analysis::approximate(loss, Some(0.0)).with("busy_converters", mean_busy),
        design,
        traffic,
    ))
}
