//! The feed-forward buffer, after Rogiest's thesis. Numbers in comments are its sections and equations.

mod best_policy;
mod closed_form;
mod continuous;
mod converters;
mod gaps;
mod horizons;
mod infinite;
mod queue;
mod thresholds;
mod unbroken;
mod waiting_time;

pub(crate) use self::{infinite::unlimited_delay, unbroken::Unbroken};
use crate::{Analysis, Attempt, Method};

/// A first-in first-out queue of one-slot packets, in which a packet waits `longest` slots at most.
/// `counts[n]` is the probability of n packets in a slot. Its lines are the delays 0, 1, 2...
pub(crate) fn packet_queue(longest: u32, counts: &[f64]) -> Attempt<Analysis> {
    waiting_time::solve(&queue::Queue::with_counts((0..=longest).collect(), vec![(1, 1.0)], counts))
}

pub(crate) const HORIZON_CHAIN: &str = "horizon-chain";
pub(crate) const THRESHOLD_CHAIN: &str = "threshold-chain";

pub(crate) const METHODS: &[Method] = &[
    Method {
        name: "waiting-time-chain",
        about: "one wavelength, round robin or random; any lines",
        automatic: true,
        solve: waiting_time::analyze,
    },
    Method {
        name: THRESHOLD_CHAIN,
        about: "one wavelength, and classes with their own lines and sizes",
        automatic: true,
        solve: thresholds::analyze,
    },
    Method {
        name: HORIZON_CHAIN,
        about: "every horizon in the state; small designs",
        automatic: true,
        solve: horizons::analyze,
    },
    Method {
        name: "converter-chain",
        about: "a pool of converters and no lines, in continuous time",
        automatic: true,
        solve: converters::analyze,
    },
    Method {
        name: "best-policy",
        about: "the least loss of any horizon rule, on one or two wavelengths",
        automatic: false,
        solve: best_policy::analyze,
    },
    Method {
        name: "closed-form",
        about: "geometric sizes, or granularity = largest size - 1",
        automatic: false,
        solve: closed_form::slotted,
    },
    Method {
        name: "continuous",
        about: "Poisson arrivals in continuous time",
        automatic: false,
        solve: continuous::analyze,
    },
    Method {
        name: "continuous-closed-form",
        about: "exponential sizes, or granularity = largest size",
        automatic: false,
        solve: closed_form::continuous,
    },
    Method {
        name: "infinite",
        about: "lines without end: equivalent and maximum load",
        automatic: false,
        solve: infinite::analyze,
    },
    Method {
        name: "heuristic-a",
        about: "loss from the infinite buffer, for overload",
        automatic: false,
        solve: infinite::heuristic_a,
    },
    Method {
        name: "heuristic-b",
        about: "loss from the infinite buffer, for small losses",
        automatic: false,
        solve: infinite::heuristic_b,
    },
    Method {
        name: "impatience",
        about: "a queue with a deadline, at the equivalent load",
        automatic: false,
        solve: closed_form::impatience,
    },
    Method {
        name: "stability",
        about: "a load that any unlimited buffer of this kind bears",
        automatic: false,
        solve: infinite::stability,
    },
];
