//! The loop buffer's scheduler: in each slot, which packet leaves and which loop a new one takes.

use fdlgen_spec::FibreLoop;

use super::{loop_tracker::loop_tracker, monitor::Loops};
use crate::{
    common::{busy_timer, first_one},
    kit::*,
    limits,
    proof::invariant,
};

/// Where the packets go in one slot.
#[derive(Clone, Signals)]
pub(super) struct Moves {
    /// For each port: its packet goes straight to the output.
    pub direct: Vec<Bit>,
    /// For each port: the loop that its packet enters, one-hot; or zero.
    pub entered: Vec<Word>,
    /// The loop that is emptied to the output, one-hot; or zero.
    pub sent: Word,
    /// The loops whose packets have used their turns.
    pub discarded: Word,
}

/// The void-avoiding schedule: the first packet to find the output free is sent, looping packets
/// before new ones. A new packet that does not find it free takes the lowest empty loop.
///
/// Depth grows with the logarithm of the loops, and in step with the ports.
#[block]
pub(super) fn void_avoider(
    buffer: &FibreLoop,
    age: usize,
    /// The ports that have a packet.
    valid: &[Bit],
) -> Moves {
    let (loops, last_slot) = (buffer.loops as usize, buffer.size as usize - 1);
    /// The slot, modulo the loops' length.
    let phase = register(width_of(last_slot)).reset_to(0);
    phase.set(phase.wrapping_add(1) & phase.differs(limits::last_slot(last_slot)));
    let earlier_phase = phase.delay(2);
    /// The loops that are empty once this slot's turns have been dealt with.
    let vacant = wire(loops);
    /// The loops that new packets enter.
    let filled = wire(loops);
    /// A packet starts on the output in this slot, if the output is free.
    let starts = wire(1);
    let state = lanes(loops, |number| {
        loop_tracker(
            buffer,
            (number, age),
            phase,
            earlier_phase,
            vacant.bit(number),
            filled.bit(number),
        )
    });
    let (output_free, timer) = busy_timer(starts & (last_slot > 0), limits::last_slot(last_slot));

    let (occupied, due) = (
        concat(state.iter().map(|tracker| tracker.occupied)),
        concat(state.iter().map(|tracker| tracker.due)),
    );
    let last_turn = due & concat(state.iter().map(|tracker| tracker.spent));
    let sent = first_one(due) & output_free;
    vacant.set(!occupied | sent | last_turn);

    let (mut output_open, mut taken) = (output_free & due.is_zero(), zeros(loops));
    let (direct, entered): (Vec<_>, Vec<_>) = itertools::multiunzip(lanes(valid.len(), |port| {
        let (is_open, earlier) = (output_open, taken);
        // Of the loops that are due, the lowest is the one sent, so port 0 need not wait to learn which.
        let candidates =
            if port == 0 { !occupied | last_turn | due & output_free } else { vacant & !earlier };
        let grant = first_one(candidates) & (valid[port] & !is_open);
        (output_open, taken) = (is_open & !valid[port], earlier | grant);
        (valid[port] & is_open, grant)
    }));
    filled.set(taken);
    starts.set(!output_open);

    invariant(move |prover, record: &Loops| {
        let (phase, busy) = (prover.see(&phase, age), timer.remaining(prover, age));
        prover.claim(phase.at_most(last_slot) & busy.equals(record.sending));
    });
    Moves { direct, entered, sent, discarded: last_turn & !sent }
}

#[cfg(test)]
#[test]
fn a_packet_that_is_due_goes_before_a_new_one() {
    for (loops, size) in trial::SIZES.into_iter().zip(trial::SIZES.into_iter().rev()) {
        let buffer = FibreLoop { loops: loops as u32, size: size as u32, max_circulations: None };
        let block = |x: &[Word]| {
            let moves = void_avoider(&buffer, 0, x);
            vec![moves.sent, moves.direct[0], moves.entered[0]]
        };
        let (mut entered_in, mut free_from, mut slot) = (vec![None; loops], 0, 0);
        trial::Trial::new(&[1], block).check(0, |x| {
            slot += 1;
            let is_due =
                |entry: &Option<usize>| entry.is_some_and(|entry| (slot - entry) % size == 0);
            let sent = entered_in.iter().position(is_due).filter(|_| slot >= free_from);
            sent.inspect(|&number| entered_in[number] = None);
            let is_direct = x[0] == 1 && slot >= free_from && sent.is_none();
            if is_direct || sent.is_some() {
                free_from = slot + size;
            }
            let entered =
                entered_in.iter().position(Option::is_none).filter(|_| x[0] == 1 && !is_direct);
            entered.inspect(|&number| entered_in[number] = Some(slot));
            let [sent, entered] =
                [sent, entered].map(|number| number.map_or(0, |number| 1 << number));
            vec![sent, is_direct.into(), entered]
        });
    }
}
