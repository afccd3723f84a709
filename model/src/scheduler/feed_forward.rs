//! Rogiest's feed-forward buffer: a burst takes one line, and its output is booked on arrival.

use std::ops::Range;

use fdlgen_spec::{
    self as spec, Arrival, Assignment, Design, Route,
    random::{DRAW_BITS, Stream},
};

use super::{
    Scheduler,
    timeline::{Candidate, Lines, Timeline},
    xorshift::Xorshift,
};
use crate::{Burst, Cause, Corner, Observer, Outcome};

const WAVELENGTHS: u64 = spec::limits::WAVELENGTHS as u64;

#[derive(Clone)]
pub(super) struct FeedForward<T> {
    lines: Lines,
    wavelengths: Vec<T>,
    assignment: Assignment,
    guard: u64,
    conversion_range: Option<usize>,
    /// The wavelength of the next request, under round robin.
    turn: usize,
    /// One for each port, if the assignment is random.
    dice: Vec<Xorshift>,
}

impl<T: Timeline> FeedForward<T> {
    pub(super) fn new(design: &Design, buffer: &spec::FeedForward) -> Self {
        let throwers = if buffer.assignment == Assignment::Random { design.ports() } else { 0 };
        Self {
            lines: Lines::new(&buffer.delays),
            wavelengths: vec![T::new(buffer); buffer.wavelengths as usize],
            assignment: buffer.assignment,
            guard: buffer.guard.into(),
            conversion_range: buffer.conversion_range.map(|range| range as usize),
            turn: 0,
            dice: Xorshift::family(design.seed(), throwers as usize, Stream::Port),
        }
    }

    /// The wavelengths that the burst's converter can reach.
    #[inline]
    fn reachable(&self, arrival: &Arrival) -> Range<usize> {
        let (incoming, count) = (arrival.request.wavelength as usize, self.wavelengths.len());
        match self.conversion_range {
            Some(range) => incoming.saturating_sub(range)..count.min(incoming + range + 1),
            None => 0..count,
        }
    }

    /// The wavelength and candidate that the assignment takes. Ties go to the lowest wavelength,
    /// because `min_by_key` returns the first of equals.
    #[inline]
    fn assign(
        &mut self,
        arrival: &Arrival,
        reaches: u64,
        holds: u64,
    ) -> Option<(usize, Candidate)> {
        let count = self.wavelengths.len();
        let reachable = self.reachable(arrival);
        let timelines = reachable.clone().zip(&self.wavelengths[reachable]);
        let candidates = timelines.clone().flat_map(|(wavelength, timeline)| {
            timeline
                .candidates(&self.lines, reaches, holds)
                .map(move |candidate| (wavelength, candidate))
        });
        let wavelength = match self.assignment {
            Assignment::FirstFit => return candidates.min_by_key(|(_, c)| c.line),
            Assignment::MinDelay => return candidates.min_by_key(|(_, c)| (c.line, c.gap)),
            Assignment::MinGap => return candidates.min_by_key(|(_, c)| (c.gap, c.line)),

            Assignment::Jsq => {
                // One number for (horizon, wavelength), which compares without a branch.
                let ranks = timelines.map(|(wavelength, timeline)| {
                    timeline.end().saturating_sub(reaches) * WAVELENGTHS + wavelength as u64
                });
                (ranks.min()? % WAVELENGTHS) as usize
            }
            Assignment::RoundRobin => {
                let turn = self.turn;
                self.turn = if turn + 1 == count { 0 } else { turn + 1 };
                turn
            }
            Assignment::Random => {
                (self.dice[arrival.port as usize].draw(DRAW_BITS) as usize * count) >> DRAW_BITS
            }
        };
        let shortest = self.wavelengths[wavelength].candidates(&self.lines, reaches, holds).next();
        Some((wavelength, shortest?))
    }
}

impl<T: Timeline> Scheduler for FeedForward<T> {
    #[inline]
    fn arrive(&mut self, burst: Burst, observer: &mut impl Observer) {
        let Arrival { slot, request, .. } = burst.arrival;
        let reaches = slot + u64::from(request.offset);
        let holds = u64::from(request.size) + self.guard;
        let choice = match &self.wavelengths[..] {
            // Only min-gap would pass over the shortest line.
            [only] if self.assignment != Assignment::MinGap => {
                only.candidates(&self.lines, reaches, holds).next().map(|shortest| (0, shortest))
            }
            _ => self.assign(&burst.arrival, reaches, holds),
        };
        if let Some((wavelength, Candidate { delay, .. })) = choice {
            self.wavelengths[wavelength].book(
                slot,
                reaches + delay..reaches + delay + holds,
                observer,
            );
        }
        report(burst, choice, observer);
    }

    /// A burst is lost when all the wavelengths that it can take are booked far ahead.
    fn pressure(&self, now: u64, margin: u64) -> f64 {
        let (count, full) = (self.wavelengths.len(), self.lines.longest_delay() + margin);
        let among = |wavelengths: &[T]| {
            let ahead: u64 =
                wavelengths.iter().map(|own| own.end().saturating_sub(now).min(full)).sum();
            ahead as f64 / (full * wavelengths.len() as u64) as f64
        };
        let Some(range) = self.conversion_range.or(self.assignment.is_blind().then_some(0)) else {
            return among(&self.wavelengths);
        };
        (0..count)
            .map(|own| {
                among(&self.wavelengths[own.saturating_sub(range)..count.min(own + range + 1)])
            })
            .fold(0.0, f64::max)
    }

    fn reseed(&mut self, seed: u64) {
        Xorshift::reseed(&mut self.dice, seed, Stream::Port);
    }
}

/// Tells the wavelength and line that a burst takes, or that it is dropped.
#[inline(always)]
pub(super) fn report(
    burst: Burst,
    choice: Option<(usize, Candidate)>,
    observer: &mut impl Observer,
) {
    let Some((wavelength, Candidate { line, delay, gap })) = choice else {
        observer.entry(burst.arrival.port, Route::Drop);
        observer.loss(Cause::NoLine);
        return observer.fate(burst.ends(Outcome::Dropped));
    };
    if gap == 0 && delay > 0 {
        observer.corner(Corner::ExactFit);
    }
    let wavelength = wavelength as u32;
    observer.entry(burst.arrival.port, Route::Fibre { line, wavelength });
    observer.fate(burst.ends_after(line, Outcome::Sent { wavelength, delay }));
}
