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

pub(super) struct FeedForward<T> {
    lines: Lines,
    wavelengths: Vec<T>,
    assignment: Assignment,
    guard: u64,
    conversion_range: Option<usize>,
    /// The wavelength of the next request, under round robin.
    turn: usize,
    /// One for each port.
    dice: Vec<Xorshift>,
}

impl<T: Timeline> FeedForward<T> {
    pub(super) fn new(design: &Design, buffer: &spec::FeedForward) -> Self {
        Self {
            lines: Lines::new(&buffer.delays),
            wavelengths: vec![T::new(buffer); buffer.wavelengths as usize],
            assignment: buffer.assignment,
            guard: buffer.guard.into(),
            conversion_range: buffer.conversion_range.map(|range| range as usize),
            turn: 0,
            dice: Xorshift::family(design.seed(), design.ports() as usize, Stream::Port),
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
            Assignment::Jsq if count == 1 => 0,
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
        let Arrival { slot, port, request } = burst.arrival;
        let reaches = slot + u64::from(request.offset);
        let holds = u64::from(request.size) + self.guard;
        let Some((wavelength, Candidate { line, gap })) =
            self.assign(&burst.arrival, reaches, holds)
        else {
            observer.entry(port, Route::Drop);
            observer.loss(Cause::NoLine);
            observer.fate(burst.ends(Outcome::Dropped));
            return;
        };
        let delay = u64::from(self.lines.delays[line]);
        self.wavelengths[wavelength].book(slot, reaches + delay..reaches + delay + holds, observer);
        if gap == 0 && delay > 0 {
            observer.corner(Corner::ExactFit);
        }
        let (line, wavelength) = (line as u32, wavelength as u32);
        observer.entry(port, Route::Fibre { line, wavelength });
        observer.fate(burst.ends_after(line, Outcome::Sent { wavelength, delay }));
    }
}
