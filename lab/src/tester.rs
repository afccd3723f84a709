use std::{ops::Range, time::Duration};

use fdlgen_flow::Result;
use fdlgen_gen::BoardTop;
use fdlgen_spec::{
    Design, Error,
    selftest::{Dice, Operation, counted_classes, word},
};

use crate::link::{Command, Line, Link};

/// A board that runs the on-chip test of one design.
pub struct Tester<'a> {
    pub(crate) design: &'a Design,
    pub(crate) dice: Dice,
    pub(crate) link: Link,
}

impl<'a> Tester<'a> {
    /// Fails unless the board on `port` has the core of this `identity`, and the design's traffic.
    pub fn connect(design: &'a Design, identity: &str, port: &str) -> Result<Self> {
        let dice = Dice::new(design)?;
        let wanted = BoardTop::selftest_fingerprint(identity, &dice);
        let mut tester = Self { design, dice, link: Link::open(port, "selftest")? };
        let found = tester.read_long(0..word::STATUS)?[0];
        if found != wanted {
            let message = format!(
                "runs another bitstream: its fingerprint is {found:016x}, and this design's is {wanted:016x}"
            );
            let help = "build and load `--top selftest` from the same design, [traffic] and --set; \
                        or, if an earlier version built it, give its NAME.json as --manifest";
            return Err(Error::new(tester.link.name(), message).help(help).into());
        }
        Ok(tester)
    }

    /// The first word of the captured entry.
    pub(crate) fn capture_word(&self) -> usize {
        word::COUNTERS + 4 * self.design.shape().buffers as usize * counted_classes(self.design)
    }

    pub(crate) fn read(&mut self, word: usize) -> Result<u32> {
        Ok(self.link.exchange(&[(Operation::Read, word as u32)])?[0])
    }

    /// Pairs of words, low half first.
    pub(crate) fn read_long(&mut self, words: Range<usize>) -> Result<Vec<u64>> {
        let reads: Vec<Command> = words.map(|word| (Operation::Read, word as u32)).collect();
        let halves = self.link.exchange(&reads)?;
        Ok(halves.chunks(2).map(|pair| u64::from(pair[1]) << 32 | u64::from(pair[0])).collect())
    }

    /// Starts a run of at least two slots, waits for its end, and returns the entries captured.
    pub(crate) fn play(&mut self, operation: Operation, slots: u32) -> Result<usize> {
        self.link.exchange(&[(operation, slots - 2)])?;
        loop {
            let status = self.read(word::STATUS)?;
            if status & 1 == 0 {
                return Ok(status as usize >> 1);
            }
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}
