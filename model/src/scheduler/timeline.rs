//! What each of the two feed-forward schedulers remembers about one output wavelength.

use std::{collections::VecDeque, ops::Range, sync::Arc};

use fdlgen_spec::FeedForward;
use itertools::Itertools;

use crate::{Corner, Observer};

/// The lines of a feed-forward buffer.
#[derive(Clone)]
pub(super) struct Lines {
    /// For each wait, the shortest line that is at least that long, and its delay.
    shortest: Arc<[(u32, u32)]>,
    max_gap: Option<Arc<[u32]>>,
}

impl Lines {
    pub(super) fn new(FeedForward { delays, max_gap, .. }: &FeedForward) -> Self {
        let waits = 0..=delays.last().copied().unwrap_or(0);
        let lines = waits.map(|wait| delays.partition_point(|&delay| delay < wait));
        Self {
            shortest: lines.map(|line| (line as u32, delays[line])).collect(),
            max_gap: max_gap.as_deref().map(Arc::from),
        }
    }

    pub(super) fn longest_delay(&self) -> u64 {
        self.shortest.len() as u64 - 1
    }

    /// The shortest line for a burst that must wait so long.
    #[inline]
    pub(super) fn after(&self, wait: u64) -> Option<Candidate> {
        let &(line, delay) = self.shortest.get(wait as usize)?;
        Some(Candidate { line, delay: delay.into(), gap: u64::from(delay) - wait })
    }

    pub(super) fn limits_gaps(&self) -> bool {
        self.max_gap.is_some()
    }

    /// Whether preventive drop lets a candidate count.
    #[inline]
    pub(super) fn allows(&self, candidate: &Candidate) -> bool {
        self.max_gap
            .as_ref()
            .is_none_or(|most| candidate.gap <= most[candidate.line as usize].into())
    }
}

/// A line on which a burst can reach one wavelength.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub line: u32,
    pub delay: u64,
    /// Free slots just before the burst, counted back no further than its arrival.
    pub gap: u64,
}

pub(super) trait Timeline: Clone {
    fn new(buffer: &FeedForward) -> Self;
    /// The end of the last booking.
    fn end(&self) -> u64;

    /// The end of the booking before a candidate that starts in slot `start`.
    fn end_before(&self, start: u64) -> u64;
    /// The candidates, shortest first, for a burst that reaches the buffer in slot `reaches`
    /// and holds the output for `holds` slots.
    fn candidates(
        &self,
        lines: &Lines,
        reaches: u64,
        holds: u64,
    ) -> impl Iterator<Item = Candidate>;
    fn book(&mut self, now: u64, slots: Range<u64>, observer: &mut impl Observer);
}

/// Horizon scheduling keeps only the end of the last booking.
#[derive(Clone)]
pub(super) struct Horizon(u64);

impl Timeline for Horizon {
    fn new(_: &FeedForward) -> Self {
        Self(0)
    }

    #[inline]
    fn end(&self) -> u64 {
        self.0
    }

    #[inline]
    fn end_before(&self, _: u64) -> u64 {
        self.0
    }

    #[inline]
    fn candidates(&self, lines: &Lines, reaches: u64, _: u64) -> impl Iterator<Item = Candidate> {
        lines.after(self.0.saturating_sub(reaches)).filter(|own| lines.allows(own)).into_iter()
    }

    #[inline]
    fn book(&mut self, _: u64, slots: Range<u64>, _: &mut impl Observer) {
        self.0 = slots.end;
    }
}

/// Void filling keeps every booking that has not ended, in order.
#[derive(Clone)]
pub(super) struct Bookings {
    booked: VecDeque<Range<u64>>,
    max_voids: Option<usize>,
}

impl Timeline for Bookings {
    fn new(buffer: &FeedForward) -> Self {
        Self { booked: VecDeque::new(), max_voids: buffer.max_voids.map(|voids| voids as usize) }
    }

    fn end(&self) -> u64 {
        self.booked.back().map_or(0, |last| last.end)
    }

    fn end_before(&self, start: u64) -> u64 {
        self.booked.iter().map(|booking| booking.end).rfind(|&end| end <= start).unwrap_or(0)
    }

    fn candidates(
        &self,
        lines: &Lines,
        reaches: u64,
        holds: u64,
    ) -> impl Iterator<Item = Candidate> {
        let starts = [0].into_iter().chain(self.booked.iter().map(|booking| booking.end));
        let ends = self.booked.iter().map(|booking| booking.start).chain([u64::MAX]);
        // Of the lines that reach one stretch of free slots, the shortest also leaves the least gap.
        starts.zip(ends).filter_map(move |(free_from, free_until)| {
            lines
                .after(free_from.saturating_sub(reaches))
                .filter(|candidate| reaches + candidate.delay + holds <= free_until)
        })
    }

    fn book(&mut self, now: u64, slots: Range<u64>, observer: &mut impl Observer) {
        while self.booked.pop_front_if(|booking| booking.end <= now).is_some() {}
        let place = self.booked.partition_point(|booking| booking.start < slots.start);
        if place < self.booked.len() {
            observer.corner(Corner::VoidFilled);
        }
        self.booked.insert(place, slots);
        let Some(max_voids) = self.max_voids else { return };
        let timeline = std::iter::once(now..now).chain(self.booked.iter().cloned());
        if timeline.tuple_windows().filter(|(before, after)| before.end < after.start).count()
            > max_voids
        {
            observer.corner(Corner::VoidForgotten);
            self.booked[place].start =
                place.checked_sub(1).map_or(now, |before| self.booked[before].end);
        }
    }
}
