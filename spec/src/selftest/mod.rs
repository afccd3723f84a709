//! What the on-chip test and its host agree on. Each implements it for itself.
//!
//! The link is 8N1. A command is [`SYNC`], an [`Operation`], a 32-bit argument and a CRC. Each
//! gets a reply: [`SYNC`] or [`REFUSED`], a 32-bit word and a CRC. Numbers go high byte first.

mod dice;

pub use dice::{DRAW_BITS, DRAW_POSITIONS, Dice, Die, SHIFTS};

use crate::{Design, Field};

pub const BAUD: u32 = 115_200;
pub const SYNC: u8 = 0xa5;
/// Starts the reply to a command that arrived damaged.
pub const REFUSED: u8 = 0x5a;
pub const COMMAND_BYTES: usize = 8;
/// Shorter than a command, so that the host need not wait between commands.
pub const REPLY_BYTES: usize = 7;
/// CRC-16/IBM-3740, over all the bytes before it.
pub const CRC_POLYNOMIAL: u16 = 0x1021;
/// In each slot the checksum steps as a CRC-32 register does, and takes in the XOR of the words
/// of the decision bus, with fields that mean nothing as zero.
pub const CHECKSUM_POLYNOMIAL: u32 = 0x04c1_1db7;
/// Entries in each memory of a replay. An entry is a slot's number, with a bus above it.
pub const DEPTH: usize = 256;
pub const STAMP_BITS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// The argument's low half numbers a word, and its high half a captured entry.
    Read,
    /// Shifts the argument into the low end of the staging register.
    Push,
    /// Copies the staging register to the stimulus entry that the argument numbers.
    Store,
    /// Resets the core and runs argument + 2 slots of traffic. The last word pushed is the seed.
    Run,
    /// As `Run`, with the stored stimulus as the traffic.
    Replay,
}

/// The words that `Read` can give. The fingerprint takes the first two, low half first.
pub mod word {
    /// Bit 0: a run is under way. Above it: the entries captured.
    pub const STATUS: usize = 2;
    pub const CHECKSUM: usize = 3;
    /// For each buffer and class, 64 bits of requests and 64 of bursts sent. The captured entry follows.
    pub const COUNTERS: usize = 4;
}

/// The classes that the core's ports tell apart.
pub fn counted_classes(design: &Design) -> usize {
    design.interface().port(Field::ReqClass).map_or(1, |_| design.shape().classes as usize)
}
