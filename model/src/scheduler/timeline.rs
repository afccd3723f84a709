//! What each of the two feed-forward schedulers remembers about one output wavelength.

use std::{ops::Range, sync::Arc};

use fdlgen_spec::{FeedForward, Forget};

use crate::{Corner, Observer};

/// The lines of a feed-forward buffer.
#[derive(Clone)]
pub(super) struct Lines {
    /// For each wait, the shortest line that is at least that long, and its delay.
    shortest: Arc<[(u32, u32)]>,
    max_gap: Option<Arc<[u32]>>,
    delays: Arc<[u32]>,
}

/// The lines that one burst may choose from.
pub(super) trait Choices: Copy {
    /// The shortest for a burst that must wait so long.
    fn after(self, wait: u64) -> Option<Candidate>;
    /// Whether preventive drop lets a candidate count.
    fn allows(self, candidate: &Candidate) -> bool;
}

impl Choices for &Lines {
    #[inline]
    fn after(self, wait: u64) -> Option<Candidate> {
        let &(line, delay) = self.shortest.get(wait as usize)?;
        Some(Candidate { line, delay: delay.into(), gap: u64::from(delay) - wait })
    }

    #[inline]
    fn allows(self, candidate: &Candidate) -> bool {
        self.max_gap
            .as_ref()
            .is_none_or(|most| candidate.gap <= most[candidate.line as usize].into())
    }
}

/// Those below a number that no mask rules out.
#[derive(Clone, Copy)]
pub(super) struct SomeLines<'a> {
    pub all: &'a Lines,
    pub below: u32,
    /// Empty without masks.
    pub is_usable: &'a [bool],
}

impl Choices for SomeLines<'_> {
    #[inline]
    fn after(self, wait: u64) -> Option<Candidate> {
        let mut long_enough = self.all.after(wait)?.line..self.below;
        let line = long_enough.find(|&line| self.is_usable.get(line as usize) != Some(&false))?;
        let delay = u64::from(self.all.delays[line as usize]);
        Some(Candidate { line, delay, gap: delay - wait })
    }

    #[inline]
    fn allows(self, candidate: &Candidate) -> bool {
        self.all.allows(candidate)
    }
}

impl Lines {
    pub(super) fn new(FeedForward { delays, max_gap, .. }: &FeedForward) -> Self {
        let waits = 0..=delays.last().copied().unwrap_or(0);
        let lines = waits.map(|wait| delays.partition_point(|&delay| delay < wait));
        Self {
            shortest: lines.map(|line| (line as u32, delays[line])).collect(),
            max_gap: max_gap.as_deref().map(Arc::from),
            delays: delays[..].into(),
        }
    }

    pub(super) fn longest_delay(&self) -> u64 {
        self.shortest.len() as u64 - 1
    }

    pub(super) fn limits_gaps(&self) -> bool {
        self.max_gap.is_some()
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
        lines: impl Choices,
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
    fn candidates(
        &self,
        lines: impl Choices,
        reaches: u64,
        _: u64,
    ) -> impl Iterator<Item = Candidate> {
        lines.after(self.0.saturating_sub(reaches)).filter(|own| lines.allows(own)).into_iter()
    }

    #[inline]
    fn book(&mut self, _: u64, slots: Range<u64>, _: &mut impl Observer) {
        self.0 = slots.end;
    }
}

/// Void filling also keeps the runs of free slots before that end.
#[derive(Clone)]
pub(super) struct Voids {
    /// In order. Some may have passed, since only a booking looks at the clock.
    pub free: Vec<Range<u64>>,
    end: u64,
    max_voids: usize,
    forget: Forget,
}

impl Timeline for Voids {
    fn new(buffer: &FeedForward) -> Self {
        let max_voids = buffer.max_voids.map_or(usize::MAX, |voids| voids as usize);
        Self { free: Vec::new(), end: 0, max_voids, forget: buffer.forget }
    }

    #[inline]
    fn end(&self) -> u64 {
        self.end
    }

    fn end_before(&self, start: u64) -> u64 {
        self.free.iter().find(|void| void.contains(&start)).map_or(self.end, |void| void.start)
    }

    #[inline]
    fn candidates(
        &self,
        lines: impl Choices,
        reaches: u64,
        holds: u64,
    ) -> impl Iterator<Item = Candidate> {
        let behind_all = self.end..u64::MAX;
        // Of the lines that reach one stretch of free slots, the shortest also leaves the least gap.
        self.free.iter().cloned().chain([behind_all]).filter_map(move |void| {
            lines
                .after(void.start.saturating_sub(reaches))
                .filter(|candidate| reaches + candidate.delay + holds <= void.end)
        })
    }

    fn book(&mut self, now: u64, slots: Range<u64>, observer: &mut impl Observer) {
        let place = self.free.partition_point(|void| void.end <= slots.start);
        if let Some(filled) = self.free.get_mut(place) {
            observer.corner(Corner::VoidFilled);
            let before = std::mem::replace(&mut filled.start, slots.end)..slots.start;
            self.free.insert(place, before);
        } else {
            self.free.push(std::mem::replace(&mut self.end, slots.end)..slots.start);
        }
        self.free.retain_mut(|void| {
            void.start = void.start.max(now);
            !void.is_empty()
        });
        if self.free.len() > self.max_voids {
            observer.corner(Corner::VoidForgotten);
            let rank = |void: &&Range<u64>| match self.forget {
                Forget::Newest => (0, void.end != slots.start),
                Forget::Shortest => (void.end - void.start, void.end != slots.start),
            };
            let forgotten = self.free.iter().min_by_key(rank).cloned();
            self.free.retain(|void| Some(void) != forgotten.as_ref());
        }
    }
}
