//! A packet may be overwritten after its decision, so the output switch needs a signal of its own.

use super::{
    monitor::{ENTERED, Queue},
    plan::Plan,
};
use crate::{
    kit::*,
    ports::Departure,
    proof::{EXITS, Mark, invariant},
};

/// What is in the fibres, in the core and in the monitor.
const QUEUE: Mark = ("queue", 0);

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
        let recorded = [&[queue.occupied], &queue.lines[..]].concat();
        let (same, written) = (prover.claim_equal(&seen, &recorded), prover.see(&written, 1));
        let writes_right = prover.claim(written.equals(queue.entered));
        prover.mark(ENTERED, &written);
        prover.mark(QUEUE, &vec![seen.pack(), recorded.pack()]);
        prover.show(&same).before(&same).before(&[writes_right]).starting_from(&[ENTERED, QUEUE]);
        prover
            .show(&[queue.lets_out])
            .given(&same)
            .given(&[writes_right])
            .cutting(&[ENTERED, QUEUE]);
        let are_lines = prover.claim(all_of(queue.lines.iter().map(|line| line.below(positions))));
        prover.show(&[are_lines]).before(&[are_lines]).starting_from(&[ENTERED, QUEUE]);
        let exit = prover.named(EXITS).into_iter().nth(prover.link.unwrap_or(0));
        prover.show(exit.as_slice()).given(&[are_lines, queue.lets_out]).cutting(&[ENTERED, QUEUE]);
        prover.name(ENTERED.0, &[writes_right]);
    });
    /// The packet that leaves for the output.
    let out = Departure { valid: occupied.bit(0), line: head };
    out
}
