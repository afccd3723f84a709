//! Sends requests to the board and reads its decisions back.
//!
//! A core cannot wait for a serial port, so the requests go in pieces that fit the board's memory.
//! Each piece starts from reset and plays at full speed.

use fdlgen_flow::Result;
use fdlgen_model::{Predictor, Progress, Workload};
use fdlgen_spec::{
    Arrival, Bus,
    selftest::{DEPTH, Operation, STAMP_BITS},
};
use itertools::{EitherOrBoth, Itertools};
use serde::Serialize;

use crate::link::Line;
use crate::{Tester, link::Command};

/// This stamp marks the end of the stimulus, so no run reaches it.
const NEVER: u64 = (1 << STAMP_BITS) - 1;

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Replay {
    pub requests: u64,
    pub pieces: u64,
    /// The first decision that is not the model's.
    pub difference: Option<String>,
}

/// A slot, counted from its piece's first, and a bus's value.
type Entry = (u64, Vec<u32>);

impl Tester<'_> {
    pub fn replay(&mut self, workload: &Workload, progress: Progress) -> Result<Replay> {
        let mut source = workload.source(self.design, 0)?;
        let (mut replay, mut waiting, mut more) = (Replay::default(), Vec::new(), Vec::new());
        while replay.difference.is_none() {
            while waiting.len() < DEPTH * self.design.ports() as usize {
                source.fill(&mut more)?;
                if more.is_empty() {
                    break;
                }
                waiting.append(&mut more);
            }
            let Some(first) = waiting.first().map(|arrival| arrival.slot) else { break };
            let from_start = |arrival: &Arrival| Arrival { slot: arrival.slot - first, ..*arrival };
            let early = waiting.iter().map(from_start).take_while(|arrival| arrival.slot < NEVER);
            let early = early.collect_vec();
            let (slots, expected, length) = self.piece(&early);
            self.store(&slots)?;
            let captured = self.play(Operation::Replay, length as u32)?;
            replay.difference = self.compare(first, expected, captured)?;
            let requests: usize = slots.iter().map(|slot| slot.len()).sum();
            waiting.drain(..requests);
            (replay.requests, replay.pieces) =
                (replay.requests + requests as u64, replay.pieces + 1);
            progress(requests as u64);
        }
        Ok(replay)
    }

    /// The slots of requests that go into one piece, the entries that they must give, and the run's length.
    fn piece<'r>(&self, arrivals: &'r [Arrival]) -> (Vec<&'r [Arrival]>, Vec<Entry>, u64) {
        let (bus, mut predictor) =
            (Bus::decisions(self.design.interface()), Predictor::new(self.design, 0));
        // The other half of the entries is for bursts that come out of their fibres later.
        let mut upcoming = arrivals.chunk_by(|a, b| a.slot == b.slot).take(DEPTH / 2).peekable();
        let (mut slots, mut expected, mut slot) = (Vec::new(), Vec::new(), 0);
        let (memory, mut last) = (u64::from(self.design.shape().reach()) + 2, 0);
        while slot < NEVER
            && expected.len() < DEPTH
            && (upcoming.peek().is_some() || slot < last + memory)
        {
            let now = upcoming.next_if(|requests| requests[0].slot == slot);
            let decisions = bus.pack(predictor.step(now.unwrap_or_default()));
            slots.extend(now);
            if decisions.iter().any(|&word| word != 0) {
                expected.push((slot, decisions));
                last = slot;
            }
            slot += 1;
        }
        (slots, expected, slot)
    }

    fn store(&mut self, slots: &[&[Arrival]]) -> Result<()> {
        let interface = self.design.interface();
        let bus = Bus::requests(interface);
        let mut commands: Vec<Command> = Vec::new();
        for (address, &arrivals) in (0..).zip(slots.iter().chain([&&[][..]])) {
            let frame = interface
                .slot_frame(arrivals.iter().map(|arrival| (arrival.port, arrival.request)));
            let mut below = arrivals.first().map_or(NEVER, |arrival| arrival.slot) as u32;
            let words = bus.pack(&frame).into_iter().chain([0]).map(|word| {
                word << STAMP_BITS | std::mem::replace(&mut below, word >> (32 - STAMP_BITS))
            });
            let words = words.take((STAMP_BITS + bus.width).div_ceil(32)).collect_vec();
            commands.extend(words.into_iter().rev().map(|word| (Operation::Push, word)));
            commands.push((Operation::Store, address));
        }
        self.link.exchange(&commands).map(drop)
    }

    /// `first` is the piece's first slot in the whole trace.
    fn compare(
        &mut self,
        first: u64,
        expected: Vec<Entry>,
        captured: usize,
    ) -> Result<Option<String>> {
        let bus = Bus::decisions(self.design.interface());
        let (start, count) = (self.capture_word(), (STAMP_BITS + bus.width).div_ceil(32));
        let reads = (0..captured.min(DEPTH)).cartesian_product(start..start + count);
        let reads = reads.map(|(entry, word)| (Operation::Read, (entry << 16 | word) as u32));
        let words = self.link.exchange(&reads.collect_vec())?;
        let actual = words.chunks(count).map(|entry| {
            let pairs = entry.iter().chain([&0]).tuple_windows();
            let value = pairs.map(|(low, high)| low >> STAMP_BITS | high << (32 - STAMP_BITS));
            (u64::from(entry[0]) & NEVER, value.collect_vec())
        });
        let quiet = vec![0; count];
        let mut both = expected.into_iter().merge_join_by(actual, |a, b| a.0.cmp(&b.0));
        Ok(both.find_map(|pair| {
            let (slot, expected, actual) = match &pair {
                EitherOrBoth::Both(expected, actual) => (expected.0, &expected.1, &actual.1),
                EitherOrBoth::Left(expected) => (expected.0, &expected.1, &quiet),
                EitherOrBoth::Right(actual) => (actual.0, &quiet, &actual.1),
            };
            let (lane, [expected, actual]) = bus.first_difference([expected, actual])?;
            Some(format!(
                "in slot {}, {lane} is {actual}, and the model's {expected}",
                first + slot
            ))
        }))
    }
}
