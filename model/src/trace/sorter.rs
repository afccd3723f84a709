//! Sorts a capture's packets by time in bounded memory: sorted runs go to a temporary file, and
//! are merged as they are read back.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    io::{self, Read, Seek, SeekFrom, Write},
};

use tempfile::SpooledTempFile;

/// Offset, class, link, wavelength and input.
pub(super) type Fields = [u16; 5];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Packet {
    /// In nanoseconds.
    pub time: u64,
    /// In slots.
    pub size: u16,
    pub fields: Fields,
}

const PACKET_BYTES: usize = 20;

impl Packet {
    fn to_bytes(self) -> impl Iterator<Item = u8> {
        let halves = [self.size].into_iter().chain(self.fields);
        self.time.to_le_bytes().into_iter().chain(halves.flat_map(u16::to_le_bytes))
    }

    fn from_bytes(bytes: &[u8; PACKET_BYTES]) -> Self {
        let [size, fields @ ..] =
            [8, 10, 12, 14, 16, 18].map(|at| u16::from_le_bytes([bytes[at], bytes[at + 1]]));
        Self { time: u64::from_le_bytes(std::array::from_fn(|at| bytes[at])), size, fields }
    }
}

pub(super) struct Sorter {
    run_length: usize,
    unsorted: Vec<Packet>,
    file: SpooledTempFile,
    runs: Vec<Run>,
    /// Each run's next packet, earliest first; an earlier run wins a tie.
    heads: BinaryHeap<Reverse<(u64, usize, Packet)>>,
}

struct Run {
    start: u64,
    unread: std::ops::Range<u64>,
    /// Read ahead, last packet first.
    buffered: Vec<Packet>,
}

impl Sorter {
    pub(super) fn new(run_length: usize) -> Self {
        let file = SpooledTempFile::new(run_length * PACKET_BYTES);
        Self { run_length, unsorted: Vec::new(), file, runs: Vec::new(), heads: BinaryHeap::new() }
    }

    pub(super) fn push(&mut self, packet: Packet) -> io::Result<()> {
        self.unsorted.push(packet);
        if self.unsorted.len() < self.run_length { Ok(()) } else { self.end_run() }
    }

    fn end_run(&mut self) -> io::Result<()> {
        self.unsorted.sort_by_key(|packet| packet.time);
        let bytes = Vec::from_iter(self.unsorted.drain(..).flat_map(Packet::to_bytes));
        let start = self.file.stream_position()?;
        self.runs.push(Run {
            start,
            unread: start..start + bytes.len() as u64,
            buffered: Vec::new(),
        });
        self.file.write_all(&bytes)
    }

    /// Ends the pushing, or starts the popping again.
    pub(super) fn rewind(&mut self) -> io::Result<()> {
        if !self.unsorted.is_empty() {
            self.end_run()?;
        }
        self.heads.clear();
        for run in &mut self.runs {
            run.unread.start = run.start;
            run.buffered.clear();
        }
        (0..self.runs.len()).try_for_each(|run| self.advance(run))
    }

    fn advance(&mut self, index: usize) -> io::Result<()> {
        const READ_AHEAD: u64 = 256 * PACKET_BYTES as u64;
        let run = &mut self.runs[index];
        if run.buffered.is_empty() {
            let mut bytes = vec![0; READ_AHEAD.min(run.unread.end - run.unread.start) as usize];
            self.file.seek(SeekFrom::Start(run.unread.start))?;
            self.file.read_exact(&mut bytes)?;
            run.unread.start += bytes.len() as u64;
            let packets = bytes.as_chunks::<PACKET_BYTES>().0.iter().rev();
            run.buffered.extend(packets.map(Packet::from_bytes));
        }
        self.heads.extend(run.buffered.pop().map(|packet| Reverse((packet.time, index, packet))));
        Ok(())
    }

    /// Packets with equal timestamps keep their order.
    pub(super) fn pop(&mut self) -> io::Result<Option<Packet>> {
        let Some(Reverse((_, run, packet))) = self.heads.pop() else { return Ok(None) };
        self.advance(run)?;
        Ok(Some(packet))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn many_runs_merge_as_one_stable_sort() {
        let mut packets: Vec<_> = (0..5000)
            .map(|i| super::Packet {
                time: u64::from(i) * 7919 % 613,
                size: i,
                fields: [1, 2, 3, !i, i],
            })
            .collect();
        let mut sorter = super::Sorter::new(700);
        packets.iter().for_each(|&packet| sorter.push(packet).unwrap());
        sorter.rewind().unwrap();
        packets.sort_by_key(|packet| packet.time);
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| sorter.pop().unwrap())), packets);
    }
}
