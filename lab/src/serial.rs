//! Commands and replies as bytes, and bytes as the levels of a simulated pin.

use std::collections::VecDeque;

use crc::{CRC_16_IBM_3740, Crc};
use fdlgen_spec::selftest::{REFUSED, REPLY_BYTES, SYNC};

use crate::Command;

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_3740);

pub fn command_bytes(commands: &[Command]) -> Vec<u8> {
    let frame = |&(operation, argument): &Command| {
        let mut frame = vec![SYNC, operation as u8];
        frame.extend(argument.to_be_bytes());
        frame.extend(CRC.checksum(&frame).to_be_bytes());
        frame
    };
    commands.iter().flat_map(frame).collect()
}

/// The error says what was damaged.
pub fn reply_words(bytes: &[u8]) -> Result<Vec<u32>, &'static str> {
    let word = |reply: &[u8]| match *reply {
        [SYNC, a, b, c, d, _, _] if CRC.checksum(reply) == 0 => {
            Ok(u32::from_be_bytes([a, b, c, d]))
        }
        [REFUSED, ..] if CRC.checksum(reply) == 0 => Err("a command"),
        _ => Err("a reply"),
    };
    bytes.chunks(REPLY_BYTES).map(word).collect()
}

/// A pin's level in each cycle.
pub fn levels_of(bytes: Vec<u8>, cycles_per_bit: usize) -> impl Iterator<Item = u32> {
    bytes.into_iter().flat_map(move |byte| {
        let bits = 1 << 9 | u32::from(byte) << 1;
        (0..10 * cycles_per_bit).map(move |cycle| bits >> (cycle / cycles_per_bit) & 1)
    })
}

/// Removes the whole bytes from a pin's levels, cycle by cycle.
pub fn take_bytes(levels: &mut VecDeque<u32>, cycles_per_bit: usize) -> Vec<u8> {
    let middle = |bit: usize| bit * cycles_per_bit + cycles_per_bit / 2;
    let mut bytes = Vec::new();
    loop {
        levels.drain(..levels.iter().position(|&level| level == 0).unwrap_or(levels.len()));
        if levels.len() <= middle(9) {
            return bytes;
        }
        bytes.push((1..=8).rev().fold(0, |byte, bit| byte << 1 | levels[middle(bit)] as u8));
        levels.drain(..middle(9));
    }
}
