//! A capture's packets in time order, with their sizes in slots and their times mended as the design asks.

use std::{collections::VecDeque, io};

use fdlgen_spec::{CaptureRules, Design, Error, Result, rounded_up};

use super::{
    clock::Silences,
    sorter::{Fields, Packet, Sorter},
};

pub(super) struct Packets {
    pub name: String,
    sorted: Sorter,
    rules: CaptureRules,
    bits_per_slot: f64,
    least_size: u64,
    pub count: u64,
    pub total_size: u64,
    /// The longest packet's size in slots, its bytes and its number.
    pub longest: (u64, u64, u64),
    /// Which of the [`Fields`] the file gives.
    pub given: [bool; 5],
    /// The largest power of ten, up to a second, that divides every timestamp in nanoseconds.
    digit: u64,
    /// Of the clock that stamped them, in nanoseconds. A file may state it, and [`Self::survey`] finds it.
    pub tick: u64,
    /// The packets of one timestamp, and the first of the next.
    ready: VecDeque<Packet>,
    ahead: Option<Packet>,
    /// The last timestamp as the file has it, and as it is given out.
    last: Option<(u64, u64)>,
}

/// What the times are like, once they have been mended.
#[derive(Default)]
pub(super) struct Timing {
    pub duration: u64,
    pub longest_silence: u64,
    /// Packets that have the timestamp of the one before them.
    pub simultaneous: u64,
}

impl Packets {
    pub(super) fn new(design: &Design, name: &str) -> Result<Self> {
        const SORTED_IN_MEMORY: usize = 1 << 18;
        let bits_per_slot =
            design.physical().and_then(|physical| physical.bits_per_slot()).ok_or_else(|| {
                Error::new(
                    name,
                    "is a packet capture, and the design does not say how many bits a slot holds",
                )
                .help("add [physical] with `slot_ns` and `line_rate_gbps`")
            })?;
        Ok(Self {
            name: name.into(),
            sorted: Sorter::new(SORTED_IN_MEMORY),
            rules: design.capture(),
            bits_per_slot,
            least_size: (*design.shape().sizes.start()).into(),
            count: 0,
            total_size: 0,
            longest: (0, 0, 0),
            given: [false; 5],
            digit: 1_000_000_000,
            tick: 0,
            ready: VecDeque::new(),
            ahead: None,
            last: None,
        })
    }

    pub(super) fn push(&mut self, time: u64, bits: u64, fields: Fields) -> io::Result<()> {
        let bits = bits + 8 * u64::from(self.rules.overhead_bytes);
        let size = (rounded_up(bits as f64 / self.bits_per_slot) as u64).max(self.least_size);
        self.count += 1;
        self.total_size = self.total_size.saturating_add(size);
        if size > self.longest.0 {
            self.longest = (size, bits.div_ceil(8), self.count);
        }
        while !time.is_multiple_of(self.digit) {
            self.digit /= 10;
        }
        self.sorted.push(Packet { time, size: size as u16, fields })
    }

    /// Goes through all the packets, and then back to the first.
    pub(super) fn survey(&mut self) -> Result<Timing> {
        self.find_tick()?;
        let mut timing = Timing::default();
        self.rewind()?;
        self.pop()?;
        while let Some(Packet { time, .. }) = self.pop()? {
            let silence = time.saturating_sub(timing.duration);
            timing = Timing {
                duration: time,
                longest_silence: timing.longest_silence.max(silence),
                simultaneous: timing.simultaneous + u64::from(silence == 0),
            };
        }
        self.rewind().map(|()| timing)
    }

    fn find_tick(&mut self) -> Result<()> {
        self.rewind()?;
        let (mut silences, mut before) =
            (Silences::default(), self.ahead.map_or(0, |first| first.time));
        while let Some(Packet { time, .. }) =
            self.sorted.pop().map_err(|error| self.unsorted(&error))?
        {
            silences.add(time - std::mem::replace(&mut before, time));
        }
        // One stamp, however often it comes, has round digits by chance.
        let digit = if silences.are_none() && self.tick > 0 { self.tick } else { self.digit };
        self.tick = self.tick.max(silences.tick(digit));
        Ok(())
    }

    fn rewind(&mut self) -> Result<()> {
        self.last = None;
        self.ahead = self
            .sorted
            .rewind()
            .and_then(|()| self.sorted.pop())
            .map_err(|error| self.unsorted(&error))?;
        Ok(())
    }

    fn unsorted(&self, error: &io::Error) -> Error {
        Error::new(&self.name, format!("cannot be sorted: {error}"))
    }

    /// The next packet, with its time counted from the first.
    pub(super) fn pop(&mut self) -> Result<Option<Packet>> {
        if self.ready.is_empty() {
            self.take_timestamp().map_err(|error| self.unsorted(&error))?;
        }
        Ok(self.ready.pop_front())
    }

    fn take_timestamp(&mut self) -> io::Result<()> {
        /// Bounds the memory. More than this on one timestamp are spread in several goes.
        const MOST_AT_ONCE: usize = 1 << 22;
        let Some(Packet { time: stamp, .. }) = self.ahead else { return Ok(()) };
        let longest = self.rules.max_silence_ns.map_or(u64::MAX, |ns| ns as u64);
        let time = self.last.map_or(0, |(before, given)| given + (stamp - before).min(longest));
        self.last = Some((stamp, time));
        while let Some(packet) =
            self.ahead.filter(|next| next.time == stamp && self.ready.len() < MOST_AT_ONCE)
        {
            self.ready.push_back(Packet { time, ..packet });
            self.ahead = self.sorted.pop()?;
        }
        if self.rules.spread {
            let (count, span) = (self.ready.len() as u64, self.tick.min(longest));
            (0..).zip(&mut self.ready).for_each(|(place, packet)| {
                packet.time =
                    time.saturating_add((u128::from(span) * place / u128::from(count)) as u64)
            });
        }
        Ok(())
    }
}
