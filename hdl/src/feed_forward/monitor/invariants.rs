//! For the forms that keep plain bookings: why their registers stay the same as the monitor's record.

use super::{Booked, FINDINGS, OFFERS, SOUND, Step, Track, state_at};
use crate::{feed_forward::Plan, kit::*, proof::*};

/// Ties each wavelength's `state`, on all links, to the monitor's record of that wavelength.
pub(in crate::feed_forward) fn invariant_of_each_link<T: Signals + 'static>(
    plan: &Plan,
    states: &[Vec<T>],
    age: usize,
    agrees: impl Fn(T, &Track) -> Bit + Clone + 'static,
) {
    let needs_more = plan.converters() > 0 || plan.assignment.is_blind();
    for link in 0..plan.links {
        let of_link_alone =
            |all: &Vec<T>| all[link * plan.wavelengths..][..plan.wavelengths].to_vec();
        let (states, agrees) = (Vec::from_iter(states.iter().map(of_link_alone)), agrees.clone());
        of_link(link, 0, 1, || {
            invariant(move |prover, Booked { steps, .. }| {
                let same = lanes(states.len().min(steps.len()), |number| {
                    let held = prover.see(&states[number], age);
                    prover.mark(state_at(number), &held);
                    prover.mark(CORE_STATE, &held);
                    let pairs = held.into_iter().zip(&steps[number].tracks);
                    Vec::from_iter(pairs.map(|(held, track)| prover.claim(agrees(held, track))))
                });
                if !needs_more && same.len() == steps.len() {
                    step_by_step(prover, steps, &same);
                }
            })
        });
    }
}

/// Each attempt is proved alone, from the lemmas that say that it finds the `same` in the core as in the record.
fn step_by_step(prover: &mut Prover, steps: &[Step], same: &[Vec<Lemma>]) {
    let duties = |number: usize| steps[number].rule_duties();
    let last = steps.len() - 1;
    let (sound, offered) = (prover.named(SOUND), prover.named(OFFERS.0));
    // Lists of voids are large enough for a question each.
    for goals in same[0].chunks(if sound.is_empty() { same[0].len().max(1) } else { 1 }) {
        prover
            .show(goals)
            .before(&same[last])
            .before(&duties(last))
            .before(&sound)
            .starting_from(&[state_at(last)]);
    }
    for &lemma in &offered {
        prover.show(&[lemma]).given(&same[0]).given(&sound).cutting(&[state_at(0)]);
    }
    for number in 0..steps.len() {
        let found = [state_at(number)];
        match offered.is_empty() {
            true => prover.show(&duties(number)).given(&same[number]).cutting(&found),
            false => prover.show(&duties(number)).given(&offered).cutting(&[OFFERS, FINDINGS]),
        };
        if let Some(next) = same.get(number + 1) {
            prover
                .show(next)
                .given(&same[number])
                .given(&duties(number))
                .given(&sound)
                .cutting(&found);
        }
    }
}
