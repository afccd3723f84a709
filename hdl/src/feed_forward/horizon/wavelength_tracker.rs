//! A sorted list forgets whose horizons it holds. This works that out behind it, off its feedback path.

use fdlgen_spec::Assignment;

use super::sorted_horizons::Outcome;
use crate::{
    common::{first_one, in_gates, one_hot_index},
    feed_forward::{
        coding::{Coding, Horizon},
        plan::Plan,
    },
    kit::*,
    ports::Decision,
    proof::Prover,
};

/// Cycles from a horizon to the slot in which it ends.
const TO_END: usize = 3;
/// Cycles from the tracker's inputs to their slot's grant.
const TO_GRANT: usize = TO_END + 2;
pub(super) const LATENCY: usize = TO_GRANT + 2;

/// Completes a list's `outcome` to a decision, [`LATENCY`] cycles later.
#[logic]
pub(super) fn name_wavelength(
    plan: &Plan,
    coding: Coding,
    outcome: Outcome,
    stays: Bit,
) -> (Decision, Tracked) {
    let (wavelength, tracked) =
        wavelength_tracker(plan, coding, outcome.taken, outcome.written, stays);
    let (accept, line) = (outcome.accepted.delay_cleared(LATENCY), outcome.line.delay(LATENCY));
    (Decision { accept, line, wavelength, ..Decision::default() }, tracked)
}

/// Names the wavelength behind each decision of a sorted list: the lowest of those that have the
/// horizon which the list took.
///
/// It keeps the slot in which each wavelength's booking ends, and a wavelength is a candidate if
/// that is the end of the horizon taken. An idle wavelength's end falls behind, so it is matched
/// once, when it runs out, and stays a candidate until it is granted. The comparisons run two
/// cycles ahead of the grants, so the ends of the last three grants are compared on their own.
///
/// A slot without a booking grants a wavelength too, and leaves its end as it was. The last
/// wavelength needs no record: it is granted when no other is a candidate.
#[block]
fn wavelength_tracker(
    plan: &Plan,
    coding: Coding,
    /// The horizon that a request was given to.
    taken: Horizon,
    /// What that horizon has become for the next request.
    written: Horizon,
    /// The next request is in the same slot.
    stays: Bit,
) -> (Word, Tracked) {
    let (tracked, time) = (plan.wavelengths - 1, width_of(plan.reach()));
    /// The slot, modulo a power of two that no horizon reaches.
    let now = register(time).reset_to(0);
    now.set(now.wrapping_add(stays.is_zero()));
    /// The end of the horizon taken, two requests after the one that is being granted.
    let wanted = horizon_end(coding, taken, now.delay(1));
    /// The end of the booking that the next grant makes.
    let next_end = horizon_end(coding, written, now).delay(1);
    let this_end = next_end.delay(1);
    let last_end = this_end.delay(1);

    /// The wavelengths that have the horizon taken.
    let candidates = register(tracked).reset_to(ones(tracked));
    let grant = first_one(concat([candidates, true.into()]));
    let last_grant = grant.delay(1);
    let older_grant = last_grant.low(tracked).delay(1);
    /// The slot in which each wavelength's last booking ends.
    let ends = vec![zeros(time); tracked].as_reset_value();
    ends.iter()
        .zip(last_grant.bits())
        .for_each(|(end, is_granted)| end.set_if(is_granted, last_end));

    /// The wavelengths whose end is wanted for the next request, if they have not been granted lately.
    let stale = Word::from_fn(tracked, |wavelength| ends[wavelength].equals(wanted)).delay(1);
    let [this_joins, last_joins, older_joins] =
        [next_end, this_end, last_end].map(|end| end.equals(wanted).delay(1));
    let corrected = |others: Word, grant: Word, joins: Bit| {
        others & !grant.low(tracked) | grant.low(tracked) & joins
    };
    /// The wavelengths that become candidates.
    let joining = corrected(corrected(stale, older_grant, older_joins), last_grant, last_joins);
    /// The candidates stay candidates. Under JSQ they always do: nothing else can be the smallest.
    let carry_over = if plan.assignment == Assignment::Jsq {
        true.into()
    } else {
        taken.steps.is_zero().delay(TO_GRANT)
    };
    candidates.set(corrected(candidates & carry_over | joining, grant, this_joins));

    /// The wavelength's number.
    let wavelength = one_hot_index(last_grant).delay(1);
    let for_invariants = Tracked { candidates, grant, origin: now, wanted, next_end, ends };
    (wavelength, for_invariants)
}

/// Works out the slot in which a horizon runs out, give or take a constant, in three cycles.
#[block]
fn horizon_end(
    coding: Coding,
    /// The horizon.
    horizon: Horizon,
    /// The slot that it is counted from, one cycle after the horizon.
    now: Word,
) -> Word {
    let steps = horizon.steps.delay(1);
    /// An idle wavelength's own phase means nothing.
    let phase = horizon.steps.any().select(horizon.phase, coding.last_phase()).delay(1);
    let whole_steps = in_gates::times(steps, coding.step, now.width()).delay(1);
    let rest = now.wrapping_add(phase).delay(1);
    /// The slot in which it runs out, modulo the range of `now`.
    let slot = whole_steps.wrapping_add(rest).delay(1);
    slot
}

/// The tracker's signals, for invariants.
pub(super) struct Tracked {
    pub candidates: Word,
    pub grant: Word,
    /// What a horizon is added to, to give its end.
    pub origin: Word,
    pub wanted: Word,
    pub next_end: Word,
    pub ends: Vec<Word>,
}

impl Tracked {
    /// Lined up with the request that the monitor judges.
    pub(super) fn seen(&self, prover: &mut Prover, coding: Coding) -> Self {
        Self {
            candidates: prover.see(&self.candidates, LATENCY - TO_GRANT),
            grant: prover.see(&self.grant, LATENCY - TO_GRANT),
            origin: prover.see(&self.origin, LATENCY).wrapping_add(coding.step - 1),
            wanted: prover.see(&self.wanted, LATENCY - TO_END),
            next_end: prover.see(&self.next_end, LATENCY - TO_END),
            ends: prover.see(&self.ends, 1),
        }
    }

    /// Each wavelength's end is right. It is the one wanted, and the wavelength a candidate, just if
    /// its horizon is the one `taken`.
    #[logic]
    pub(super) fn claim_follows(
        &self,
        prover: &mut Prover,
        coding: Coding,
        recorded: &[Word],
        taken: Word,
    ) {
        let Self { candidates, origin, wanted, ends, .. } = self.seen(prover, coding);
        for (wavelength, end) in ends.into_iter().enumerate() {
            let (is_taken, expected) =
                (recorded[wavelength].equals(taken), origin.wrapping_add(recorded[wavelength]));
            prover.claim(recorded[wavelength].is_zero() | end.equals(expected));
            prover.claim(expected.equals(wanted).equals(is_taken));
            prover.claim(candidates.bit(wavelength).equals(is_taken));
        }
    }
}
