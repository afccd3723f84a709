//! The times and lengths in pcap and pcapng files. All else is skipped unread, so that no comment,
//! option or block of any size can spoil a capture.

use std::{
    collections::BTreeSet,
    io::{self, BufRead, BufReader, Read},
};

use super::{
    input::Stream,
    link_type::{LOOKED_AT, bytes_on_wire},
    packets::Packets,
};

/// Each kind of pcap: its first word, the nanoseconds in a tick, and the further bytes before a packet.
const PCAPS: [(u32, u64, u32); 3] =
    [(0xa1b2_c3d4, 1000, 0), (0xa1b2_3c4d, 1, 0), (0xa1b2_cd34, 1000, 8)];
const SECTION: u32 = 0x0a0d_0d0a;
const BYTE_ORDER: u32 = 0x1a2b_3c4d;

fn is_pcap(word: u32) -> bool {
    PCAPS.iter().any(|kind| [word, word.swap_bytes()].contains(&kind.0))
}

pub(super) fn is_capture(start: &[u8]) -> bool {
    start.try_into().map(u32::from_be_bytes).is_ok_and(|magic| magic == SECTION || is_pcap(magic))
}

/// Takes the packets of one file.
pub(super) struct Reader<'a> {
    file: Words,
    packets: &'a mut Packets,
    /// The link types that are no network.
    pub strange_links: BTreeSet<u32>,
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

    /// Passes so many bytes, and returns the first few.
    fn start_of(&mut self, bytes: u32) -> io::Result<Vec<u8>> {
        let mut start = vec![0; LOOKED_AT.min(bytes as usize)];
        self.stream.read_exact(&mut start)?;
        self.skip(bytes - start.len() as u32).map(|()| start)
    }

    /// The first word of the next record, unless the file has ended.
    fn next_word(&mut self) -> io::Result<Option<u32>> {
        self.has_more()?.then(|| self.words().map(|[word]| word)).transpose()
    }

    fn has_more(&mut self) -> io::Result<bool> {
        Ok(!self.stream.fill_buf()?.is_empty())
    }
}

/// A file that ends within what a damaged length asks for has not been cut short.
fn unless_damaged(is_plausible: bool, length: u32) -> impl Fn(io::Error) -> io::Error {
    move |error| match error.kind() {
        io::ErrorKind::UnexpectedEof if !is_plausible => damaged_length(length),
        _ => error,
    }
}

fn damaged_length(length: u32) -> io::Error {
    io::Error::other(format!("its length is given as {length} bytes, so the file is damaged"))
}

impl<'a> Reader<'a> {
    pub(super) fn new(stream: Stream, packets: &'a mut Packets) -> Self {
        let file = Words { stream: BufReader::new(stream), is_swapped: false };
        Self { file, packets, strange_links: BTreeSet::new() }
    }

    /// Captures may have been joined end to end.
    pub(super) fn read_all(&mut self) -> io::Result<()> {
        let mut next = self.file.next_word()?;
        while let Some(magic) = next {
            next = if magic == SECTION { self.pcapng()? } else { self.pcap(magic)? };
        }
        Ok(())
    }

    fn push(&mut self, time: u64, link_type: u32, length: u32, start: &[u8]) -> io::Result<()> {
        let bytes = bytes_on_wire(link_type, length, start).unwrap_or_else(|| {
            self.strange_links.insert(link_type);
            length
        });
        self.packets.push(time, 8 * u64::from(bytes), Default::default())
    }

    /// Its first word has been read. Returns that of a capture that follows.
    fn pcap(&mut self, magic: u32) -> io::Result<Option<u32>> {
        /// libpcap takes no packet above this, unless the file's header allows it.
        const USUAL_SNAP_LENGTH: u32 = 1 << 18;
        let is = |magic| PCAPS.into_iter().find(|kind| kind.0 == magic);
        self.file.is_swapped ^= is(magic).is_none();
        let (_, tick_ns, further) = is(magic).or(is(magic.swap_bytes())).unwrap_or(PCAPS[0]);
        let [_, _, _, snap_length, link] = self.file.words()?;
        while let Some(seconds) = self.file.next_word()? {
            // As times, these would be in 1975 and 2055.
            if seconds == SECTION || is_pcap(seconds) {
                return Ok(Some(seconds));
            }
            let [ticks, captured, original] = self.file.words()?;
            if captured > snap_length.clamp(USUAL_SNAP_LENGTH, 1 << 27) {
                return Err(damaged_length(captured));
            }
            let fraction = u64::from(ticks) * tick_ns;
            if fraction > 1_000_000_000 {
                return Err(io::Error::other(
                    "its timestamp has a fraction above a second, so the file is damaged",
                ));
            }
            self.file.skip(further)?;
            let start = self
                .file
                .start_of(captured)
                .map_err(unless_damaged(captured <= original, captured))?;
            // The high half of the link type says whether packets have their checksums.
            self.push(
                u64::from(seconds) * 1_000_000_000 + fraction,
                link & 0xffff,
                original.max(captured),
                &start,
            )?;
        }
        Ok(None)
    }

    /// The first block's type has been read. Returns the first word of a pcap that follows.
    fn pcapng(&mut self) -> io::Result<Option<u32>> {
        const INTERFACE: u32 = 1;
        const OLD_PACKET: u32 = 2;
        const SIMPLE_PACKET: u32 = 3;
        const PACKET: u32 = 6;
        /// More than any options that tools write.
        const MOST_EXTRA: u32 = 1 << 16;
        let (mut next, mut interfaces) = (Some(SECTION), Vec::<Interface>::new());
        while let Some(kind) = next.filter(|&word| !is_pcap(word)) {
            let ([mut length], mut packet) = (self.file.words()?, None);
            let (unread, most_unread) = match kind {
                SECTION => {
                    length = section(&mut self.file, length)?;
                    interfaces.clear();
                    (rest(length, 16)?, MOST_EXTRA)
                }
                INTERFACE => {
                    let read = interface(&mut self.file, rest(length, 16)? - 4);
                    interfaces.push(read.map_err(unless_damaged(length <= MOST_EXTRA, length))?);
                    (4, 4)
                }
                PACKET | OLD_PACKET => {
                    let [first, high, low, captured, original] = self.file.words()?;
                    let unread =
                        rest(length, 28)?.checked_sub(captured).filter(|&unread| unread >= 4);
                    let unread = unread.ok_or_else(|| damaged_length(captured))?;
                    let number = if kind == PACKET { first } else { self.file.halves(first)[0] };
                    let interface = interfaces.get(number as usize).ok_or_else(|| {
                        io::Error::other("a packet names an interface that is not described")
                    })?;
                    let start = self
                        .file
                        .start_of(captured)
                        .map_err(unless_damaged(captured <= original, captured))?;
                    packet = Some((
                        *interface,
                        interface.nanoseconds(high, low)?,
                        original.max(captured),
                        start,
                    ));
                    (unread, MOST_EXTRA)
                }
                SIMPLE_PACKET => {
                    return Err(io::Error::other("a simple packet block has no timestamp"));
                }
                _ => (rest(length, 8)?, MOST_EXTRA << 8),
            };
            self.file.skip(unread - 4).map_err(unless_damaged(unread <= most_unread, length))?;
            if self.file.words()? != [length] {
                return Err(io::Error::other("a block's two lengths differ"));
            }
            if let Some((interface, time, length, start)) = packet {
                let tick = (1_000_000_000 / interface.ticks_per_second) as u64;
                self.packets.tick =
                    if self.packets.count == 0 { tick } else { self.packets.tick.min(tick) };
                self.push(time, interface.link_type, length, &start)?;
            }
            next = self.file.next_word()?;
        }
        Ok(next)
    }
}

/// What is left of a block when so many bytes have been `read`.
fn rest(length: u32, read: u32) -> io::Result<u32> {
    let rest = length.checked_sub(read).filter(|&rest| rest >= 4);
    rest.ok_or_else(|| io::Error::other("a block is too short for its type"))
}

/// Reads a section's byte order and version. Returns its `length` in that order.
fn section(file: &mut Words, length: u32) -> io::Result<u32> {
    let is_other_order = match file.words()? {
        [BYTE_ORDER] => false,
        [other] if other.swap_bytes() == BYTE_ORDER => true,
        _ => return Err(io::Error::other("a section has no mark of its byte order")),
    };
    file.is_swapped ^= is_other_order;
    let [version] = file.words()?;
    match file.halves(version) {
        [1, _] => Ok(if is_other_order { length.swap_bytes() } else { length }),
        [major, minor] => Err(io::Error::other(format!(
            "it is pcapng version {major}.{minor}, and only version 1 is known"
        ))),
    }
}

/// What an interface is attached to, and how it counts time.
#[derive(Clone, Copy)]
struct Interface {
    link_type: u32,
    ticks_per_second: u128,
    offset_seconds: i64,
}

impl Interface {
    fn nanoseconds(self, high: u32, low: u32) -> io::Result<u64> {
        let ticks = u128::from(high) << 32 | u128::from(low);
        let own = (ticks * 1_000_000_000 + self.ticks_per_second / 2) / self.ticks_per_second;
        let time = own.checked_add_signed(i128::from(self.offset_seconds) * 1_000_000_000);
        time.and_then(|time| time.try_into().ok())
            .ok_or_else(|| io::Error::other("a timestamp lies before 1970 or beyond the year 2500"))
    }
}

/// Reads an interface's description, whose options take `left` bytes.
fn interface(file: &mut Words, mut left: u32) -> io::Result<Interface> {
    const RESOLUTION: u32 = 9;
    const OFFSET: u32 = 14;
    let [link, _] = file.words()?;
    let mut described = Interface {
        link_type: file.halves(link)[0],
        ticks_per_second: 1_000_000,
        offset_seconds: 0,
    };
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
                described.ticks_per_second = ticks.ok_or_else(|| {
                    io::Error::other("an interface has an impossible time resolution")
                })?;
            }
            (OFFSET, 8) => {
                let [first, second] = file.words()?.map(i64::from);
                described.offset_seconds =
                    if file.is_swapped { first << 32 | second } else { second << 32 | first };
            }
            _ => file.skip(padded)?,
        }
        left -= 4 + padded;
    }
    file.skip(left).map(|()| described)
}
