//! A design's wavelength as a queue, in the terms that all the methods start from.

use fdlgen_spec::{
    Arrivals, Assignment, Buffer, Design, FeedForward, Law, LawFamily, Scheduler, Traffic,
};

use super::gaps::Gaps;
use crate::{Attempt, require};

/// As [`any_horizon_buffer`], if a burst is dropped only when no line is long enough.
pub(super) fn horizon_buffer(design: &Design) -> Attempt<&FeedForward> {
    let buffer = any_horizon_buffer(design)?;
    require(buffer.max_gap.is_none(), "no `max_gap`")?;
    require(buffer.conversion.is_none(), "no pool of converters, and no `convert`").map(|()| buffer)
}

/// The buffer, if its rule is horizon scheduling or comes to the same.
pub(super) fn any_horizon_buffer(design: &Design) -> Attempt<&FeedForward> {
    let Buffer::FeedForward(buffer) = design.buffer() else {
        return Err("it needs a feed-forward buffer".into());
    };
    let leaves_no_voids = buffer.granularity().map_or(buffer.delays.len() == 1, |step| step == 1)
        && buffer.max_offset == 0
        && buffer.create_voids.is_none()
        && !design.masks().lines.contains(&false);
    require(
        buffer.scheduler == Scheduler::Horizon || leaves_no_voids,
        "horizon scheduling; no theory here covers void filling",
    )?;
    Ok(buffer)
}

/// One wavelength that can be analysed apart from the others.
#[derive(Clone)]
pub(super) struct Queue {
    pub delays: Vec<u32>,
    /// The slots for which a burst holds the output, guard included, with their probabilities.
    pub holds: Vec<(u32, f64)>,
    /// Between the slots in which it gets requests.
    pub gaps: Gaps,
    /// The probability of 1, 2, 3... requests in such a slot.
    pub batch: Vec<f64>,
    /// Each line's limit on gaps.
    pub max_gap: Option<Vec<u32>>,
}

impl Queue {
    pub(super) fn of(design: &Design, traffic: &Traffic) -> Attempt<Self> {
        horizon_buffer(design).and_then(|_| Self::with_any_gaps(design, traffic))
    }

    /// For a method that follows `max_gap`.
    pub(super) fn with_any_gaps(design: &Design, traffic: &Traffic) -> Attempt<Self> {
        let buffer = any_horizon_buffer(design)?;
        let max_gap = buffer.max_gap.clone();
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
        let of_one_stream = match &traffic.arrivals {
            &Arrivals::Trains { stay, spacing, pause } => Some(Gaps::Geometric {
                kinds: vec![(stay, 1.0 / spacing), (1.0 - stay, 1.0 / pause)],
                turns,
                share,
            }),
            Arrivals::Gaps(law) => Some(Gaps::tabulated(law, turns, share)?),
            _ => None,
        };
        if let Some(gaps) = of_one_stream {
            return Ok(Self {
                delays: buffer.delays.clone(),
                holds,
                gaps,
                batch: vec![1.0],
                max_gap,
            });
        }
        require(
            turns == 1 || count.largest() == 1,
            "one request in a slot at most, for round robin",
        )?;
        let mut queue = Self::with_counts(buffer.delays.clone(), holds, &thinned(&count, share));
        if let Gaps::Geometric { turns: own, .. } = &mut queue.gaps {
            *own = turns;
        }
        Ok(Self { max_gap, ..queue })
    }

    /// With `counts[n]` the probability of n requests in any slot.
    pub(super) fn with_counts(delays: Vec<u32>, holds: Vec<(u32, f64)>, counts: &[f64]) -> Self {
        let any: f64 = counts[1..].iter().sum();
        let gaps = Gaps::Geometric { kinds: vec![(1.0, any.min(1.0))], turns: 1, share: 1.0 };
        Self {
            delays,
            holds,
            gaps,
            batch: counts[1..].iter().map(|chance| chance / any).collect(),
            max_gap: None,
        }
    }

    /// The least horizon with which a burst may take `line`.
    pub(super) fn least_wait(&self, line: usize) -> u32 {
        self.max_gap.as_ref().map_or(0, |gaps| self.delays[line].saturating_sub(gaps[line]))
    }

    /// The line for a burst that finds this horizon. `None` if it is dropped.
    pub(super) fn line_for(&self, horizon: u32) -> Option<usize> {
        let line = self.delays.partition_point(|&delay| delay < horizon);
        (line < self.delays.len() && horizon >= self.least_wait(line)).then_some(line)
    }

    pub(super) fn mean_hold(&self) -> f64 {
        self.holds.iter().map(|&(slots, chance)| f64::from(slots) * chance).sum()
    }

    pub(super) fn longest_hold(&self) -> u32 {
        self.holds.last().map_or(0, |hold| hold.0)
    }

    pub(super) fn longest_delay(&self) -> u32 {
        self.delays.last().copied().unwrap_or(0)
    }

    pub(super) fn mean_batch(&self) -> f64 {
        (1..).zip(&self.batch).map(|(size, chance)| f64::from(size) * chance).sum()
    }

    pub(super) fn granularity(&self) -> Attempt<u32> {
        let step = self
            .delays
            .get(1)
            .copied()
            .filter(|&step| (0..).zip(&self.delays).all(|(line, &delay)| delay == line * step));
        step.ok_or_else(|| "it needs equidistant lines".into())
    }

    /// The probability of a request in each slot, if that is all there is to the arrivals.
    pub(super) fn bernoulli(&self) -> Attempt<f64> {
        self.gaps
            .memoryless()
            .filter(|_| self.batch.len() == 1)
            .ok_or_else(|| "it needs Bernoulli arrivals on one port".into())
    }
}

/// The mean of geometric sizes with no guard time, and whether their cut is too far out to matter.
pub(super) fn geometric_sizes(design: &Design, traffic: &Traffic) -> Option<(f64, bool)> {
    match traffic.size.family() {
        LawFamily::Geometric(mean) if design.shape().guard == 0 && mean > 1.0 => {
            Some((mean, traffic.size.cut() < 1e-14))
        }
        _ => None,
    }
}

/// The number of requests that remain when each is kept with probability `share`.
fn thinned(count: &Law, share: f64) -> Vec<f64> {
    let mut kept = vec![0.0; count.probabilities().len()];
    for (requests, chance) in count.support() {
        crate::matrix::add_scaled(
            &mut kept,
            chance,
            Law::binomial(requests, share).probabilities(),
        );
    }
    kept
}

/// Equation 2.9: the load with the voids counted in. A burst's void is (gap − size) mod granularity.
pub(super) fn equivalent_load(queue: &Queue) -> Attempt<f64> {
    let step = queue.granularity()? as usize;
    let mut remainders =
        queue.gaps.remainders(step as u32).ok_or("its gaps are too long to follow")?;
    // All but the first of a batch follow with no gap.
    let first = 1.0 / queue.mean_batch();
    remainders.iter_mut().for_each(|chance| *chance *= first);
    remainders[0] += 1.0 - first;
    let mut void: f64 =
        (0..).zip(&remainders).map(|(remainder, chance)| f64::from(remainder) * chance).sum();
    let by_size = remainders.iter().map(|chance| {
        let next = void - 1.0 + step as f64 * chance;
        std::mem::replace(&mut void, next)
    });
    let by_size: Vec<f64> = by_size.collect();
    let mean_void: f64 =
        queue.holds.iter().map(|&(hold, chance)| chance * by_size[hold as usize % step]).sum();
    Ok((queue.mean_hold() + mean_void) / (queue.gaps.mean() * first))
}
