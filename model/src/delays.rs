//! The spread of the delays, and the bursts that they put out of order.

use std::collections::VecDeque;

use fdlgen_spec::{Buffer, Design};
use serde::Serialize;

use crate::{Burst, Fate};

/// The delays, in slots, that these shares of the bursts sent did not exceed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Percentiles {
    pub p50: u64,
    pub p90: u64,
    pub p99: u64,
    pub p999: u64,
    pub max: u64,
}

/// How many bursts had each delay. Beyond a million slots it keeps only 16 bits of a delay.
#[derive(Clone, Default)]
pub(crate) struct Histogram {
    short: Vec<u64>,
    long: std::collections::BTreeMap<u64, u64>,
}

impl Histogram {
    #[inline]
    pub(crate) fn add(&mut self, delay: u64, bursts: u64) {
        match self.short.get_mut(delay as usize) {
            Some(count) => *count += bursts,
            None => self.add_beyond(delay, bursts),
        }
    }

    #[cold]
    fn add_beyond(&mut self, delay: u64, bursts: u64) {
        const SHORT: u64 = 1 << 14;
        if delay < SHORT {
            self.short.resize(delay as usize, 0);
            return self.short.push(bursts);
        }
        let dropped_bits =
            if delay > fdlgen_spec::limits::DELAY.into() { delay.ilog2() - 15 } else { 0 };
        *self.long.entry(delay >> dropped_bits << dropped_bits).or_default() += bursts;
    }

    fn counts(&self) -> impl Iterator<Item = (u64, u64)> {
        (0..).zip(self.short.iter().copied()).chain(self.long.clone()).filter(|count| count.1 > 0)
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        other.counts().for_each(|(delay, bursts)| self.add(delay, bursts));
    }

    pub(crate) fn percentiles(&self) -> Percentiles {
        let total: u64 = self.counts().map(|count| count.1).sum();
        let [p50, p90, p99, p999, max] = [500, 900, 990, 999, 1000].map(|per_thousand| {
            let mut left = (u128::from(total) * per_thousand).div_ceil(1000) as u64;
            let reached = self.counts().find(|count| {
                left = left.saturating_sub(count.1);
                left == 0
            });
            reached.map_or(0, |count| count.0)
        });
        Percentiles { p50, p90, p99, p999, max }
    }
}

/// Counts the bursts that leave before one that was requested earlier for the same link.
#[derive(Clone)]
pub(crate) struct Overtaking {
    pub count: u64,
    /// Where fates are told in the order of the requests: each link's latest departure so far.
    latest: Vec<u64>,
    /// Where they are told in the order of departure: each link's bursts that have left and have
    /// overtaken none so far, with their slots.
    in_order: Vec<VecDeque<(u64, u64)>>,
}

impl Overtaking {
    pub(crate) fn new(design: &Design) -> Self {
        let links = design.shape().links as usize;
        let (early, late) = match design.buffer() {
            Buffer::FeedForward(_) => (links, 0),
            // These three tell a fate when the burst leaves, and in the last nothing overtakes.
            Buffer::Priority(_)
            | Buffer::Loop(_)
            | Buffer::Recirculating(_)
            | Buffer::MultiStage(_) => (0, links),
        };
        Self { count: 0, latest: vec![0; early], in_order: vec![VecDeque::new(); late] }
    }

    #[inline]
    pub(crate) fn note(
        &mut self,
        Fate { burst: Burst { id, arrival }, link, .. }: Fate,
        delay: u64,
    ) {
        let (link, leaves) =
            (link as usize, arrival.slot + u64::from(arrival.request.offset) + delay);
        match self.latest.get_mut(link) {
            Some(latest) => {
                self.count += u64::from(leaves < *latest);
                *latest = leaves.max(*latest);
            }
            None => self.note_departure(link, id, leaves),
        }
    }

    #[inline(never)]
    fn note_departure(&mut self, link: usize, id: u64, leaves: u64) {
        /// A burst that is overtaken by more than this many counts as overtaken by this many.
        const REMEMBERED: usize = 1 << 14;
        let left = &mut self.in_order[link];
        let place = left.iter().rposition(|other| other.0 < id).map_or(0, |before| before + 1);
        left.insert(place, (id, leaves));
        // Those that leave in the same slot have not overtaken it.
        for index in (place + 1..left.len()).rev() {
            if left[index].1 < leaves {
                left.remove(index);
                self.count += 1;
            }
        }
        if left.len() > REMEMBERED {
            left.pop_front();
        }
    }
}
