//! What a run of the design's own traffic can have missed, which its spread cannot show.
//!
//! A run starts from an empty buffer, and may be too short to meet a rare event often. Either the
//! intervals are widened to allow for that, or a doubt says that they cannot be trusted.

mod rarities;
mod settling;

use fdlgen_spec::{Buffer, Design, Traffic};
use itertools::Itertools;

use self::rarities::{Rarity, octaves, rarities};
pub(crate) use self::settling::pressure_margin;
use crate::{Halt, interval::forgetting};

/// With fewer of an event, the batches do not show how much it varies.
const OFTEN: f64 = 50.0;
/// A shorter run has too few batches that do not depend on each other.
const FEWEST_SETTLINGS: f64 = 16.0;

/// The slow and the rare in a design, whatever the run.
#[derive(Clone, Debug)]
pub(crate) struct Hazards {
    /// The requests until the start is forgotten; `None` if that is more than the run can afford.
    pub settling: Option<f64>,
    rarities: Vec<Rarity>,
    /// The losses in one cluster that the intervals of a plain count allow for as it is.
    cluster: f64,
}

/// What the intervals of one run must allow for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Allowance {
    /// The share of the requests that met a buffer which was still filling.
    early: f64,
    /// The share that can be lost to events which were too few, and the share in quiet ones.
    unseen: f64,
    unseen_quiet: f64,
    /// The events that weigh most in that.
    rarest: &'static str,
    /// Batches of fewer requests depend on each other.
    pub least_batch: f64,
    /// Why no interval can be trusted.
    pub doubt: Option<String>,
}

impl Hazards {
    pub(crate) fn of(design: &Design, traffic: &Traffic, most_settling: f64, halt: Halt) -> Self {
        /// A few seconds' work.
        const LONGEST_TRIAL: f64 = 2e7;
        let most_settling = most_settling.min(LONGEST_TRIAL);
        Self {
            settling: settling::settling(design, traffic, most_settling, halt),
            rarities: rarities(design, traffic),
            cluster: forgetting(design, traffic),
        }
    }

    /// For `requests` in so many runs from an empty buffer, which are cut into batches.
    pub(crate) fn of_batches(
        design: &Design,
        traffic: &Traffic,
        (requests, runs): (u64, u64),
        halt: Halt,
    ) -> Self {
        let requests = requests as f64;
        Self::of(
            design,
            traffic,
            (requests / FEWEST_SETTLINGS).min(requests / runs as f64 / 2.0),
            halt,
        )
    }

    /// As [`Self::allowance`], for batches that follow each other in a run.
    pub(crate) fn allowance_for_batches(&self, requests: f64, cold_starts: f64) -> Allowance {
        let settling = self.settling.filter(|settling| requests >= FEWEST_SETTLINGS * settling);
        Self { settling, ..self.clone() }.allowance(requests, cold_starts)
    }

    /// Splitting looks for losses far smaller than one cluster in the run, so no event is too short to matter.
    pub(crate) fn for_splitting(self) -> Self {
        Self { cluster: 0.0, ..self }
    }

    /// For so many requests, of which the first after each of `cold_starts` met an empty buffer.
    pub(crate) fn allowance(&self, requests: f64, cold_starts: f64) -> Allowance {
        let mut allowance = match self.settling {
            Some(settling) => Allowance {
                early: (cold_starts * settling / requests.max(1.0)).min(0.5),
                least_batch: 2.0 * settling,
                ..Allowance::default()
            },
            None => Allowance {
                doubt: Some("the run is short beside the time that this buffer takes to forget its empty start".into()),
                ..Allowance::default()
            },
        };
        let mut heaviest = 0.0;
        for rarity in self.rarities.iter().filter(|rarity| rarity.span > self.cluster) {
            let expected = requests * rarity.frequency;
            if expected >= OFTEN {
                allowance.least_batch = allowance.least_batch.max(4.0 * rarity.span);
                continue;
            }
            // Their total length can be off by two deviations, and exponential lengths double its variance.
            let share = rarity.frequency * rarity.span * (8.0 / expected).sqrt().min(1.0);
            *if rarity.is_quiet { &mut allowance.unseen_quiet } else { &mut allowance.unseen } +=
                share;
            if share > heaviest {
                (heaviest, allowance.rarest) = (share, rarity.what);
            }
        }
        allowance
    }
}

impl Allowance {
    /// Widens every interval to all that is possible, which needs no trust.
    pub(crate) fn for_anything() -> Self {
        Self { unseen: 1.0, ..Self::default() }
    }

    /// In a run whose batches have at least so many requests.
    pub(crate) fn is_negligible(&self, batch: f64) -> bool {
        self.doubt.is_none() && self.unseen + self.unseen_quiet == 0.0 && self.least_batch <= batch
    }

    /// The interval of a mean `value` that can be from 0 to `most`. A small allowance changes nothing.
    pub(crate) fn widen(&self, value: f64, [low, high]: [f64; 2], most: f64) -> [f64; 2] {
        const NEGLIGIBLE: f64 = 0.2;
        let (unseen, quiet) = (self.unseen * most, self.unseen_quiet.min(1.0));
        let wider =
            [low * (1.0 - quiet) - unseen, high * (1.0 + quiet) / (1.0 - self.early) + unseen];
        match wider[1] - high > NEGLIGIBLE * (high - value) {
            true => [wider[0].max(0.0), wider[1].min(most.max(high))],
            false => [low, high],
        }
    }

    /// The events that make up most of the width of a loss's interval, if any do.
    pub(crate) fn too_few(&self, loss: f64, [_, high]: [f64; 2]) -> Option<&'static str> {
        (self.unseen + self.unseen_quiet * high > (high - loss) / 2.0).then_some(self.rarest)
    }

    /// For a plain count, whose loss has this interval before it is widened.
    pub(crate) fn warnings(&self, loss: f64, interval: [f64; 2]) -> Vec<String> {
        let doubt = self.doubt.iter().map(|why| format!("the intervals cannot be trusted: {why}"));
        let too_few = self.too_few(loss, interval).map(|what| {
            format!("the run saw too few {what}, so the intervals are widened by all that those could change")
        });
        doubt.chain(too_few).collect_vec()
    }
}

/// Whether one long burst, of a size that splitting has hardly met in so many `requests` on each
/// level, could take the buffer so far towards a loss that it would add to `loss`.
pub(crate) fn can_jump_to_a_loss(
    design: &Design,
    traffic: &Traffic,
    requests: f64,
    loss: f64,
) -> bool {
    let (shape, mean) = (design.shape(), traffic.size.mean());
    let side_by_side = match design.buffer() {
        Buffer::FeedForward(buffer) if buffer.assignment.is_blind() => 1,
        Buffer::FeedForward(buffer) => {
            buffer.conversion_range.map_or(shape.wavelengths, |range| range + 1)
        }
        _ => shape.wavelengths,
    };
    octaves(&traffic.size).filter(|octave| octave.chance * requests < OFTEN).any(|octave| {
        let filled = (octave.mean / (f64::from(shape.longest_delay()) + mean)).min(1.0);
        // The chance of a loss falls about exponentially with the room that is left.
        octave.chance * traffic.load.min(1.0) * loss.powf(-filled / f64::from(side_by_side)) > 0.1
    })
}
