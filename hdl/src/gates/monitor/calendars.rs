//! Why a calendar gives each burst in the slot that the monitor expects, and no other.

use super::{
    super::calendar::Burst,
    DRIVERS, InRam,
    chosen_slot::{ChosenSlot, Seen},
};
use crate::{kit::*, proof::*};

/// The calendars of all inputs, or of all converters.
#[derive(Clone)]
pub(in crate::gates) struct Calendars {
    /// For each owner: lane i is what starts i slots from now.
    pub near: Vec<Vec<Burst>>,
    pub far: Option<InRam>,
}

/// Names the lemmas that the calendars get no burst but those that the monitor knows.
pub(super) const ENTRIES: &str = "entries";

impl Calendars {
    /// Returns each owner's lemmas.
    #[logic]
    pub(super) fn agree_with(
        &self,
        prover: &mut Prover,
        records: &[(ChosenSlot, Seen)],
    ) -> Vec<Vec<Lemma>> {
        let of_ports = [prover.named(INDICES), prover.named(ENTRIES)].concat();
        let far = self.far.as_ref().map(|far| far.follow(prover, &of_ports));
        lanes(records.len(), |owner| {
            let ((slot, seen), near) = (records[owner], prover.see(&self.near[owner], 0));
            prover.mark(DRIVERS, &vec![near.pack(), seen.pack()]);
            let reach = self.far.as_ref().map_or(near.len(), |far| *far.waits.end());
            let is_too_far = !slot.has_begun() & slot.ahead.at_least(reach);
            let mut lemmas =
                vec![prover.claim(is_tidy(seen.burst) & !(is_too_far & seen.burst.comes))];
            let lanes_agree = lanes(near.len(), |slots| {
                is_tidy(near[slots]) & agrees((slot, seen), slots.into(), near[slots])
            });
            let Some(far) = &far else {
                lemmas.extend(lanes_agree.iter().map(|&holds| prover.claim(holds)));
                prover
                    .show(&lemmas)
                    .before(&lemmas)
                    .before(&of_ports)
                    .starting_from(&[DRIVERS, DECISIONS]);
                return lemmas;
            };
            // The RAM is followed at one slot, which may be any. So what holds of that holds of the present one.
            let (slots, in_ram) = (far.slots_ahead, &far.owners[owner]);
            let held = in_ram.burst.merged(gather_at(slots, &near));
            let is_kept = prover
                .claim(slots.is_zero() | slots.at_least(reach) | agrees((slot, seen), slots, held));
            let are_tidy = prover.claim(all_of(near[1..].iter().map(|&held| is_tidy(held))));
            let [if_followed, starts] =
                [slots.any() | lanes_agree[0], lanes_agree[0]].map(|holds| prover.claim(holds));
            lemmas.extend([are_tidy, is_kept, if_followed]);
            let argument =
                prover.show(&lemmas).before(&lemmas).before(&of_ports).before(&in_ram.lemmas);
            argument.starting_from(&[DRIVERS, DECISIONS]).cutting(&[InRam::STARTING]);
            prover.show(&[starts]).instances(0..=0, &[if_followed], far.as_now).cutting(&[DRIVERS]);
            vec![lemmas[0], starts]
        })
    }
}

fn gather_at(number: Word, all: &[Burst]) -> Burst {
    crate::common::gather(&lanes(all.len(), |lane| number.equals(lane)), all)
}

/// Where no burst starts, all is zero.
pub(super) fn is_tidy(burst: Burst) -> Bit {
    burst.comes | burst.pack().is_zero()
}

/// What is `held` for so many `slots` from now is the chosen slot's burst, or else no nearer to that than the
/// monitor knows. A converter's calendar has only the wavelength.
#[logic]
fn agrees((slot, seen): (ChosenSlot, Seen), slots: Word, held: Burst) -> Bit {
    let (ahead, burst) = (slot.ahead, seen.burst);
    let has_way = concat([held.way.pack(), held.converter])
        .equals(concat([burst.way.pack(), burst.converter]));
    let is_alike =
        concat([held.lasts, held.may_pass]).equals(concat([burst.lasts, burst.may_pass]));
    let is_same = held.comes.equals(burst.comes)
        & (is_alike | (held.may_pass.width() == 0))
        & (!burst.may_pass | has_way);
    let is_apart = (!slot.has_begun() & ahead.above(slots)).select(
        seen.is_crowded | (held.lasts + slots).below(ahead),
        slots.resize(ahead.width()).wrapping_sub(ahead).at_least(seen.clear()),
    );
    ahead.equals(slots).select(is_same, !held.comes | is_apart)
}
