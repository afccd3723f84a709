//! The register bank that the bus wrapper and the node share: the settings, and what the counters
//! count. Each brings its own way to reach them.

mod counter;
mod events;

use fdlgen_spec::{Field, Register, Role};

pub(crate) use self::{
    counter::{LIMB_BITS, event_counter, pipelined_sum},
    events::{Answer, Slot, counted_events},
};
use crate::{common::Masks, kit::*};

#[derive(Clone, Default, Signals)]
pub(crate) struct Settings {
    /// High for a cycle after a write to `clear`, and after reset.
    pub clear: Bit,
    /// Slots to add to each size.
    pub extra_guard: Word,
    /// For each line, the cycles by which its gates are delayed.
    pub trims: Vec<Word>,
    /// The lines and wavelengths that may be used.
    pub masks: Masks,
    /// The recorder's mode.
    pub record: Word,
    /// High for a cycle after that has been written.
    pub is_record_new: Bit,
}

#[derive(Clone, Copy, Signals)]
pub(crate) struct Write {
    /// One bit for each register that can be written, high for a cycle.
    pub strobes: Word,
    /// The word.
    pub data: Word,
    /// The bytes of it that count.
    pub bytes: Word,
}

impl Settings {
    /// Zeros, as wide as the settings among `registers`.
    pub(crate) fn blank(registers: &[Register]) -> Self {
        let mut all = Self { clear: zeros(1), ..Self::default() };
        for Register { role, width, .. } in registers {
            let value = zeros(*width as usize);
            match role {
                Role::ExtraGuard => all.extra_guard = value,
                Role::Trim(_) => all.trims.push(value),
                Role::Mask(field, _) => all.add_mask(*field, value),
                Role::Record => (all.record, all.is_record_new) = (value, zeros(1)),
                _ => {}
            }
        }
        all
    }

    /// The registers of a mask come in the order of its bits.
    fn add_mask(&mut self, field: Field, bits: Word) {
        let Masks { line_ok, wavelength_ok } = &mut self.masks;
        let mask = if field == Field::LineOk { line_ok } else { wavelength_ok };
        *mask = concat([*mask, bits]);
    }
}

/// The settings, and each register's 64 bits. `watched` gives those that the hardware itself changes.
#[logic]
pub(crate) fn stored_settings(
    registers: &[Register],
    fingerprint: u64,
    write: Write,
    mut watched: impl FnMut(Role) -> Word,
) -> (Settings, Vec<Word>) {
    let (mut strobes, mut held) = (write.strobes.bits(), Settings::default());
    let mut value_of = |entry: &Register| {
        let strobe = entry.role.is_writable().then(|| strobes.next()).flatten().unwrap_or_default();
        let stored = || setting(entry, Write { strobes: strobe, ..write });
        match entry.role {
            Role::Fingerprint => Word::from_fn(64, |bit| fingerprint >> bit & 1 == 1),
            Role::Clear => {
                let clears = register(1).reset_to(true);
                clears.set(strobe & write.bytes.bit(0) & write.data.bit(0));
                held.clear = clears;
                0.into()
            }
            Role::ExtraGuard => {
                held.extra_guard = stored();
                held.extra_guard
            }
            Role::Trim(_) => *held.trims.push_mut(stored()),
            Role::Mask(field, _) => {
                let bits = stored();
                held.add_mask(field, bits);
                bits
            }
            Role::Record => {
                (held.record, held.is_record_new) = (stored(), strobe.delay_cleared(1));
                held.record
            }
            Role::Count(_) | Role::Levels | Role::Recorded => watched(entry.role),
        }
    };
    let values = Vec::from_iter(registers.iter().map(|entry| value_of(entry).resize(64)));
    (held, values)
}

/// A register that the host can write, a byte at a time if it likes.
#[block]
fn setting(
    entry: &Register,
    /// From the host.
    write: Write,
) -> Word {
    let width = entry.width as usize;
    /// What was last written.
    let value = register(width).reset_to(entry.reset_value() as usize);
    for low in (0..width).step_by(8) {
        let bits = low..width.min(low + 8);
        value
            .slice(bits.clone())
            .set_if(write.strobes & write.bytes.bit(low / 8), write.data.slice(bits));
    }
    value
}

/// The OR of the terms, and the cycles that it takes. Each stage is one LUT deep, if the first joins
/// as many terms as fit one.
#[logic]
pub(crate) fn pipelined_or(at_first: usize, terms: Vec<Word>) -> (Word, usize) {
    let merged =
        Vec::from_iter(terms.chunks(at_first).map(|group| any_of(group.iter().copied()))).delay(1);
    if merged.len() == 1 {
        return (merged[0], 1);
    }
    let (whole, stages) = pipelined_or(4, merged);
    (whole, stages + 1)
}

/// A size with `extra_guard` added, a cycle later. The core refuses a size of 0, so that stays, and
/// stands for a sum that is too large.
#[logic]
pub(crate) fn with_extra_guard(size: Word, extra_guard: Word) -> Word {
    let (sum, is_sized) = ((size + extra_guard).delay(1), size.any().delay(1));
    sum.low(size.width()) & (is_sized & !sum.top_bit())
}
