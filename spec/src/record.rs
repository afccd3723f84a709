//! A node's record of its last requests and decisions, as the node and its host see it.
//!
//! The host reads word `w` of entry `e` as word [`FIRST_WORD`] + `w`, with `e` in the high half of
//! the command's argument.

use crate::{
    BeatField, Design, Field,
    axi::{DECISION_FIELDS, REQUEST_FIELDS, beat},
    bits_for,
};

pub const ADDRESS_BITS: u32 = 8;
pub const MODE_BITS: u32 = 2;
pub const STAMP_BITS: u32 = 48;
/// The registers' words lie below it.
pub const FIRST_WORD: u32 = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    KeepLatest,
    StopAtLoss,
    Stopped,
}

/// An entry holds the ports that go in one cycle of a slot. From the low bits up it has the slot of
/// their decisions, the number of that cycle, and for each port a valid bit, its request and its decision.
pub struct Layout {
    pub ports: u32,
    pub turn_bits: u32,
    /// Without the tag, which the decision has.
    pub request: Vec<BeatField>,
    pub decision: Vec<BeatField>,
}

impl Layout {
    pub fn of(design: &Design) -> Self {
        let (core, ports) = (design.interface(), design.ports().div_ceil(design.cycles_per_slot()));
        let mut request = beat(core, &REQUEST_FIELDS);
        request.pop_if(|last| last.field == Field::ReqTag);
        let turn_bits = bits_for(design.ports().div_ceil(ports) - 1);
        Self { ports, turn_bits, request, decision: beat(core, &DECISION_FIELDS) }
    }

    pub fn port_bits(&self) -> u32 {
        1 + BeatField::total(&self.request) + BeatField::total(&self.decision)
    }

    /// Of 32 bits.
    pub fn words(&self) -> u32 {
        (STAMP_BITS + self.turn_bits + self.ports * self.port_bits()).div_ceil(32)
    }
}
