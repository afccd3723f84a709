//! The on-chip test's counts, built so that 64 bits do not hold its clock back.

use crate::kit::*;

/// Counts pulses in 64 bits. Sums and carries travel a step in each cycle, so the total is right
/// only once the pulses have stopped for a while.
#[block]
pub(super) fn counter(
    /// Clears the total. It must outlast the last pulse by a cycle for each bit of `hits`.
    clear: Bit,
    /// Each bit that is high counts one.
    hits: Word,
) -> Word {
    const LIMB_BITS: usize = 16;
    let registered = hits.delay(1);
    let mut addend = registered.bits().enumerate().fold(Word::from(0), |so_far, (earlier, hit)| {
        let partial = (so_far + hit).resize(width_of(earlier + 1)).delay(1);
        partial
    });
    /// Each is {carry out, 16 bits of the total}.
    let limbs = registers(4, LIMB_BITS + 1);
    for limb in &limbs {
        limb.set((limb.low(LIMB_BITS) + addend) & !clear);
        addend = limb.top_bit();
    }
    /// The pulses since the last clear.
    let total = concat(limbs.iter().map(|limb| limb.low(LIMB_BITS)));
    total
}
