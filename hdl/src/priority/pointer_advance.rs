//! The arithmetic on the feedback path of the form "prefix network".

use super::plan::Plan;
use crate::{common::in_gates, kit::*, limits};

/// Works out a pointer for the next slot: up by a count, stopped at the buffer's end, and down by the
/// packet that leaves. The count comes a cycle early, so that the feedback path is one add beside
/// one comparison.
#[block]
pub(super) fn pointer_advance(
    plan: &Plan,
    /// The packets of the next slot.
    count: Word,
    /// The pointer at the start of this slot.
    pointer: Word,
) -> Word {
    /// The count less one, modulo the pointer's range.
    let step = count.resize(pointer.width()).wrapping_sub(1).delay(1);
    /// The least pointer that the count takes to the end.
    let fills_from = limits::positions(plan.positions).saturating_sub(count).delay(1);
    let no_packet = count.is_zero().delay(1);
    let fills = in_gates::at_least(pointer, fills_from);
    let sum = in_gates::sum(pointer, step, pointer.width());
    /// The pointer at the start of the next slot.
    let advanced = constant(pointer.width(), limits::last_position(plan.positions - 1)) & fills
        | sum & (!fills & (pointer.any() | !no_packet));
    advanced
}

#[cfg(test)]
#[test]
fn a_pointer_stays_within_the_buffer() {
    for positions in trial::SIZES {
        let plan =
            Plan { ports: 3, positions, thresholds: vec![positions], pointers: 1, pipelined: true };
        let (mut pointer, mut count) = (0, 0);
        let block = |x: &[Word]| {
            let pointer = register(plan.pointer_width()).reset_to(0);
            pointer.set(pointer_advance(&plan, x[0], pointer));
            pointer
        };
        trial::Trial::new(&[2], block).check(0, |x| {
            let next =
                (pointer + std::mem::replace(&mut count, x[0])).min(positions).saturating_sub(1);
            vec![std::mem::replace(&mut pointer, next)]
        });
    }
}
