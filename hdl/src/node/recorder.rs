//! The last requests and decisions of a node, for its host to read at leisure.

use fdlgen_spec::record::{ADDRESS_BITS, Layout, Mode, STAMP_BITS};

use super::NodePlan;
use crate::{
    kit::*,
    registers::{Answer, LIMB_BITS, Settings, event_counter},
};

/// Writes an entry in each cycle that has a decision, round and round, until it is stopped.
#[block]
pub(super) fn recorder(
    plan: &NodePlan,
    /// The core is held in reset.
    in_reset: Bit,
    /// The next edge is one of the core's slots.
    slot_edge: Bit,
    /// What the host has set.
    settings: Settings,
    /// The decisions of this cycle.
    answer: &[Answer],
    /// Each bit that is high is a loss.
    losses: Word,
    /// The entry that the host reads.
    wanted: Word,
) -> (Word, Word) {
    /// From a slot's edge to the first entry of the next slot. The slots' counter takes as long.
    const CYCLES_BEHIND: usize = 4;
    let stamp = event_counter(LIMB_BITS, STAMP_BITS as usize, in_reset, slot_edge & !in_reset);
    /// The number of this cycle within its slot.
    let turn = register(Layout::of(plan.design).turn_bits as usize).reset_to(0);
    turn.set(turn.wrapping_add(1) & !slot_edge.delay_cleared(CYCLES_BEHIND - 1));
    let ports = answer.to_vec().pack().delay(1);
    let has_any = any_of(answer.iter().map(|one| one.valid)).delay_cleared(1);

    let is_stopped = (settings.record & Word::from(Mode::Stopped as usize)).any();
    let restarts = (settings.is_record_new & !is_stopped).delay_cleared(1);
    let has_lost = register(1).reset_to(false);
    let loses = (losses.any() & settings.record.equals(Mode::StopAtLoss as usize)).delay_cleared(1);
    has_lost.set((has_lost | loses) & !restarts);
    let writes = has_any & !has_lost & !is_stopped;
    let (next, is_full) =
        (register(ADDRESS_BITS as usize).reset_to(0), register(1).reset_to(false));
    next.set(next.wrapping_add(writes) & !restarts);
    is_full.set((is_full | writes & next.all()) & !restarts);
    /// {stopped at a loss, the record is full, the next entry's number}
    let recorded = concat([next, is_full, has_lost]);
    /// The entry that the host reads: {each port, the cycle, the slot}.
    let entry =
        memory_without_races(1 << ADDRESS_BITS, writes, next, concat([stamp, turn, ports]), wanted)
            .delay(1);
    (recorded, entry)
}
