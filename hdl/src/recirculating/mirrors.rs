//! The invariants of `burst_memory`: each line's mirror holds the bursts that the monitor has in the fibre.

use super::{
    fibre::{Burst, Inside, Ring},
    monitor::Fibres,
    plan::Plan,
};
use crate::{common::Timer, kit::*, proof::*};

/// The record of the burst that comes out of each line, in the core and in the monitor.
pub(super) const LEAVING: Mark = ("leaving", 0);

/// Names the lemmas from which it follows that those agree.
pub(super) const LEAVES: &str = "leaves";
/// Names those that follow from what enters the lines.
pub(super) const ENTERS: &str = "enters";

/// Whether a packed record of the core's is that of a burst of the monitor's.
#[logic]
pub(super) fn agrees(plan: &Plan, packed: Word, seen: Burst) -> Bit {
    let stored = plan.no_record().unpack(packed);
    let is_alike = (stored.further + 1).equals(seen.size)
        & stored.link.equals(seen.link)
        & stored.link.below(plan.links)
        & (stored.turns + seen.turns).equals(plan.max_circulations.unwrap_or(0));
    stored.present.equals(seen.present) & (!stored.present | is_alike)
}

pub(super) fn mirrors_slots(plan: &Plan, line: usize, slots: Vec<Word>) {
    let plan = plan.clone();
    invariant(move |prover, record: &Fibres| {
        let Inside::Slots(seen) = &record.fibres[line].inside else { return };
        let held = prover.see(&slots, plan.after);
        prover.mark(LEAVING, &vec![held.pack(), seen.pack()]);
        let same = prover.claim(all_of(
            held.iter().zip(seen).map(|(&packed, &seen)| agrees(&plan, packed, seen)),
        ));
        [LEAVES, ENTERS].into_iter().for_each(|name| prover.name(name, &[same]));
    });
}

pub(super) fn mirrors_one(plan: &Plan, line: usize, held: Word, timer: Timer) {
    let plan = plan.clone();
    invariant(move |prover, record: &Fibres| {
        let Inside::One { burst, to_go, delay } = record.fibres[line].inside else { return };
        let (held, left) = (prover.see(&held, plan.after), timer.remaining(prover, plan.after));
        let is_on_time =
            left.equals(to_go) & to_go.below(delay) & (burst.present | to_go.is_zero());
        let same =
            prover.claim(agrees(&plan, held, burst) & is_on_time & (left.is_zero() | held.bit(0)));
        prover.name(LEAVES, &[same]);
    });
}

/// The registers of a line's ring.
#[derive(Clone, Copy, Signals)]
pub(super) struct RingSeen {
    pub newest: Word,
    pub read_at: Word,
    pub write_at: Word,
    pub oldest: Word,
    pub primed: Bit,
    pub leaving: Word,
}

pub(super) fn mirrors_ring(plan: &Plan, line: usize, inside: RingSeen) {
    let plan = plan.clone();
    invariant(move |prover, record: &Fibres| {
        if let Inside::Ring(ring) = record.fibres[line].inside {
            rings_agree(prover, (&plan, line), inside, ring, record.fibres[line].leaving);
        }
    });
}

/// Follows one freely chosen word in each of the two RAMs. If both stand for the same slot, they agree.
#[logic]
fn rings_agree(
    prover: &mut Prover,
    (plan, line): (&Plan, usize),
    inside: RingSeen,
    Ring { now, age, newest, read }: Ring,
    leaving: Burst,
) {
    let (delay, length) = (plan.delay(line), plan.delay(line) - 2);
    let core = prover.see(&inside, plan.after);
    let (address, slot) = (any_constant(core.read_at.width()), any_constant(now.width()));
    let word = prover.see_word(inside.oldest, address, plan.after);
    let recorded = newest.unpack(prover.recorded_word(read, slot));
    let fresh = ("newest", line);
    prover.mark(fresh, &vec![core.newest, newest.pack()]);
    prover.mark(LEAVING, &vec![core.leaving, leaving.pack()]);

    /// The slots for which the ring has run, as the monitor sees it, up to the line's delay.
    let lapsed = register(age.width()).reset_to(0);
    let has_begun = Word::from(true).delay_cleared(plan.after);
    lapsed.set(lapsed.wrapping_add(has_begun & lapsed.below(delay)));
    let follows = core.read_at.equals((core.write_at + 1) & core.write_at.differs(length - 1));
    let fills = core.primed.equals(lapsed.at_least(length))
        & (core.primed | core.write_at.equals(lapsed))
        & lapsed.at_most(delay);
    let lags = (lapsed + plan.after)
        .at_least(delay)
        .select(age.equals(delay), age.equals(lapsed + plan.after));
    let counts = prover.claim(core.write_at.below(length) & follows & fills & (lags | !has_begun));
    prover.show(&[counts]).before(&[counts]);
    let enters = prover.claim(agrees(plan, core.newest, newest));
    prover.name(ENTERS, &[enters]);

    /// The slots since the burst in the monitor's word entered.
    let since = now.wrapping_sub(slot);
    let lap = constant(since.width(), length) & address.at_least(core.write_at);
    /// The same for the core's word.
    let since_in_core = lap.wrapping_add(core.write_at).wrapping_sub(address).wrapping_add(1);
    let is_pair = address.below(length) & since.equals(since_in_core);
    let is_before_start = since.above(lapsed + 1);
    let stored = [
        prover.claim(!is_pair | is_before_start | agrees(plan, word, recorded)),
        prover.claim(!(is_before_start & since.at_most(age) & recorded.present)),
    ];
    prover.show(&stored).before(&stored).before(&[counts, enters]).cutting(&[fresh]);

    let (pair, two_slots) = (concat([address, slot]), 2 * prover.pace);
    let last_read = concat([core.read_at.delay(2), now.wrapping_sub(delay)]);
    let comes_out = agrees(plan, core.leaving, leaving);
    let if_followed = prover.claim(pair.differs(last_read) | comes_out);
    let premises = [stored[0], stored[1], counts];
    prover.show(&[if_followed]).ago(1..=two_slots, &premises).cutting(&[fresh]);
    let always = prover.claim(comes_out);
    prover.name(LEAVES, &[always]);
    prover.show(&[always]).instances(0..=0, &[if_followed], [pair, last_read]).cutting(&[LEAVING]);
}
