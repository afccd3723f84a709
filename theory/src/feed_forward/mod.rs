//! The feed-forward buffer, after Rogiest's thesis. Numbers in comments are its sections and equations.

mod closed_form;
mod continuous;
mod gaps;
mod horizons;
mod infinite;
mod waiting_time;

use fdlgen_spec::{
    Arrivals, Assignment, Buffer, Design, FeedForward, Law, LawFamily, Scheduler, Traffic,
};

use self::gaps::Gaps;
use crate::{Attempt, Method, require};

pub(crate) const METHODS: &[Method] = &[
    Method {
        name: "waiting-time-chain",
        about: "one wavelength, round robin or random; any lines",
        automatic: true,
        solve: waiting_time::analyze,
    },
    Method {
        name: "horizon-chain",
        about: "every horizon in the state; small designs",
        automatic: true,
        solve: horizons::analyze,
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

/// The buffer, if its rule is horizon scheduling or comes to the same.
fn horizon_buffer(design: &Design) -> Attempt<&FeedForward> {
    let Buffer::FeedForward(buffer) = design.buffer() else {
        return Err("it needs a feed-forward buffer".into());
    };
    let leaves_no_voids = buffer.granularity().map_or(buffer.delays.len() == 1, |step| step == 1)
        && buffer.max_offset == 0;
    require(
        buffer.scheduler == Scheduler::Horizon || leaves_no_voids,
        "horizon scheduling; no theory here covers void filling",
    )?;
    Ok(buffer)
}

/// One wavelength that can be analysed apart from the others.
#[derive(Clone)]
struct Queue {
    delays: Vec<u32>,
    /// The slots for which a burst holds the output, guard included, with their probabilities.
    holds: Vec<(u32, f64)>,
    /// Between the slots in which it gets requests.
    gaps: Gaps,
    /// The probability of 1, 2, 3... requests in such a slot.
    batch: Vec<f64>,
}

impl Queue {
    fn of(design: &Design, traffic: &Traffic) -> Attempt<Self> {
        let buffer = horizon_buffer(design)?;
        let (wavelengths, count) =
            (buffer.wavelengths as usize, traffic.requests_per_slot(design.ports()));
        // Without conversion, the uniform incoming wavelength is a random choice.
        let at_random =
            buffer.assignment == Assignment::Random || buffer.conversion_range == Some(0);
        require(
            wavelengths == 1 || at_random || buffer.assignment == Assignment::RoundRobin,
            "one wavelength, or an assignment that does not look at the horizons",
        )?;
        require(traffic.offset.support().count() == 1, "one offset for all bursts")?;
        let (turns, share) =
            if at_random { (1, 1.0 / wavelengths as f64) } else { (wavelengths, 1.0) };
        let holds =
            traffic.size.support().map(|(size, chance)| (size + buffer.guard, chance)).collect();
        if let Arrivals::Trains { stay, spacing, pause } = traffic.arrivals {
            let gaps = Gaps {
                kinds: vec![(stay, 1.0 / spacing), (1.0 - stay, 1.0 / pause)],
                turns,
                share,
            };
            return Ok(Self { delays: buffer.delays.clone(), holds, gaps, batch: vec![1.0] });
        }
        require(
            turns == 1 || count.largest() == 1,
            "one request in a slot at most, for round robin",
        )?;
        let mut queue = Self::with_counts(buffer.delays.clone(), holds, &thinned(&count, share));
        queue.gaps.turns = turns;
        Ok(queue)
    }

    /// With `counts[n]` the probability of n requests in any slot.
    fn with_counts(delays: Vec<u32>, holds: Vec<(u32, f64)>, counts: &[f64]) -> Self {
        let any: f64 = counts[1..].iter().sum();
        let gaps = Gaps { kinds: vec![(1.0, any.min(1.0))], turns: 1, share: 1.0 };
        Self { delays, holds, gaps, batch: counts[1..].iter().map(|chance| chance / any).collect() }
    }

    fn mean_hold(&self) -> f64 {
        self.holds.iter().map(|&(slots, chance)| f64::from(slots) * chance).sum()
    }

    fn longest_hold(&self) -> u32 {
        self.holds.last().map_or(0, |hold| hold.0)
    }

    fn longest_delay(&self) -> u32 {
        self.delays.last().copied().unwrap_or(0)
    }

    fn mean_batch(&self) -> f64 {
        (1..).zip(&self.batch).map(|(size, chance)| f64::from(size) * chance).sum()
    }

    fn granularity(&self) -> Attempt<u32> {
        let step = self
            .delays
            .get(1)
            .copied()
            .filter(|&step| (0..).zip(&self.delays).all(|(line, &delay)| delay == line * step));
        step.ok_or_else(|| "it needs equidistant lines".into())
    }

    /// The probability of a request in each slot, if that is all there is to the arrivals.
    fn bernoulli(&self) -> Attempt<f64> {
        self.gaps
            .memoryless()
            .filter(|_| self.batch.len() == 1)
            .ok_or_else(|| "it needs Bernoulli arrivals on one port".into())
    }
}

/// The mean of geometric sizes with no guard time, and whether their cut is too far out to matter.
fn geometric_sizes(design: &Design, traffic: &Traffic) -> Option<(f64, bool)> {
    match traffic.size.family() {
        LawFamily::Geometric(mean) if design.shape().guard == 0 && mean > 1.0 => {
            Some((mean, traffic.size.cut() < 1e-14))
        }
        _ => None,
    }
}

/// The number of requests that remain when each is kept with probability `share`.
fn thinned(count: &Law, share: f64) -> Vec<f64> {
    let (mut kept, mut binomial) = (vec![0.0; count.probabilities().len()], vec![1.0]);
    for &chance in count.probabilities() {
        crate::matrix::add_scaled(&mut kept, chance, &binomial);
        let neighbours = [0.0].iter().chain(&binomial).zip(binomial.iter().chain(&[0.0]));
        binomial = neighbours.map(|(fewer, same)| fewer * share + same * (1.0 - share)).collect();
    }
    kept
}

/// The mean delay in unlimited lines whose granularity is the one size of all packets.
pub(crate) fn unlimited_delay(size: u32, count: &Law) -> Option<f64> {
    let queue = Queue::with_counts(vec![0, size], vec![(size, 1.0)], count.probabilities());
    infinite::Unlimited::of(&queue).ok()?.mean_delay
}
