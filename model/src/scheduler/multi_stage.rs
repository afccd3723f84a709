//! Stages of lines in a row: a burst takes one line in each, and all are booked on arrival.

use std::{cmp::Reverse, collections::BTreeMap, sync::Arc};

use fdlgen_spec::{Hop, Route, Shape};
use itertools::Itertools;

use super::Scheduler;
use crate::{Burst, Cause, Corner, Observer, Outcome};

#[derive(Clone)]
pub(super) struct MultiStage {
    /// In the order of preference.
    ways: Arc<[Way]>,
    /// The end of the last booking at each fibre's entrance, and at the output.
    entrances: Vec<u64>,
    output: u64,
    guard: u64,
    /// The switch settings that are still to come, by slot and lane.
    hops: BTreeMap<(u64, u32), u32>,
    /// That of this link's first fibre.
    first_lane: u32,
}

struct Way {
    number: u32,
    delay: u64,
    stops: Vec<Stop>,
}

/// A fibre on a route.
struct Stop {
    fibre: usize,
    /// Within its stage.
    line: u32,
    /// The slots from the request until the burst enters it.
    after: u64,
}

impl MultiStage {
    pub(super) fn new(shape: &Shape, link: u32) -> Self {
        let fibres =
            shape.stages.iter().flat_map(|stage| (0..).zip(stage.iter().copied())).collect_vec();
        let way = |number: u32| {
            let (mut delay, mut stops) = (0, Vec::new());
            for fibre in shape.fibres_of(number) {
                stops.push(Stop { fibre, line: fibres[fibre].0, after: delay });
                delay += u64::from(fibres[fibre].1);
            }
            Way { number, delay, stops }
        };
        Self {
            ways: (0..shape.lines())
                .map(way)
                .sorted_by_key(|way| (way.delay, Reverse(way.number)))
                .collect(),
            entrances: vec![0; fibres.len()],
            output: 0,
            guard: shape.guard.into(),
            hops: BTreeMap::new(),
            first_lane: link * shape.switched_fibres(),
        }
    }
}

impl Scheduler for MultiStage {
    fn arrive(&mut self, burst: Burst, observer: &mut impl Observer) {
        let (slot, port) = (burst.arrival.slot, burst.arrival.port);
        if let Some(before) = slot.checked_sub(1) {
            self.finish(before, observer);
        }
        let late_enough =
            &self.ways[self.ways.partition_point(|way| slot + way.delay < self.output)..];
        let is_free = |way: &Way| {
            way.stops.iter().all(|stop| slot + stop.after >= self.entrances[stop.fibre])
        };
        if late_enough.first().is_some_and(|way| !is_free(way)) {
            observer.corner(Corner::EntranceBusy);
        }
        let Some(way) = late_enough.iter().find(|way| is_free(way)) else {
            observer.entry(port, Route::Drop);
            observer.loss(Cause::NoLine);
            return observer.fate(burst.ends(Outcome::Dropped));
        };
        let end = slot + u64::from(burst.arrival.request.size) + self.guard;
        self.output = end + way.delay;
        way.stops.iter().for_each(|stop| self.entrances[stop.fibre] = end + stop.after);
        for (from, to) in way.stops.iter().tuple_windows() {
            self.hops.insert((slot + to.after, self.first_lane + from.fibre as u32), to.line);
        }
        observer.entry(port, Route::Fibre { line: way.number, wavelength: 0 });
        observer
            .fate(burst.ends_after(way.number, Outcome::Sent { wavelength: 0, delay: way.delay }));
    }

    fn finish(&mut self, last: u64, observer: &mut impl Observer) {
        while let Some(next) = self.hops.first_entry().filter(|next| next.key().0 <= last) {
            let ((_, lane), line) = next.remove_entry();
            observer.hop(Hop { lane, line });
        }
    }

    fn pressure(&self, now: u64, margin: u64) -> f64 {
        let full = self.ways.last().map_or(0, |way| way.delay) + margin;
        self.output.saturating_sub(now).min(full) as f64 / full as f64
    }
}
