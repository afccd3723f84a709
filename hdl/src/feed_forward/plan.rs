//! What every feed-forward block is given, so that none reads the design file's types.

use fdlgen_spec::{Assignment, Conversion, Design, FeedForward, Forget, Scheduler};
use itertools::Itertools;

use crate::{
    kit::{Word, width_of},
    limits,
    turns::ports_at_a_time,
};

/// A design's figures in the form that the blocks use.
#[derive(Clone)]
pub(crate) struct Plan {
    /// The ports that go in one cycle.
    pub ports: usize,
    /// If ports take turns: how many there are in all.
    pub taking_turns: Option<usize>,
    pub links: usize,
    /// On each link.
    pub wavelengths: usize,
    pub delays: Vec<usize>,
    /// The step between lines, if there are several and they are equidistant.
    pub granularity: Option<usize>,
    pub max_size: usize,
    pub max_offset: usize,
    pub guard: usize,
    pub scheduler: Scheduler,
    pub assignment: Assignment,
    pub conversion_range: Option<usize>,
    pub max_voids: Option<usize>,
    pub forget: Forget,
    pub max_gap: Option<Vec<usize>>,
    pub create_voids: Option<usize>,
    pub conversion: Option<Conversion>,
    /// For each class, the number of lines that it may use.
    pub thresholds: Vec<usize>,
    /// Empty without deflection.
    pub deflect_to: Vec<usize>,
    pub masks: bool,
    pub seed: u64,
    /// False for plain logic, which has no turns either.
    pub pipelined: bool,
}

impl Plan {
    pub(crate) fn new(design: &Design, buffer: &FeedForward, pipelined: bool) -> Self {
        // Every key is named here, so that a new one cannot be overlooked.
        let &FeedForward {
            ref delays,
            max_size,
            wavelengths,
            scheduler,
            assignment,
            guard,
            max_offset,
            // The request register refuses what is below it.
            min_offset: _,
            conversion_range,
            max_voids,
            forget,
            ref max_gap,
            create_voids,
            conversion,
            ref thresholds,
            ref deflect_to,
            masks,
        } = buffer;
        let count = |number: u32| number as usize;
        let takes_turns = pipelined && design.cycles_per_slot() > 1;
        Self {
            ports: if takes_turns { ports_at_a_time(design) } else { count(design.ports()) },
            taking_turns: takes_turns.then_some(count(design.ports())),
            links: count(design.shape().links),
            wavelengths: count(wavelengths),
            delays: delays.iter().copied().map(count).collect(),
            granularity: buffer.granularity().map(count),
            max_size: count(max_size),
            max_offset: count(max_offset),
            guard: count(guard),
            scheduler,
            assignment,
            conversion_range: conversion_range.map(count),
            max_voids: max_voids.map(count),
            forget,
            max_gap: max_gap.as_ref().map(|gaps| gaps.iter().copied().map(count).collect()),
            create_voids: create_voids.map(count),
            conversion,
            thresholds: thresholds.iter().copied().map(count).collect(),
            deflect_to: deflect_to.iter().copied().map(count).collect(),
            masks,
            seed: design.seed(),
            pipelined,
        }
    }

    /// For the forms that need equidistant lines. With no line at all, any step will do.
    pub(crate) fn step(&self) -> usize {
        self.granularity.unwrap_or(1)
    }

    pub(super) fn last_line(&self) -> usize {
        self.delays.len() - 1
    }

    /// The number of a line that some request may not go beyond, with a name if it is the longest.
    pub(super) fn limit(&self, line: usize) -> Word {
        if line == self.last_line() { limits::last_line(line) } else { line.into() }
    }

    /// The wavelengths of all links, link 0 first.
    pub(super) fn outputs(&self) -> usize {
        self.links * self.wavelengths
    }

    /// Those of each request: two with deflection.
    pub(super) fn attempts(&self) -> usize {
        1 + usize::from(!self.deflect_to.is_empty())
    }

    /// For a scheduler that takes each attempt as a port.
    pub(super) fn by_attempts(&self) -> Self {
        let (ports, taking_turns) =
            (self.ports * self.attempts(), self.taking_turns.map(|ports| ports * self.attempts()));
        Self { ports, taking_turns, ..self.clone() }
    }

    /// Each number of lines to which some request is held, ascending. Empty if none is held to fewer than all.
    pub(super) fn cutoffs(&self) -> Vec<usize> {
        let all = self.thresholds.iter().copied().chain((self.attempts() > 1).then_some(1));
        let is_held = all.clone().any(|lines| lines < self.delays.len());
        all.filter(|&lines| is_held && lines > 0).sorted().dedup().collect()
    }

    /// In the pool; 0 if there is none.
    pub(crate) fn converters(&self) -> usize {
        self.conversion.and_then(|conversion| conversion.converters).unwrap_or(0) as usize
    }

    pub(super) fn converts_only_when_blocked(&self) -> bool {
        self.conversion.is_some_and(|conversion| conversion.only_when_blocked)
    }

    /// A burst takes the shortest line that any wavelength offers it.
    pub(super) fn prefers_short_lines(&self) -> bool {
        self.assignment != Assignment::MinGap
            && self.create_voids.is_none()
            && !self.converts_only_when_blocked()
    }

    /// Bits for the slots from a request until its burst has left its converter.
    pub(super) fn converter_time_width(&self) -> usize {
        if self.converters() > 0 { width_of(self.max_offset + self.longest_hold()) } else { 0 }
    }

    /// Under void creation, a burst passes over this line if nothing is booked from the slot that is returned.
    pub(super) fn void_start(&self, line: usize) -> Option<usize> {
        self.delays[line]
            .checked_sub(self.create_voids?)
            .filter(|_| (1..self.last_line()).contains(&line))
    }

    pub(crate) fn longest_delay(&self) -> usize {
        self.delays[self.last_line()]
    }

    /// The most slots from a request to the start of its booking. Every void ends by then.
    pub(crate) fn latest_start(&self) -> usize {
        self.max_offset + self.longest_delay()
    }

    /// The most voids that a wavelength can have, since a booking lies between any two.
    pub(crate) fn possible_voids(&self) -> usize {
        (self.latest_start() + 1 + self.guard) / (2 + self.guard)
    }

    /// The most slots for which one burst holds the output.
    pub(crate) fn longest_hold(&self) -> usize {
        self.max_size + self.guard
    }

    /// The most slots from a request to the end of its booking.
    pub(crate) fn reach(&self) -> usize {
        self.max_offset + self.longest_delay() + self.longest_hold()
    }

    pub(super) fn line_width(&self) -> usize {
        width_of(self.last_line())
    }

    /// A wider gap would mean that a shorter line fits as well, unless that can be masked.
    pub(super) fn gap_width(&self) -> usize {
        let between_lines = self.delays.windows(2).map(|pair| pair[1] - pair[0] - 1).max();
        width_of(if self.masks { self.longest_delay() } else { between_lines.unwrap_or(0) })
    }
}
