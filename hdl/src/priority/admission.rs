//! The slot resolver's first step, taken once for each class but the best.

use super::plan::Plan;
use crate::{common::running_count, kit::*};

/// Takes out the packets of one class that find the shared pointer at its threshold.
///
/// Until the pointer gets there no packet of this or a better class is refused, so counting them
/// all is exact up to that port, and beyond it the count only has to be large.
#[block]
pub(super) fn admission(
    plan: &Plan,
    class: usize,
    /// The shared pointer at the start of the slot.
    pointer: Word,
    /// The ports whose packets no worse class's threshold has taken out.
    present: Word,
    /// The ports with a packet of this class.
    of_class: Word,
) -> (Word, usize) {
    /// The first position that this class may not take.
    let threshold = Word::from(plan.thresholds[class]);
    let (count, counting) = running_count(present, plan.counting_levels());
    /// Positions left below the threshold.
    let room = (threshold.wrapping_sub(pointer) & pointer.below(threshold)).delay(counting);
    /// The ports whose packets are within that room.
    let in_room = Word::from_fn(plan.ports, |port| count[port].at_most(room));
    /// The ports whose packets stay.
    let admitted =
        (present.delay(counting) & (in_room | !of_class.delay(counting))).delay(plan.stage());
    (admitted, counting + plan.stage())
}
