//! A packet may be overwritten after its decision, so the output switch needs a signal of its own.

use super::{monitor::Queue, plan::Plan};
use crate::{kit::*, ports::Departure, proof::invariant};

/// Steers the output switch. It mirrors the queue, with the line that each packet entered.
#[block]
pub(super) fn output_selector(
    plan: &Plan,
    /// Each pointer at the start of the slot.
    started: &[Word],
    /// Each pointer after the last port.
    reached: &[Word],
) -> Departure {
    let (positions, none) = (plan.positions, zeros(plan.pointer_width()));
    let passed = started
        .iter()
        .zip(reached)
        .map(|(&from, &to)| (ones(positions) << from) & !(ones(positions) << to));
    /// The positions that get a packet in this slot, which are those that some pointer passes.
    let written = any_of(passed).delay(plan.stage());
    /// One bit for each position that holds a packet.
    let occupied = register(positions).reset_to(0);
    occupied.set(occupied.window(1, positions) | written);
    /// The line that each position's packet entered.
    let entered = vec![none; positions].as_reset_value();
    entered.assign(&lanes(positions, |position| {
        written.bit(position).select(position, entered.get(position + 1).copied().unwrap_or(none))
    }));
    let head = entered[0];
    invariant(move |prover, queue: &Queue| {
        let seen = prover.see(&[vec![occupied], entered].concat(), 1);
        seen.iter()
            .zip([&queue.occupied].into_iter().chain(&queue.lines))
            .for_each(|(held, &recorded)| prover.claim(held.equals(recorded)));
    });
    /// The packet that leaves for the output.
    let out = Departure { valid: occupied.bit(0), line: head };
    out
}
