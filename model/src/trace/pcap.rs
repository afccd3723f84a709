//! The times and lengths in pcap and pcapng files. All else is skipped unread, so that no comment,
//! option or block of any size can spoil a capture.

use std::io::{self, BufRead, BufReader, Read};

use super::input::Stream;

/// Gets each packet's time in nanoseconds, and its bytes on the wire.
pub(super) type Visit<'a> = &'a mut dyn FnMut(u64, u32) -> io::Result<()>;

const MICROSECOND_PCAP: u32 = 0xa1b2_c3d4;
const NANOSECOND_PCAP: u32 = 0xa1b2_3c4d;
const SECTION: u32 = 0x0a0d_0d0a;
const BYTE_ORDER: u32 = 0x1a2b_3c4d;

pub(super) fn is_capture(start: &[u8]) -> bool {
    let magic = start.try_into().map(u32::from_be_bytes);
    magic.is_ok_and(|magic| {
        [MICROSECOND_PCAP, NANOSECOND_PCAP, SECTION]
            .iter()
            .any(|known| [magic, magic.swap_bytes()].contains(known))
    })
}

pub(super) fn each_packet(stream: Stream, visit: Visit) -> io::Result<()> {
    let mut file = Words { stream: BufReader::new(stream), is_swapped: false };
    let [magic] = file.words()?;
    file.is_swapped = [MICROSECOND_PCAP, NANOSECOND_PCAP].contains(&magic.swap_bytes());
    match file.ordered(magic) {
        SECTION => pcapng(&mut file, visit),
        magic => pcap(&mut file, if magic == MICROSECOND_PCAP { 1000 } else { 1 }, visit),
    }
}

struct Words {
    stream: BufReader<Stream>,
    /// The file is big-endian.
    is_swapped: bool,
}

impl Words {
    fn ordered(&self, word: u32) -> u32 {
        if self.is_swapped { word.swap_bytes() } else { word }
    }

    fn words<const N: usize>(&mut self) -> io::Result<[u32; N]> {
        let mut bytes = [[0; 4]; N];
        self.stream.read_exact(bytes.as_flattened_mut())?;
        Ok(bytes.map(|word| self.ordered(u32::from_le_bytes(word))))
    }

    /// The two 16-bit fields of a word, in the file's order.
    fn halves(&self, word: u32) -> [u32; 2] {
        if self.is_swapped { [word >> 16, word & 0xffff] } else { [word & 0xffff, word >> 16] }
    }

    fn skip(&mut self, bytes: u32) -> io::Result<()> {
        let skipped = io::copy(&mut self.stream.by_ref().take(bytes.into()), &mut io::sink())?;
        if skipped == u64::from(bytes) { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }

    fn has_more(&mut self) -> io::Result<bool> {
        Ok(!self.stream.fill_buf()?.is_empty())
    }
}

fn pcap(file: &mut Words, tick_ns: u64, visit: Visit) -> io::Result<()> {
    file.skip(20)?;
    while file.has_more()? {
        let [seconds, ticks, captured, original] = file.words()?;
        file.skip(captured)?;
        visit(
            u64::from(seconds) * 1_000_000_000 + u64::from(ticks) * tick_ns,
            original.max(captured),
        )?;
    }
    Ok(())
}

/// How an interface counts time.
#[derive(Clone, Copy)]
struct Clock {
    ticks_per_second: u128,
    offset_seconds: i64,
}

impl Clock {
    fn nanoseconds(self, high: u32, low: u32) -> io::Result<u64> {
        let ticks = u128::from(high) << 32 | u128::from(low);
        let own = (ticks * 1_000_000_000 + self.ticks_per_second / 2) / self.ticks_per_second;
        let time = own.checked_add_signed(i128::from(self.offset_seconds) * 1_000_000_000);
        time.and_then(|time| time.try_into().ok())
            .ok_or_else(|| io::Error::other("a timestamp lies before 1970 or beyond the year 2500"))
    }
}

/// The first block's type has been read.
fn pcapng(file: &mut Words, visit: Visit) -> io::Result<()> {
    const INTERFACE: u32 = 1;
    const OLD_PACKET: u32 = 2;
    const SIMPLE_PACKET: u32 = 3;
    const PACKET: u32 = 6;
    let (mut kind, mut clocks) = (SECTION, Vec::<Clock>::new());
    loop {
        let [mut length] = file.words()?;
        let mut packet = None;
        let rest = |length: u32, read| {
            length
                .checked_sub(read)
                .filter(|&rest| rest >= 4)
                .ok_or_else(|| io::Error::other("a block is too short for its type"))
        };
        let unread = match kind {
            SECTION => {
                match file.words()? {
                    [BYTE_ORDER] => {}
                    [other] if other.swap_bytes() == BYTE_ORDER => {
                        (file.is_swapped, length) = (!file.is_swapped, length.swap_bytes())
                    }
                    _ => return Err(io::Error::other("a section has no mark of its byte order")),
                }
                clocks.clear();
                rest(length, 12)?
            }
            INTERFACE => {
                clocks.push(interface(file, rest(length, 16)? - 4)?);
                4
            }
            PACKET | OLD_PACKET => {
                let unread = rest(length, 28)?;
                let [first, high, low, captured, original] = file.words()?;
                let number = if kind == PACKET { first } else { file.halves(first)[0] };
                let clock = clocks.get(number as usize).ok_or_else(|| {
                    io::Error::other("a packet names an interface that is not described")
                })?;
                packet = Some((clock.nanoseconds(high, low)?, original.max(captured)));
                unread
            }
            SIMPLE_PACKET => {
                return Err(io::Error::other("a simple packet block has no timestamp"));
            }
            _ => rest(length, 8)?,
        };
        file.skip(unread - 4)?;
        if file.words()? != [length] {
            return Err(io::Error::other("a block's two lengths differ"));
        }
        packet.map_or(Ok(()), |(time, bytes)| visit(time, bytes))?;
        if !file.has_more()? {
            return Ok(());
        }
        [kind] = file.words()?;
    }
}

/// Reads an interface's description, whose options take `left` bytes.
fn interface(file: &mut Words, mut left: u32) -> io::Result<Clock> {
    const RESOLUTION: u32 = 9;
    const OFFSET: u32 = 14;
    let mut clock = Clock { ticks_per_second: 1_000_000, offset_seconds: 0 };
    file.skip(8)?;
    while left >= 4 {
        let [header] = file.words()?;
        let [code, length] = file.halves(header);
        let padded = length.next_multiple_of(4).min(left - 4);
        match (code, padded) {
            (RESOLUTION, 4) => {
                let [word] = file.words()?;
                let byte = file.ordered(word) & 0xff;
                let ticks = if byte < 0x80 {
                    10u128.checked_pow(byte)
                } else {
                    1u128.checked_shl(byte - 0x80)
                };
                clock.ticks_per_second = ticks.ok_or_else(|| {
                    io::Error::other("an interface has an impossible time resolution")
                })?;
            }
            (OFFSET, 8) => {
                let [first, second] = file.words()?.map(i64::from);
                clock.offset_seconds =
                    if file.is_swapped { first << 32 | second } else { second << 32 | first };
            }
            _ => file.skip(padded)?,
        }
        left -= 4 + padded;
    }
    file.skip(left).map(|()| clock)
}
