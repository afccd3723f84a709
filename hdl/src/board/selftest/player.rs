//! Lets the host replay a trace on the chip, in place of the traffic source.

use fdlgen_spec::selftest::{DEPTH, STAMP_BITS};

use crate::kit::*;

/// Plays stored requests, each in its slot.
#[block]
pub(super) fn player(
    /// Rewinds. Slot 0 is the first cycle with this low.
    clear: Bit,
    /// Stores an entry.
    store: Bit,
    /// Where to store it, in the low bits.
    address: Word,
    /// {requests, slot}.
    entry: Word,
) -> Word {
    let address_width = width_of(DEPTH - 1);
    let read_at = wire(address_width);
    let next_entry = memory(DEPTH, store, address.low(address_width), entry, read_at);
    /// The entry that the memory is showing.
    let shown = read_at.delay(1);
    let now = register(STAMP_BITS);
    now.set(now.wrapping_add(1) & !clear);
    let is_due = next_entry.low(STAMP_BITS).equals(now);
    read_at.set(is_due.select(shown.wrapping_add(1) & !clear, shown & !clear));
    /// This slot's requests.
    let requests = (next_entry >> STAMP_BITS) & is_due;
    requests
}
