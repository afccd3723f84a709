//! Rogiest's feed-forward buffer: a burst takes one line, and its output is booked on arrival.

use std::ops::Range;

use fdlgen_spec::{
    self as spec, Arrival, Assignment, Design, Route,
    random::{DRAW_BITS, Stream},
};

use super::{
    Scheduler,
    timeline::{Candidate, Choices, Lines, Timeline},
    xorshift::Xorshift,
};
use crate::{Burst, Cause, Corner, Fate, Observer, Outcome};

/// A wavelength, and the line to it.
pub(super) type Choice = (usize, Candidate);

#[derive(Clone)]
pub(super) struct FeedForward<T> {
    pub lines: Lines,
    wavelengths: Vec<T>,
    assignment: Assignment,
    guard: u64,
    conversion_range: Option<usize>,
    create_voids: Option<u64>,
    /// The wavelength of the next request, under round robin.
    turn: usize,
    /// One for each port, if the assignment is random.
    dice: Vec<Xorshift>,
}

impl<T: Timeline> FeedForward<T> {
    pub(super) fn new(design: &Design, buffer: &spec::FeedForward) -> Self {
        let throwers = if buffer.assignment == Assignment::Random { design.ports() } else { 0 };
        Self {
            lines: Lines::new(buffer),
            create_voids: buffer.create_voids.map(u64::from),
            wavelengths: vec![T::new(buffer); buffer.wavelengths as usize],
            assignment: buffer.assignment,
            guard: buffer.guard.into(),
            conversion_range: buffer.conversion_range.map(|range| range as usize),
            turn: 0,
            dice: Xorshift::family(design.seed(), throwers as usize, Stream::Port),
        }
    }

    pub(super) fn timeline(&self, wavelength: usize) -> &T {
        &self.wavelengths[wavelength]
    }

    /// The wavelengths that the burst's converter can reach.
    #[inline]
    pub(super) fn reachable(&self, arrival: &Arrival) -> Range<usize> {
        let (incoming, count) = (arrival.request.wavelength as usize, self.wavelengths.len());
        match self.conversion_range {
            Some(range) => incoming.saturating_sub(range)..count.min(incoming + range + 1),
            None => 0..count,
        }
    }

    /// The slot in which a burst reaches the buffer, and the slots for which it holds a wavelength.
    #[inline]
    pub(super) fn times(&self, Arrival { slot, request, .. }: &Arrival) -> (u64, u64) {
        (slot + u64::from(request.offset), u64::from(request.size) + self.guard)
    }

    /// A wavelength's best candidate.
    #[inline(always)]
    pub(super) fn offer(
        &self,
        arrival: &Arrival,
        lines: impl Choices,
        wavelength: usize,
    ) -> Option<Choice> {
        let (reaches, holds) = self.times(arrival);
        let mut candidates = self.wavelengths[wavelength].candidates(lines, reaches, holds);
        let shortest = candidates.next()?;
        let narrowest =
            |best: Candidate, own: Candidate| if own.gap < best.gap { own } else { best };
        Some((
            wavelength,
            match self.assignment {
                Assignment::MinGap => candidates.fold(shortest, narrowest),
                Assignment::Jsq
                | Assignment::FirstFit
                | Assignment::MinDelay
                | Assignment::Lauc => shortest,
                Assignment::RoundRobin | Assignment::Random => shortest,
            },
        ))
    }

    /// Of `wavelengths`, the one whose offer the assignment ranks first. Ties go to the `favoured`
    /// one, and then to the lowest.
    #[inline]
    pub(super) fn best_of(
        &self,
        arrival: &Arrival,
        lines: impl Choices,
        wavelengths: impl Iterator<Item = usize>,
        favoured: Option<usize>,
    ) -> Option<usize> {
        let mut best = u64::MAX;
        for wavelength in wavelengths {
            let Some((_, Candidate { delay, gap, .. })) = self.offer(arrival, lines, wavelength)
            else {
                continue;
            };
            let [first, second] = match self.assignment {
                Assignment::Jsq => [delay - gap, 0],
                Assignment::MinDelay => [delay, gap],
                Assignment::Lauc => {
                    let start = self.times(arrival).0 + delay;
                    [
                        delay,
                        start - self.wavelengths[wavelength].end_before(start).max(arrival.slot),
                    ]
                }
                Assignment::MinGap => [gap, delay],
                Assignment::FirstFit | Assignment::RoundRobin | Assignment::Random => [delay, 0],
            };
            // As one number, the four compare without a branch.
            best = best.min(
                first << 40
                    | second << 16
                    | u64::from(favoured != Some(wavelength)) << 8
                    | wavelength as u64,
            );
        }
        (best < u64::MAX).then_some(best as u8 as usize)
    }

    /// The wavelength that the assignment takes.
    #[inline]
    fn assign(&mut self, arrival: &Arrival) -> Option<usize> {
        let count = self.wavelengths.len();
        Some(match self.assignment {
            Assignment::Jsq
            | Assignment::FirstFit
            | Assignment::MinDelay
            | Assignment::Lauc
            | Assignment::MinGap => {
                self.best_of(arrival, &self.lines, self.reachable(arrival), None)?
            }
            Assignment::RoundRobin => {
                let turn = self.turn;
                self.turn = if turn + 1 == count { 0 } else { turn + 1 };
                turn
            }
            Assignment::Random => {
                (self.dice[arrival.port as usize].draw(DRAW_BITS) as usize * count) >> DRAW_BITS
            }
        })
    }

    /// A burst is lost when all the wavelengths within `range` of its own are booked far ahead.
    pub(super) fn pressure_within(&self, range: usize, now: u64, margin: u64) -> f64 {
        let (count, full) = (self.wavelengths.len(), self.lines.longest_delay() + margin);
        let among = |wavelengths: &[T]| {
            let ahead: u64 =
                wavelengths.iter().map(|own| own.end().saturating_sub(now).min(full)).sum();
            ahead as f64 / (full * wavelengths.len() as u64) as f64
        };
        let centres = if range < count { 0..count } else { 0..1 };
        centres
            .map(|own| {
                among(&self.wavelengths[own.saturating_sub(range)..count.min(own + range + 1)])
            })
            .fold(0.0, f64::max)
    }

    /// Books a burst where it was assigned, or a line further if that creates a void.
    #[inline(always)]
    pub(super) fn book(
        &mut self,
        burst: Burst,
        mut choice: Option<Choice>,
        observer: &mut impl Observer,
    ) -> Option<Choice> {
        let (reaches, holds) = self.times(&burst.arrival);
        if let Some((wavelength, candidate)) = &mut choice {
            let timeline = &mut self.wavelengths[*wavelength];
            if self.create_voids.is_some_and(|least| candidate.gap >= least)
                && candidate.line > 0
                && reaches + candidate.delay >= timeline.end()
                && let Some(next) = self.lines.after(candidate.delay + 1)
            {
                observer.corner(Corner::VoidCreated);
                *candidate =
                    Candidate { gap: candidate.gap + next.delay - candidate.delay, ..next };
            }
            let start = reaches + candidate.delay;
            timeline.book(burst.arrival.slot, start..start + holds, observer);
        } else if self.lines.limits_gaps()
            && self
                .wavelengths
                .iter()
                .filter_map(|own| self.lines.after(own.end().saturating_sub(reaches)))
                .any(|own| !self.lines.allows(&own))
        {
            observer.corner(Corner::GapRefused);
        }
        choice
    }

    #[inline(always)]
    pub(super) fn settle(
        &mut self,
        burst: Burst,
        choice: Option<Choice>,
        observer: &mut impl Observer,
    ) {
        report(burst, self.book(burst, choice, observer), observer);
    }
}

impl<T: Timeline> Scheduler for FeedForward<T> {
    #[inline(always)]
    fn arrive(&mut self, burst: Burst, observer: &mut impl Observer) {
        let wavelength =
            if self.wavelengths.len() == 1 { Some(0) } else { self.assign(&burst.arrival) };
        let choice =
            wavelength.and_then(|wavelength| self.offer(&burst.arrival, &self.lines, wavelength));
        self.settle(burst, choice, observer);
    }

    fn pressure(&self, now: u64, margin: u64) -> f64 {
        let range = self.conversion_range.or(self.assignment.is_blind().then_some(0));
        self.pressure_within(range.unwrap_or(self.wavelengths.len()), now, margin)
    }

    fn reseed(&mut self, seed: u64) {
        Xorshift::reseed(&mut self.dice, seed, Stream::Port);
    }
}

/// Tells the wavelength and line that a burst takes on its own link, or that no line is long enough.
#[inline(always)]
pub(super) fn report(burst: Burst, choice: Option<Choice>, observer: &mut impl Observer) {
    match choice {
        Some(choice) => report_sent(burst, burst.arrival.request.link, choice, observer),
        None => report_dropped(burst, Cause::NoLine, observer),
    }
}

#[inline(always)]
pub(super) fn report_dropped(burst: Burst, cause: Cause, observer: &mut impl Observer) {
    observer.entry(burst.arrival.port, Route::Drop);
    observer.loss(cause);
    observer.fate(burst.ends(Outcome::Dropped));
}

#[inline(always)]
pub(super) fn report_sent(burst: Burst, link: u32, choice: Choice, observer: &mut impl Observer) {
    let (wavelength, Candidate { line, delay, gap }) = (choice.0 as u32, choice.1);
    if gap == 0 && delay > 0 {
        observer.corner(Corner::ExactFit);
    }
    observer.entry(burst.arrival.port, Route::Fibre { line, wavelength });
    observer.fate(Fate { link, ..burst.ends_after(line, Outcome::Sent { wavelength, delay }) });
}
