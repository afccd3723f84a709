//! A calendar in RAM, with a word for each slot to come and a lane of it for each input.
//!
//! Nothing is ever erased, which would need a second write port, and a reset as long as the calendar.
//! A word counts only while it is *marked*. The marks are in a small RAM too, a group of them in each
//! word, and a flip-flop for each group says whether that word counts.

use fdlgen_spec::Design;

use super::{
    GatePlan,
    calendar::{Burst, Entry},
    monitor::{InRam, RamSeen},
};
use crate::{
    common::gather,
    kit::*,
    turns::{Pace, ports_at_a_time},
};

fn turns(design: &Design) -> usize {
    (design.ports() as usize).div_ceil(ports_at_a_time(design))
}

/// A burst that waits for fewer slots would be read before it has been written.
pub(super) fn least_wait(design: &Design) -> usize {
    /// One each to pick the entry, to read its word, to write it, and to read it again.
    const CYCLES: usize = 4;
    (turns(design) + CYCLES).div_ceil(design.cycles_per_slot() as usize)
}

/// What starts in the next slot, for each of the `owners`. A RAM takes one entry in each cycle, so
/// there are as many RAMs as that needs.
#[logic]
pub(super) fn from_ram(plan: &GatePlan, pace: Pace, owners: usize, entries: &[Entry]) -> InRam {
    let (cycles, banks) = (plan.design.cycles_per_slot() as usize, ports_at_a_time(plan.design));
    /// The slot, modulo twice the calendar's length.
    let now = register(width_of(*plan.waits().end()) + 1).reset_to(0);
    now.set(now.wrapping_add(1));
    let mut rams = Vec::new();
    let of_banks = enabled_by((cycles > 1).then(|| pace.waits.is_zero()), || {
        lanes(banks, |bank| {
            let served = Vec::from_iter(entries.iter().skip(bank).step_by(banks).copied());
            let calendar = ram_calendar(plan, owners, pace.cycle, now, &served);
            rams.push(calendar.1);
            calendar.0
        })
    });
    let mut all = of_banks[0].clone();
    for bank in &of_banks[1..] {
        let with_bank = lanes(owners, |owner| all[owner].merged(bank[owner]));
        all = with_bank;
    }
    let (waits, least_wait) = (plan.waits(), least_wait(plan.design));
    InRam {
        rams,
        now,
        cycle: pace.cycle,
        starting: all,
        cycles,
        waits,
        advance: plan.advance,
        least_wait,
    }
}

/// Keeps bursts in RAM until the slot before they start.
#[block]
fn ram_calendar(
    plan: &GatePlan,
    owners: usize,
    /// The cycle within the slot.
    cycle: Word,
    /// The slot, modulo twice the calendar's length.
    now: Word,
    /// The entries of the ports that take turns at it, which hold for the whole slot.
    entry: &[Entry],
) -> (Vec<Burst>, RamSeen) {
    let (cycles, address_bits) = (plan.design.cycles_per_slot() as usize, now.width() - 1);
    // The slot's entries are there from its cycle 1 to cycle 0 of the next.
    let has_turn =
        lanes(entry.len(), |turn| entry[turn].burst.comes & cycle.equals((turn + 1) % cycles));
    let current = gather(&has_turn, entry);
    /// The least offset that waits here.
    let least_offset = Word::from(least_wait(plan.design) + plan.advance);
    let writes = (current.burst.comes & current.offset.at_least(least_offset)).delay_cleared(1);
    /// The slot in which the burst starts.
    let start = now.wrapping_add(current.offset).wrapping_sub(plan.advance).delay(1);
    let is_owner = Word::from_fn(owners, |owner| current.owner.equals(owner)).delay(2);
    let burst = current.burst.delay(2);
    /// The slot whose word is read now. If a slot is one cycle, the word comes a slot later.
    let reading = now.wrapping_add(1 + usize::from(cycles == 1));

    let (was_marked, is_marked, (marks, counts)) = slot_marks(writes, start, reading);
    let like = vec![burst; owners];
    let (old, is_in_use, changed, read, words) = rewritten(
        memory_without_races,
        like.bit_count(),
        writes,
        start.low(address_bits),
        was_marked,
        reading.low(address_bits),
    );
    let earlier = like.unpack(old);
    // Whether the old word counts is known late, so it is merged in any case.
    /// The word with the new burst.
    let updated = lanes(owners, |owner| {
        let new = burst.only_if(is_owner.bit(owner));
        new.replaced_if(is_in_use, &earlier[owner].merged(new))
    });
    changed.set(updated.pack());
    /// What starts in the next slot, at the slot's edge.
    let starting = like.unpack(read & is_marked);
    let for_invariants = RamSeen { entries: entry.into(), words, marks, counts };
    (starting, for_invariants)
}

/// Remembers which slots to come have been written, and forgets those that have been read.
#[block]
fn slot_marks(
    /// Marks a slot.
    marks: Bit,
    /// The slot to mark.
    slot: Word,
    /// The slot that is being read. It moves on by one at a time.
    reading: Word,
) -> (Bit, Bit, ([Word; 2], Word)) {
    let place_bits = (slot.width() - 1) / 2;
    let (group, read_group) = (slot >> place_bits, reading >> place_bits);
    /// For each group: its word of marks counts.
    let counts = register(1 << group.width()).reset_to(0);
    let one_hot = |number: Word| constant(counts.width(), 1) << number;
    let (place, read_place) = (slot.low(place_bits).delay(1), reading.low(place_bits).delay(1));
    let (did_count, does_count) =
        (counts.bit_at(group).delay_cleared(1), counts.bit_at(read_group).delay_cleared(1));
    let (word, is_in_use, changed, read, copies) =
        rewritten(memory, 1 << place_bits, marks, group, did_count, read_group);
    let old = word & is_in_use;
    changed.set(old | constant(old.width(), 1) << place);
    /// One-hot: the group that is being written.
    let written = one_hot(group.delay(1)) & marks.delay_cleared(1);
    /// One-hot: the group that has been read to its end.
    let passed = one_hot(read_group.wrapping_sub(1));
    counts.set((counts | written) & !passed);
    /// A cycle later: the slot to mark had a mark already.
    let was_marked = is_in_use & word.bit_at(place);
    /// A cycle later: the slot that is being read has a mark.
    let is_marked = does_count & read.bit_at(read_place);
    let for_invariants = (copies, counts);
    (was_marked, is_marked, for_invariants)
}

type Memory = fn(usize, Bit, Word, Word, Word) -> Word;

/// A memory that changes the word `at` if it `writes`, and reads another. It is kept twice, for the two
/// reads. A cycle later it gives the old word; whether that `counts` or has just been written; a wire
/// for the new one; the word that was read; and for proofs, both copies' outputs.
#[logic]
fn rewritten(
    memory: Memory,
    width: usize,
    writes: Bit,
    at: Word,
    counts: Bit,
    read_at: Word,
) -> (Word, Bit, Word, Word, [Word; 2]) {
    let (is_written, written_at, changed) = (writes.delay_cleared(1), at.delay(1), wire(width));
    let stored = memory(1 << at.width(), is_written, written_at, changed, at);
    let read = memory(1 << at.width(), is_written, written_at, changed, read_at);
    /// The word was being written while it was read.
    let is_stale = (is_written & at.equals(written_at)).delay_cleared(1);
    let last_written = changed.delay(1);
    (is_stale.select(last_written, stored), counts | is_stale, changed, read, [stored, read])
}
