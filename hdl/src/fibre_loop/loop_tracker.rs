//! The state of one loop. The void avoider has one for each.

use fdlgen_spec::FibreLoop;

use super::monitor::Loops;
use crate::{kit::*, limits, proof::invariant};

#[derive(Clone, Copy, Signals)]
pub(super) struct LoopState {
    /// A packet is in the loop.
    pub occupied: Bit,
    /// It completes a turn in this slot.
    pub due: Bit,
    /// It may not start another.
    pub spent: Bit,
}

/// Follows the packet in one loop, and says when it completes a turn.
///
/// A turn always ends in the same phase of the loop's length, so a stamp and a comparator do the
/// work of a counter, and do it off the scheduler's feedback path.
#[block]
pub(super) fn loop_tracker(
    buffer: &FibreLoop,
    (number, age): (usize, usize),
    /// The slot, modulo the loop's length.
    phase: Word,
    /// The phase two slots ago.
    earlier_phase: Word,
    /// The loop is empty once this slot's turn has been dealt with.
    vacant: Bit,
    /// A new packet enters.
    enter: Bit,
) -> LoopState {
    let size = buffer.size as usize;
    let occupied = (enter | !vacant).delay_cleared(1);
    let just_entered = enter.delay_cleared(1);
    /// The phase of the slot before each turn's end.
    let stamp = register(phase.width()).reset_to(0);
    stamp.set_if(just_entered, earlier_phase);
    let due = match size {
        1 => occupied,
        _ => just_entered.select(size == 2, occupied & stamp.equals(phase)).delay_cleared(1),
    };
    let spent = buffer
        .max_circulations
        .map(|limit| turn_counter(limit as usize, (number, age), vacant, due));

    invariant(move |prover, record: &Loops| {
        let seen = record.packets[number];
        let [occupied, just_entered, due, stamp, phase] =
            [occupied, just_entered, due, stamp, phase].map(|signal| prover.see(&signal, age));
        let (named, real) = (stamp + 1, phase + seen.to_turn);
        let names_the_end = stamp.below(size)
            & (named.equals(real) | named.equals(real + size) | real.equals(named + size));
        prover.claim(
            occupied.equals(seen.occupied) & due.equals(seen.occupied & seen.to_turn.is_zero()),
        );
        prover.claim(!seen.occupied | just_entered | names_the_end | (size == 1));
    });
    LoopState { occupied, due, spent: spent.unwrap_or_else(|| false.into()) }
}

/// Counts the turns that the packet in one loop may still make.
#[block]
fn turn_counter(
    limit: usize,
    (number, age): (usize, usize),
    /// The loop is empty, so the count starts afresh.
    vacant: Bit,
    /// The packet completes a turn.
    due: Bit,
) -> Bit {
    /// Turns that may follow the current one.
    let turns_left = register(width_of(limit - 1));
    /// The current turn is the last.
    let spent = register(1);
    turns_left.set_if(due, turns_left.wrapping_sub(1));
    spent.set_if(due, turns_left.equals(1));
    turns_left.set_if(vacant, limits::further_turns(limit - 1));
    spent.set_if(vacant, limit == 1);
    invariant(move |prover, record: &Loops| {
        let (seen, turns_left, spent) =
            (record.packets[number], prover.see(&turns_left, age), prover.see(&spent, age));
        prover.claim(
            !seen.occupied
                | turns_left.equals(seen.turns_left) & spent.equals(seen.turns_left.is_zero()),
        );
    });
    spent
}
