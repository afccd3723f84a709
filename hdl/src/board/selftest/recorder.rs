//! The serial port is too slow for every decision, so the host gets a checksum and a sample.

use fdlgen_spec::selftest::{CHECKSUM_POLYNOMIAL, DEPTH, STAMP_BITS};

use super::plan::{TesterPlan, lanes_in};
use crate::kit::*;

#[derive(Clone, Copy, Signals)]
pub(super) struct Recorded {
    /// The decisions of the cycle before, with the fields that mean nothing as zero.
    pub meaningful: Word,
    /// Of all the run's decisions so far.
    pub checksum: Word,
    /// The number of entries that were captured.
    pub captured: Word,
    /// The entry at `address`: {decisions, slot}.
    pub entry: Word,
}

/// Keeps a checksum of all of a run's decisions, and a copy of the first slots that have any.
#[block]
pub(super) fn recorder(
    plan: &TesterPlan,
    /// Starts afresh.
    clear: Bit,
    /// The decisions are those of a run.
    deciding: Bit,
    /// The core's outputs.
    decisions: Word,
    /// The entry to read, in the low bits.
    address: Word,
) -> Recorded {
    let (bus, lane_of) = (plan.decisions(), lanes_in(plan.decisions(), decisions));
    let fields =
        bus.ports.iter().flat_map(|(port, _)| (0..port.lanes).map(|lane| (port.field, lane)));
    let meaningful = concat(fields.map(|(field, lane)| {
        let conditions =
            field.meaningful_when().iter().map(|&(flag, level)| lane_of(flag, lane) ^ !level);
        lane_of(field, lane) & all_of(conditions.filter(|condition| condition.width() > 0))
    }))
    .delay(1);
    let counts = deciding.delay_cleared(1);

    /// The XOR of the decisions' words.
    let folded = (0..bus.width)
        .step_by(32)
        .fold(zeros(32), |so_far, low| so_far ^ meaningful.window(low, 32))
        .delay(1);
    /// The checksum's polynomial, without its top bit.
    let polynomial = constant(32, CHECKSUM_POLYNOMIAL as usize);
    let checksum = register(32);
    let stepped = checksum.shift_in(false) ^ polynomial & checksum.top_bit() ^ folded;
    checksum.set((counts.delay_cleared(1) & !clear).select(stepped, checksum & !clear));

    let now = register(STAMP_BITS);
    now.set(now.wrapping_add(1) & counts);
    let address_width = width_of(DEPTH - 1);
    let captured = register(address_width + 1).reset_to(0);
    let captures = (counts & meaningful.any()).delay_cleared(1) & !captured.top_bit();
    captured.set(captured.wrapping_add(captures) & !clear);
    let stamped = concat([now, meaningful]).delay(1);
    let entry =
        memory(DEPTH, captures, captured.low(address_width), stamped, address.low(address_width));
    Recorded { meaningful, checksum, captured, entry }
}
