//! Horizon scheduling with vector instructions, 16 wavelengths at a time. It only saves time:
//! the rule is in `feed_forward`, and a test in `packed_voids` holds the two to the same decisions.

use fdlgen_spec::{self as spec, Arrival, Assignment, Design};
use wide::i16x16;

use super::{
    Scheduler,
    feed_forward::report,
    timeline::{Candidate, Choices, Lines},
};
use crate::{Burst, Observer};

pub(super) const LANES: usize = 16;
const NEVER: i16 = i16::MAX;

/// Entry i has all ones in lane i alone.
pub(super) static ONE_LANE: [i16x16; LANES] = {
    let (mut all, mut lane) = ([i16x16::ZERO; LANES], 0);
    while lane < LANES {
        let mut own = [0; LANES];
        own[lane] = -1;
        all[lane] = i16x16::from_array(own);
        lane += 1;
    }
    all
};

#[derive(Clone)]
pub(super) struct PackedHorizons {
    lines: Lines,
    groups: Vec<Group>,
    /// The slot that the horizons count from.
    now: u64,
    wavelengths: u32,
    assignment: Assignment,
    guard: u64,
}

#[derive(Clone, Copy)]
struct Group {
    horizons: i16x16,
    /// The least horizon: 0, or [`NEVER`] in a lane beyond the last wavelength.
    floor: i16x16,
}

impl Group {
    #[inline(always)]
    fn after(self, slots: i16x16) -> i16x16 {
        (self.horizons - slots).max(self.floor)
    }
}

impl PackedHorizons {
    /// `None` if the design needs the plain rule.
    pub(super) fn new(design: &Design, buffer: &spec::FeedForward) -> Option<Self> {
        let suits = matches!(
            buffer.assignment,
            Assignment::Jsq | Assignment::FirstFit | Assignment::MinDelay | Assignment::Lauc
        ) && buffer.wavelengths >= 4
            && !buffer.minds_incoming()
            && buffer.max_gap.is_none()
            && design.shape().reach() < NEVER as u32;
        let group = |first: u32| {
            let floor = i16x16::from_array(std::array::from_fn(|lane| {
                if first + (lane as u32) < buffer.wavelengths { 0 } else { NEVER }
            }));
            Group { horizons: floor, floor }
        };
        suits.then(|| Self {
            lines: Lines::new(buffer),
            groups: (0..buffer.wavelengths).step_by(LANES).map(group).collect(),
            now: 0,
            wavelengths: buffer.wavelengths,
            assignment: buffer.assignment,
            guard: buffer.guard.into(),
        })
    }

    /// Moves on to a request's slot. Gives the slots that have passed, and the choice for its burst.
    #[inline(always)]
    pub(super) fn advance(&mut self, arrival: &Arrival) -> (i16x16, Option<(usize, Candidate)>) {
        let slots = arrival.slot - std::mem::replace(&mut self.now, arrival.slot);
        let passed = in_each_lane(slots);
        let choice = self.assign(passed, in_each_lane(slots + u64::from(arrival.request.offset)));
        self.groups.iter_mut().for_each(|group| group.horizons = group.after(passed));
        (passed, choice)
    }

    /// Makes a wavelength's horizon at least so many slots.
    #[inline(always)]
    pub(super) fn raise(&mut self, wavelength: usize, horizon: u64) {
        // A store to one lane would hold up the next load of all.
        let horizons = &mut self.groups[wavelength / LANES].horizons;
        *horizons = horizons.max(i16x16::splat(horizon as i16) & ONE_LANE[wavelength % LANES]);
    }

    /// The shortest wait sets the line. The assignments differ in which wavelength on that line they
    /// take. `passed` is the slots from `now` to the request, and `ahead` those to its burst.
    #[inline(always)]
    fn assign(&self, passed: i16x16, ahead: i16x16) -> Option<(usize, Candidate)> {
        let waits = self.groups.iter().map(|group| group.after(ahead));
        let shortest = waits.clone().reduce(i16x16::min)?.reduce_min();
        let line = self.lines.after(shortest as u64)?;
        let is_on_line = |wait: i16x16| wait.simd_lt(i16x16::splat(line.delay as i16 + 1));
        let wavelength = match self.assignment {
            Assignment::FirstFit => lowest(waits.map(is_on_line)),
            Assignment::MinDelay | Assignment::Lauc => {
                let since = if self.assignment == Assignment::Lauc { passed } else { ahead };
                let horizons = self.groups.iter().map(|group| group.after(since));
                let on_line =
                    horizons.clone().zip(waits).map(|(left, wait)| left & is_on_line(wait));
                let longest = i16x16::splat(on_line.reduce(i16x16::max)?.reduce_max());
                lowest(horizons.map(|left| left.simd_eq(longest)))
            }
            _ => lowest(waits.map(|wait| wait.simd_eq(i16x16::splat(shortest)))),
        };
        let wait = self.groups[wavelength / LANES].after(ahead).as_array()[wavelength % LANES];
        Some((wavelength, Candidate { gap: line.delay - wait as u64, ..line }))
    }
}

/// The lowest wavelength that is marked. Going from the last group to the first needs no branch.
#[inline(always)]
fn lowest(marks: impl DoubleEndedIterator<Item = i16x16> + ExactSizeIterator) -> usize {
    marks.enumerate().rev().fold(0, |later, (group, marks)| {
        let lanes = marks.to_bitmask();
        std::hint::select_unpredictable(
            lanes == 0,
            later,
            group * LANES + lanes.trailing_zeros() as usize,
        )
    })
}

#[inline(always)]
pub(super) fn in_each_lane(slots: u64) -> i16x16 {
    i16x16::splat(slots.min(NEVER as u64) as i16)
}

impl Scheduler for PackedHorizons {
    #[inline(always)]
    fn arrive(&mut self, burst: Burst, observer: &mut impl Observer) {
        let (request, (_, choice)) = (burst.arrival.request, self.advance(&burst.arrival));
        if let Some((wavelength, Candidate { delay, .. })) = choice {
            self.raise(wavelength, u64::from(request.offset + request.size) + self.guard + delay);
        }
        report(burst, choice, observer);
    }

    fn pressure(&self, now: u64, margin: u64) -> f64 {
        let full = (self.lines.longest_delay() + margin).min(NEVER as u64) as i16;
        let passed = in_each_lane(now - self.now);
        let ahead = |group: &Group| {
            (group.after(passed) - group.floor)
                .min(i16x16::splat(full))
                .dot(i16x16::ONE)
                .reduce_add()
        };
        f64::from(self.groups.iter().map(ahead).sum::<i32>())
            / f64::from(full as u32 * self.wavelengths)
    }
}
