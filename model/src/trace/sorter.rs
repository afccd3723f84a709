//! Sorts a capture's packets by time in bounded memory: sorted runs go to a temporary file, and
//! are merged as they are read back.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    io::{self, Read, Seek, SeekFrom, Write},
};

use tempfile::SpooledTempFile;

/// A timestamp in nanoseconds, and a size in slots.
pub(super) type Packet = (u64, u32);

const PACKET_BYTES: usize = 12;

pub(super) struct Sorter {
    run_length: usize,
    unsorted: Vec<Packet>,
    file: SpooledTempFile,
    runs: Vec<Run>,
    /// Each run's next packet, earliest first; an earlier run wins a tie.
    heads: BinaryHeap<Reverse<(u64, usize, u32)>>,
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
        self.unsorted.sort_by_key(|packet| packet.0);
        let packets = self.unsorted.drain(..);
        let bytes: Vec<u8> = packets
            .flat_map(|(time, size)| time.to_le_bytes().into_iter().chain(size.to_le_bytes()))
            .collect();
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
            run.buffered.extend(packets.map(|&[time @ .., a, b, c, d]| {
                (u64::from_le_bytes(time), u32::from_le_bytes([a, b, c, d]))
            }));
        }
        self.heads.extend(run.buffered.pop().map(|(time, size)| Reverse((time, index, size))));
        Ok(())
    }

    /// Packets with equal timestamps keep their order.
    pub(super) fn pop(&mut self) -> io::Result<Option<Packet>> {
        let Some(Reverse((time, run, size))) = self.heads.pop() else { return Ok(None) };
        self.advance(run)?;
        Ok(Some((time, size)))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn many_runs_merge_as_one_stable_sort() {
        let mut packets: Vec<_> = (0..5000u32).map(|i| (u64::from(i * 7919 % 613), i)).collect();
        let mut sorter = super::Sorter::new(700);
        packets.iter().for_each(|&packet| sorter.push(packet).unwrap());
        sorter.rewind().unwrap();
        packets.sort_by_key(|packet| packet.0);
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| sorter.pop().unwrap())), packets);
    }
}
