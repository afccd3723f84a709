use crate::{
    common::{first_one, one_hot_index},
    feed_forward::{
        coding::{Coding, Horizon},
        plan::Plan,
    },
    kit::*,
    proof::Prover,
};

/// Cycles from a horizon to the slot in which it ends.
const TO_END: usize = 3;
/// Cycles from the tracker's inputs to their slot's grant.
const TO_GRANT: usize = TO_END + 2;
pub(super) const LATENCY: usize = TO_GRANT + 2;

/// Names the wavelength behind each decision of the sorted list: the lowest of those whose
/// horizon is the smallest.
///
/// It keeps the slot in which each wavelength's booking ends. The earliest such end never moves
/// back and never skips one, so a wavelength becomes a candidate when its end is the earliest, and
/// stays one until it is granted. The comparisons run two cycles ahead of the grants, so the ends
/// of the last three grants are compared on their own.
///
/// A slot without a booking grants a wavelength too, and leaves its end as it was. The last
/// wavelength needs no record: it is granted when no other is a candidate.
#[block]
pub(super) fn wavelength_tracker(
    plan: &Plan,
    coding: Coding,
    /// A slot's smallest horizon.
    smallest: Horizon,
    /// What that horizon has become one slot later.
    written: Horizon,
) -> (Word, Tracked) {
    let (tracked, time) = (plan.wavelengths - 1, width_of(plan.reach()));
    /// The slot, modulo a power of two that no horizon reaches.
    let now = register(time).reset_to(0);
    now.set(now.wrapping_add(1));
    /// The earliest end, two slots after the one that is being granted.
    let earliest = horizon_end(coding, smallest, now.delay(1));
    /// The end of the booking that the next grant makes.
    let next_end = horizon_end(coding, written, now).delay(1);
    let this_end = next_end.delay(1);
    let last_end = this_end.delay(1);

    /// The wavelengths whose horizon is the smallest.
    let candidates = register(tracked).reset_to(ones(tracked));
    let grant = first_one(concat([candidates, true.into()]));
    let last_grant = grant.delay(1);
    let older_grant = last_grant.low(tracked).delay(1);
    /// The slot in which each wavelength's last booking ends.
    let ends = vec![zeros(time); tracked].as_reset_value();
    ends.iter()
        .zip(last_grant.bits())
        .for_each(|(end, is_granted)| end.set_if(is_granted, last_end));

    /// The wavelengths whose end is the earliest in the next slot, if they have not been granted lately.
    let stale = Word::from_fn(tracked, |own| ends[own].equals(earliest)).delay(1);
    let [this_joins, last_joins, older_joins] =
        [next_end, this_end, last_end].map(|end| end.equals(earliest).delay(1));
    let corrected = |others: Word, grant: Word, joins: Bit| {
        others & !grant.low(tracked) | grant.low(tracked) & joins
    };
    /// The wavelengths that become candidates.
    let joining = corrected(corrected(stale, older_grant, older_joins), last_grant, last_joins);
    candidates.set(corrected(candidates | joining, grant, this_joins));

    /// The wavelength's number.
    let wavelength = one_hot_index(last_grant).delay(1);
    (wavelength, Tracked::new(candidates, now, earliest, ends))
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
    let whole_steps = coding.slots_in(steps, now.width()).delay(1);
    let rest = now.wrapping_add(phase).delay(1);
    /// That slot, modulo the range of `now`.
    let slot = whole_steps.wrapping_add(rest).delay(1);
    slot
}

/// The tracker's registers, for invariants.
pub(super) struct Tracked {
    candidates: Word,
    now: Word,
    earliest: Word,
    ends: Vec<Word>,
}

impl Tracked {
    fn new(candidates: Word, now: Word, earliest: Word, ends: Vec<Word>) -> Self {
        Self { candidates, now, earliest, ends }
    }

    /// With the last wavelength, which is always one.
    pub(super) fn candidates(&self, prover: &mut Prover) -> Word {
        concat([prover.see(&self.candidates, LATENCY - TO_GRANT), true.into()])
    }

    /// Each wavelength's end is right. It is the earliest, and the wavelength a candidate, just if
    /// its horizon is the smallest.
    #[logic]
    pub(super) fn claim_follows(
        &self,
        prover: &mut Prover,
        coding: Coding,
        recorded: &[Word],
        smallest: Word,
    ) {
        let origin = prover.see(&self.now, LATENCY).wrapping_add(coding.step - 1);
        let (earliest, candidates) =
            (prover.see(&self.earliest, LATENCY - TO_END), self.candidates(prover));
        for (own, end) in prover.see(&self.ends, 1).into_iter().enumerate() {
            let (is_smallest, expected) =
                (recorded[own].equals(smallest), origin.wrapping_add(recorded[own]));
            prover.claim(is_smallest | end.equals(expected));
            prover.claim(expected.equals(earliest).equals(is_smallest));
            prover.claim(candidates.bit(own).equals(is_smallest));
        }
    }
}
