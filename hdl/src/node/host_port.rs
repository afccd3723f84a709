//! A node's registers, behind the serial protocol of the on-chip test.
//!
//! `Read` gives the word that its argument numbers. `Push` holds a word, and `Store` writes it to one.

use fdlgen_spec::{Role, record, selftest::Operation};

use super::NodePlan;
use super::counter_bank::{READ_CYCLES, counter_bank};
use crate::{
    common::in_gates,
    kit::*,
    registers::{Settings, Write, pipelined_or, stored_settings},
    serial::link,
};

/// What the host can read beside its own settings.
#[derive(Clone, Signals)]
pub(super) struct Watched {
    /// The bits of one count after another. Each that is high counts one.
    pub events: Word,
    /// Each input.
    pub levels: Word,
    /// The state of the record.
    pub recorded: Word,
    /// The entry of the record that the host has asked for.
    pub entry: Word,
}

/// Carries out the host's commands.
#[block]
pub(super) fn host_port(
    plan: &NodePlan,
    event_widths: &[usize],
    /// The clock cycles of one bit.
    cycles_per_bit: Word,
    /// The serial line from the host.
    rx: Bit,
    /// What the node shows.
    watched: Watched,
) -> (Settings, Word, Bit) {
    /// The stages that pick a word, for the most registers that a node can have.
    const PICKING_CYCLES: usize = 10;
    let (registers, answer) = (&plan.registers, wire(32));
    let (command, line) = link(READ_CYCLES + PICKING_CYCLES, cycles_per_bit, rx, answer);
    let [reads, pushes, stores] =
        [Operation::Read, Operation::Push, Operation::Store].map(|operation| {
            let is_asked = command.operation.equals(operation as usize).delay(1);
            (command.received.delay_cleared(1) & is_asked).delay_cleared(1)
        });
    /// The number of the word. A register has two, the low one first.
    let address = command.argument.low(16).delay(1);
    let (wants_high, index) = (address.bit(0), address >> 1);
    let index_bits = width_of(registers.len());
    let is_near = (index >> index_bits).is_zero().delay(1);
    let selected =
        lanes(registers.len(), |number| index.low(index_bits).equals(number) & is_near).delay(1);
    let data = register(32);
    data.set_if(pushes, command.argument);
    let writable = registers.iter().zip(&selected).filter(|pair| pair.0.role.is_writable());
    let strobes = (concat(writable.map(|pair| *pair.1)) & (stores & !wants_high)).delay_cleared(1);
    let write = Write { strobes, data, bytes: ones(4) };
    let (held, values) = stored_settings(registers, plan.fingerprint, write, |role| match role {
        Role::Levels => watched.levels,
        Role::Recorded => watched.recorded,
        _ => zeros(0),
    });

    let mut widths = event_widths.iter().copied();
    let is_count = |number: usize| registers[number].role.counted().is_some();
    let counts = (0..registers.len()).rfind(|&number| is_count(number)).map_or(0, |last| last + 1);
    let widths =
        lanes(counts, |number| is_count(number).then(|| widths.next()).flatten().unwrap_or(0));
    let wants_count =
        (in_gates::at_most(index.low(index_bits), counts - 1).delay(1) & is_near).delay(1);
    // The high word is that of the last low word, so the two belong together.
    let asks = (reads & !wants_high).delay_cleared(1) & wants_count;
    let total = counter_bank(&widths, held.clear, watched.events, asks, index.low(index_bits));

    let half = |value: Word| wants_high.select(value.slice(32..64), value.low(32));
    let stored = (0..registers.len()).filter(|&number| !is_count(number));
    let of_record = lanes(watched.entry.width().div_ceil(32), |word| {
        address.equals(record::FIRST_WORD as usize + word)
    })
    .delay(1);
    let words = stored
        .map(|number| half(values[number]) & selected[number])
        .chain([half(total) & wants_count])
        .chain(
            of_record
                .iter()
                .enumerate()
                .map(|(word, &is_it)| watched.entry.window(32 * word, 32) & is_it),
        );
    answer.set(pipelined_or(2, words.collect()).0);
    /// What the host has set.
    let settings = held;
    /// The entry of the record that it reads.
    let wanted = command.argument.window(16, record::ADDRESS_BITS as usize);
    /// The serial line to the host.
    let tx = line;
    (settings, wanted, tx)
}
