//! The slot resolver's step for the packets that wait beyond their threshold.

use super::plan::Plan;
use crate::{common::running_maximum, kit::*};

/// Follows one worse class's pointer along the ports, under PBSO.
///
/// It rises with each packet of its own that lies beyond the threshold, and is pushed along by the
/// next better class's pointer. Less its own count, it is therefore a running maximum.
#[block]
pub(super) fn overflow_pointer(
    plan: &Plan,
    /// This pointer at the start of the slot.
    pointer: Word,
    /// Its own packets, up to and including each port.
    count: &[Word],
    /// The better class's pointer after each port.
    better: &[Word],
) -> (Vec<Word>, usize) {
    let stage = plan.stage();
    /// Where the pointer would have had to start, to be level with the better one at each port.
    let lead = lanes(plan.ports, |port| match port {
        // If port 0's packet is this class's own, the better pointer has not moved and cannot lead.
        0 => better[0].above(pointer).select(better[0], pointer.resize(plan.running_width())),
        _ => better[port].saturating_sub(count[port]),
    })
    .delay(stage);
    let (greatest, searching) = running_maximum(&lead, plan.pipelined.then_some(1));
    let count_late = count.to_vec().delay(stage + searching);
    /// This pointer after each port.
    let after =
        lanes(plan.ports, |port| greatest[port].wrapping_add(count_late[port])).delay(stage);
    (after, searching + 2 * stage)
}
