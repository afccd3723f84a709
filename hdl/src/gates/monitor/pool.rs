//! A converter of the pool must be tuned for each burst that is booked for it, and stay so until the next.

use super::{
    super::{
        Way,
        calendar::{Burst, Entry},
    },
    Calendars, DRIVERS, Switches,
    calendars::ENTRIES,
    chosen_slot::{ChosenSlot, Seen},
};
use crate::{kit::*, ports::Decision, proof::*};

pub(super) struct Converter {
    record: (ChosenSlot, Seen),
    duty: Lemma,
}

#[logic]
pub(super) fn watch(
    (design, requests, levels): Watched,
    slot: ChosenSlot,
    verdicts: &mut Verdicts,
) -> Vec<Converter> {
    let converters = design.shape().converters as usize;
    if converters == 0 {
        return Vec::new();
    }
    verdicts.list([TUNED]);
    let entries = lanes(requests.len(), |port| {
        let (request, Decision { convert, converter, wavelength, .. }) =
            (requests[port], levels.dec[port]);
        let (is_asked_for, in_range) =
            (verdicts.forbid(TUNED, convert & !request.valid), verdicts.named(INDICES));
        verdicts.name(ENTRIES, &[is_asked_for]);
        verdicts.show(&[is_asked_for]).given(&in_range).cutting(&[CORE_STATE]);
        let way = Way { wavelength, ..Way::default() };
        let burst = Burst {
            comes: convert,
            lasts: slot.lasts(request),
            may_pass: convert,
            way,
            ..Burst::default()
        };
        Entry { owner: converter, offset: request.offset, burst }
    });
    lanes(converters, |converter| {
        let (seen, tuned) = (slot.record(converter, &entries), levels.tune_wavelength[converter]);
        let is_its_turn =
            slot.has_begun() & seen.burst.may_pass & slot.elapsed().below(seen.clear());
        verdicts.mark(DRIVERS, &tuned);
        let duty = verdicts.forbid(TUNED, is_its_turn & tuned.differs(seen.burst.way.wavelength));
        Converter { record: (slot, seen), duty }
    })
}

pub(in crate::gates) fn converters_follow_their_bursts(calendars: Calendars) {
    invariant(move |prover, Switches { pool, .. }| {
        let records = Vec::from_iter(pool.iter().map(|converter| converter.record));
        let of_ports = prover.named(ENTRIES);
        for (&Converter { duty, .. }, known) in
            pool.iter().zip(calendars.agree_with(prover, &records))
        {
            let argument = prover.show(&[duty]).before(&[duty]).before(&known).before(&of_ports);
            argument.starting_from(&[DRIVERS, DECISIONS]);
        }
    });
}
