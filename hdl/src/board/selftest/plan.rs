//! The figures that the blocks of the on-chip test share.

use fdlgen_spec::{Bus, Design, Field, selftest::Dice};

use crate::kit::*;

/// What the tester must know about its core and its board.
pub struct TesterPlan<'a> {
    pub design: &'a Design,
    pub dice: &'a Dice,
    pub latency: usize,
    pub reset_cycles: usize,
    pub fingerprint: u64,
    pub cycles_per_bit: usize,
    pub led_active_low: bool,
}

impl TesterPlan<'_> {
    pub(super) fn requests(&self) -> Bus {
        Bus::requests(self.design.interface())
    }

    pub(super) fn decisions(&self) -> Bus {
        Bus::decisions(self.design.interface())
    }
}

/// Gives each lane of each port within the `value` of a bus. A port that the bus lacks has no bits.
pub(super) fn lanes_in(bus: Bus, value: Word) -> impl Fn(Field, u32) -> Word {
    move |field, lane| {
        let port = bus.ports.iter().find(|(port, _)| port.field == field);
        port.map_or(Word::default(), |(port, first)| {
            value.window(first + (lane * port.bits) as usize, port.bits as usize)
        })
    }
}

pub(super) fn long_constant(value: u64) -> Word {
    Word::from_fn(64, |bit| value >> bit & 1 == 1)
}
