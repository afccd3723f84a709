//! Which chip a bitstream was made for.

use crate::{Family, Part};

/// A silicon chip: the number in its bitstreams, and the names of the parts that have it.
type Chip = (u32, &'static [&'static str]);

/// The number is the width and height of the first bank of configuration memory.
const ICE40: &[Chip] = &[
    (182 << 16 | 80, &["lp384"]),
    (332 << 16 | 144, &["hx1k", "lp1k"]),
    (872 << 16 | 272, &["hx8k", "lp8k", "hx4k", "lp4k"]),
    (692 << 16 | 336, &["up5k", "up3k"]),
    (692 << 16 | 176, &["u4k", "u2k", "u1k"]),
];

/// For these two families the number is the JTAG code.
const ECP5: &[Chip] = &[
    (0x2111_1043, &["12k"]),
    (0x4111_1043, &["25k"]),
    (0x4111_2043, &["45k"]),
    (0x4111_3043, &["85k"]),
    (0x0111_1043, &["um-25k"]),
    (0x0111_2043, &["um-45k"]),
    (0x0111_3043, &["um-85k"]),
    (0x8111_1043, &["um5g-25k"]),
    (0x8111_2043, &["um5g-45k"]),
    (0x8111_3043, &["um5g-85k"]),
];

const GOWIN: &[Chip] = &[
    (0x0900_281b, &["GW1N-1"]),
    (0x0100_681b, &["GW1NZ-1"]),
    (0x0100_381b, &["GW1N-4"]),
    (0x0100_981b, &["GW1NS-4"]),
    (0x1100_581b, &["GW1N-9"]),
    (0x1100_481b, &["GW1N-9C"]),
    (0x0000_081b, &["GW2A-18C", "GW2A-18"]),
];

/// What the start of a bitstream says about the part that it is for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fit {
    Right,
    /// It is for this other part.
    Wrong(String),
    Unknown,
}

impl Part {
    pub fn fit_of(&self, bitstream: &[u8]) -> Fit {
        let (number, chips, own) = match self.family {
            Family::Ice40 => (ice40_bank(bitstream), ICE40, &self.device),
            Family::Ecp5 => (ecp5_code(bitstream), ECP5, &self.device),
            Family::Gowin => (gowin_code(bitstream), GOWIN, &self.series),
        };
        let Some(number) = number else { return Fit::Unknown };
        let is_own = |chip: &Chip| chip.1.contains(&own.as_str());
        match chips.iter().find(|chip| chip.0 == number) {
            Some(chip) if is_own(chip) => Fit::Right,
            Some(chip) => Fit::Wrong(chip.1[0].to_uppercase()),
            None if chips.iter().any(is_own) => Fit::Wrong(format!("chip {number:#010x}")),
            None => Fit::Unknown,
        }
    }
}

fn after<'a>(bytes: &'a [u8], mark: &[u8]) -> Option<&'a [u8]> {
    let start = bytes.windows(mark.len()).position(|window| window == mark)?;
    Some(&bytes[start + mark.len()..])
}

/// Each command is a byte of opcode and length, and then that many bytes.
fn ice40_bank(bitstream: &[u8]) -> Option<u32> {
    let (mut rest, mut width) = (after(bitstream, &[0x7e, 0xaa, 0x99, 0x7e])?, None);
    loop {
        let (&command, following) = rest.split_first()?;
        let (argument, following) = following.split_at_checked(usize::from(command & 15))?;
        match (command, argument) {
            (0x62, &[high, low]) => width = u16::from_be_bytes([high, low]).checked_add(1),
            (0x72, &[high, low]) => {
                return Some(u32::from(width?) << 16 | u32::from(u16::from_be_bytes([high, low])));
            }
            _ => {}
        }
        rest = following;
    }
}

fn ecp5_code(bitstream: &[u8]) -> Option<u32> {
    let commands = after(bitstream, &[0xff, 0xff, 0xbd, 0xb3])?;
    after(commands.get(..64)?, &[0xe2, 0, 0, 0])?.first_chunk().copied().map(u32::from_be_bytes)
}

/// The file is text, with a command in binary digits on each line.
fn gowin_code(bitstream: &[u8]) -> Option<u32> {
    let text = String::from_utf8_lossy(bitstream);
    let commands = text.lines().map(str::trim).filter(|line| line.len() == 64);
    let mut commands = commands.filter_map(|line| u64::from_str_radix(line, 2).ok());
    // The top bit says only whether the command carries a checksum.
    commands.find(|command| command >> 56 & 0x7f == 0x06).map(|command| command as u32)
}
