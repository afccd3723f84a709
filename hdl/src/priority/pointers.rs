//! The pointers from slot to slot, for one class or as plain logic.

use super::{plan::Plan, pointer_advance::pointer_advance};
use crate::{common::running_count, kit::*, limits};

/// The pointer from slot to slot, from a count of the packets that is made ahead of it.
#[block]
pub(super) fn counted_pointer(
    plan: &Plan,
    /// The ports that have a packet.
    present: Word,
) -> (Vec<Word>, usize) {
    let (count, counting) = running_count(present, plan.counting_levels());
    /// The pointer at the start of that slot, some cycles later.
    let pointer = vec![zeros(plan.pointer_width())].as_reset_value();
    pointer[0].set(pointer_advance(plan, count[plan.ports - 1], pointer[0]));
    (pointer, counting + 1)
}

/// The pointers from slot to slot, taken from where the slot's packets left them.
#[block]
pub(super) fn plain_pointers(
    plan: &Plan,
    /// Each pointer after the last port; this may lie beyond the last position.
    reached: &[Word],
) -> Vec<Word> {
    let width = plan.pointer_width();
    /// Each pointer after the head of the queue has left.
    let shifted = lanes(reached.len(), |class| {
        let position = reached[class];
        position.at_least(limits::positions(plan.positions)).select(
            limits::last_position(plan.positions - 1),
            position.resize(width).wrapping_sub(1) & position.any(),
        )
    });
    /// Each pointer at the start of the slot.
    let pointer = vec![zeros(width); reached.len()].as_reset_value();
    pointer.assign(&settled(plan, &shifted));
    pointer
}

/// Under PBSO, each pointer passes over the next worse class's packets that lie below its threshold.
#[logic]
fn settled(plan: &Plan, pointers: &[Word]) -> Vec<Word> {
    let mut settled = pointers.to_vec();
    for worse in (1..pointers.len()).rev() {
        let (position, threshold) = (
            settled[worse],
            limits::threshold(plan.thresholds[worse].min((1 << pointers[worse].width()) - 1)),
        );
        let protected = position.above(threshold).select(threshold, position);
        settled[worse - 1] =
            protected.above(pointers[worse - 1]).select(protected, pointers[worse - 1]);
    }
    settled
}
