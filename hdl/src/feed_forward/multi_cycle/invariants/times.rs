//! Ties the core's stamps to the monitor's plain numbers. Multiplying by the step is what a solver finds
//! hard, so it stands only in these few lemmas, and all others compare stamps with stamps.

use super::super::{outline::Outline, preparation::Asked, stamps::Stamp};
use crate::{
    common::in_gates,
    feed_forward::monitor::{Booked, Step},
    kit::*,
    proof::*,
};

pub(super) const NOW: Mark = ("now", 0);
/// A request's other stamps.
pub(super) const STAMPS: Mark = ("stamps", 0);
/// That of the monitor's freely chosen slot.
pub(super) const CHOSEN: Mark = ("chosen", 0);
/// Those of a booking.
pub(super) const BOOKING: Mark = ("booking", 0);
/// The monitor's numbers for that booking.
pub(super) const NUMBERS: Mark = ("numbers", 0);

/// Stamps are counted from far before the present step, so that they compare as plain numbers do.
#[derive(Clone, Copy)]
pub(super) struct Present {
    pub now: Stamp,
    pub step: usize,
}

impl Present {
    /// The present step.
    pub(super) fn origin(self) -> usize {
        1 << self.now.steps.width()
    }

    pub(super) fn count(self, stamp: Stamp) -> Stamp {
        let ahead = stamp.steps.wrapping_sub(self.now.steps);
        let steps = concat([ahead, ahead.top_bit(), false.into()]);
        Stamp { steps: steps ^ constant(steps.width(), self.origin()), ..stamp }
    }

    /// The lemma that a `counted` stamp lies so many `slots` ahead.
    #[track_caller]
    pub(super) fn claim(
        self,
        prover: &mut Prover,
        applies: Bit,
        counted: Stamp,
        slots: Word,
    ) -> Lemma {
        let steps = counted.steps.wrapping_sub(self.origin());
        let total =
            in_gates::times(steps, self.step, counted.bit_count() + 1).wrapping_add(counted.phase);
        let is_ahead = counted.steps.at_least(self.origin()) & counted.phase.below(self.step);
        prover.claim(!applies | is_ahead & total.equals(self.now.phase + slots))
    }

    /// A plain number of slots ahead, by long division.
    #[logic]
    fn stamp_of(self, slots: Word) -> Stamp {
        let (total, width) = (self.now.phase + slots, self.now.phase.width());
        let (mut rest, mut steps) = (zeros(width), Vec::new());
        for bit in total.bits().rev() {
            let brought_down = concat([bit, rest]);
            let goes = brought_down.at_least(self.step);
            let left = goes.select(brought_down.wrapping_sub(self.step), brought_down).low(width);
            rest = left;
            steps.insert(0, goes);
        }
        Stamp {
            phase: rest,
            steps: concat(steps).resize(self.now.steps.width() + 2).wrapping_add(self.origin()),
        }
    }
}

pub(super) fn at_most(a: Stamp, b: Stamp) -> Bit {
    a.pack().at_most(b.pack())
}

pub(super) fn later(a: Stamp, b: Stamp) -> Stamp {
    a.replaced_if(at_most(a, b), &b)
}

/// A request's times, as [`Present`] counts them.
pub(super) struct Times {
    pub present: Present,
    pub now: Stamp,
    /// Those of the booking that the decision makes.
    pub start: Stamp,
    pub finish: Stamp,
    /// The monitor's freely chosen slot.
    pub chosen: Stamp,
    /// The steps that have begun since the turn before.
    pub elapsed: Word,
    /// The core's clock ran in that turn.
    pub has_run: Bit,
    /// What holds of the stamps alone.
    pub sound: Vec<Lemma>,
    /// That the clock is the monitor's.
    pub passes: Lemma,
    /// That the arrival, `start` and `finish` are the monitor's.
    pub are_right: [Lemma; 3],
    /// That the booking covers the chosen slot just if the stamps say so, and that this stays the same slot.
    pub of_chosen: Vec<Lemma>,
}

#[logic]
pub(super) fn stamps_are_right(
    prover: &mut Prover,
    outline: &Outline,
    asked: Asked,
    has_run: Bit,
    booked: &Booked,
) -> Times {
    let (Step { request, decision, booking, .. }, plan) = (&booked.steps[0], &outline.plan);
    let (present, slot) =
        (Present { now: asked.now, step: outline.scale.step() }, booked.followed.slot);
    let (now, arrival, end) =
        (present.count(asked.now), present.count(asked.arrival), present.count(asked.end));
    let delay = lookup(decision.line, &[("steps", outline.delay_width())], |line| {
        [outline.delays.get(line).copied().unwrap_or(0)]
    });
    let (start, finish, chosen) =
        (arrival.later_by(delay), end.later_by(delay), present.stamp_of(slot));
    let holds = request.offset + request.size + plan.guard;
    prover.mark(STAMPS, &vec![asked.arrival.pack(), asked.end.pack(), asked.offset.pack()]);
    prover.mark(CHOSEN, &chosen);
    prover.mark(NUMBERS, &vec![booking.start, booking.finish]);
    prover.mark(BOOKING, &vec![start, finish]);
    prover.mark(NOW, &asked.now);

    let has_phase = prover.claim(now.phase.below(present.step));
    prover.show(&[has_phase]).before(&[has_phase]);
    let (earlier, passed) = (prover.previous(&asked.now), prover.previous(&booked.passes));
    let elapsed = asked.now.steps.wrapping_sub(earlier.steps);
    let ends_step = passed & earlier.phase.equals(present.step - 1);
    let moves_on = elapsed.equals(ends_step)
        & now.phase.equals(earlier.phase.wrapping_add(passed) & !ends_step);
    let passes = prover.claim(moves_on & earlier.phase.below(present.step) | !has_run);
    let comes = present.claim(prover, request.valid, arrival, request.offset);
    let ends = present.claim(prover, request.valid, end, holds);
    let within = |stamp: Stamp, slots: usize| {
        stamp.phase.below(present.step)
            & stamp.steps.at_most(present.origin() + slots.div_ceil(present.step))
    };
    let is_in_order = at_most(now, arrival) & !at_most(end, arrival);
    let is_near =
        within(arrival, plan.max_offset) & within(end, plan.max_offset + plan.longest_hold());
    let offset =
        outline.scale.between(asked.now, asked.arrival).narrowed(asked.offset.steps.width());
    let has_offset =
        asked.offset.phase.equals(offset.phase) & asked.offset.steps.equals(offset.steps);
    let is_sound = prover.claim(
        !request.valid | is_in_order & is_near & (has_offset | !outline.counts_gaps_from_now()),
    );
    for lemma in [passes, comes, ends, is_sound] {
        prover.show(&[lemma]).ago(0..=usize::MAX, &[has_phase]).cutting(&[DECISIONS]);
    }

    let is_booked = request.valid & decision.line.at_most(plan.last_line());
    let starts = present.claim(prover, is_booked, start, booking.start);
    let finishes = present.claim(prover, is_booked, finish, booking.finish);
    for (lemma, premise) in [(starts, comes), (finishes, ends)] {
        prover
            .show(&[lemma])
            .given(&[premise, is_sound, has_phase])
            .cutting(&[STAMPS, NOW, DECISIONS]);
    }
    let mut times = Times {
        present,
        now,
        start,
        finish,
        chosen,
        elapsed,
        has_run,
        sound: vec![has_phase, is_sound],
        passes,
        are_right: [comes, starts, finishes],
        of_chosen: Vec::new(),
    };
    if slot.width() > 0 {
        let is_chosen = present.claim(prover, true.into(), chosen, slot);
        prover.show(&[is_chosen]).given(&[has_phase]).cutting(&[NOW]);
        let orders = [(start, booking.start, starts), (finish, booking.finish, finishes)].map(
            |(stamp, slots, premise)| {
                let lemma =
                    prover.claim(!is_booked | at_most(stamp, chosen).equals(slots.at_most(slot)));
                prover
                    .show(&[lemma])
                    .given(&[premise, is_chosen, has_phase])
                    .cutting(&[BOOKING, CHOSEN, NUMBERS, NOW, DECISIONS]);
                lemma
            },
        );
        let (was, was_slot) = (times.aged(prover.previous(&chosen)), prover.previous(&slot));
        let has_wrapped = passed & was_slot.is_zero();
        let stays = prover
            .claim(has_wrapped.select(slot.all(), chosen.pack().equals(was.pack())) | !has_run);
        prover
            .show(&[stays])
            .before(&[is_chosen])
            .given(&[is_chosen, passes])
            .cutting(&[CHOSEN, NOW]);
        let is_ahead = prover.claim(at_most(now, chosen) & chosen.phase.below(present.step));
        prover.show(&[is_ahead]).given(&[is_chosen, has_phase]).cutting(&[CHOSEN, NOW]);
        times.of_chosen = [&orders[..], &[stays, is_ahead, is_chosen]].concat();
    }
    times
}

impl Times {
    /// A stamp of the turn before, as this one counts it.
    pub(super) fn aged(&self, counted: Stamp) -> Stamp {
        Stamp { steps: counted.steps.wrapping_sub(self.elapsed), ..counted }
    }
}
