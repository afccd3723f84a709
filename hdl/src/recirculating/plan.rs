//! What every recirculating block is given, so that none reads the design file's types.

use fdlgen_spec::{Design, LineHolds, Recirculating, random::Stream};

use crate::kit::*;

/// A design's figures in the form that the blocks use.
#[derive(Clone)]
pub(super) struct Plan {
    pub buffer: Recirculating,
    pub ports: usize,
    pub lines: usize,
    pub links: usize,
    pub wavelengths: usize,
    pub max_size: usize,
    pub max_circulations: Option<usize>,
    pub seed: u64,
    /// Cycles from a checked request to the pools.
    pub before: usize,
    /// Cycles from the pools to the outputs.
    pub after: usize,
}

/// All that is remembered about a burst in a fibre.
#[derive(Clone, Copy, Signals)]
pub(super) struct Record {
    /// High if there is one.
    pub present: Bit,
    /// Its slots after the first.
    pub further: Word,
    /// The link that it wants.
    pub link: Word,
    /// The circulations that it has left after this one.
    pub turns: Word,
}

impl Plan {
    pub(super) fn new(design: &Design, buffer: &Recirculating, pipelined: bool) -> Self {
        let stage = usize::from(pipelined);
        Self {
            buffer: buffer.clone(),
            ports: design.ports() as usize,
            lines: buffer.delays.len(),
            links: buffer.links as usize,
            wavelengths: buffer.wavelengths as usize,
            max_size: buffer.max_size as usize,
            max_circulations: buffer.max_circulations.map(|limit| limit as usize),
            seed: design.seed(),
            before: stage,
            after: 1 + stage,
        }
    }

    /// Bursts that can want the output in one slot: those from the lines, then the new ones.
    pub(super) fn contenders(&self) -> usize {
        self.lines + self.ports
    }

    /// What tosses the coin of each of those.
    pub(super) fn streams(&self) -> Vec<Stream> {
        let (lines, ports) = (0..self.lines as u32, 0..self.ports as u32);
        lines.map(Stream::Return).chain(ports.map(Stream::Port)).collect()
    }

    pub(super) fn delay(&self, line: usize) -> usize {
        self.buffer.delays[line] as usize
    }

    pub(super) fn holds_one(&self) -> bool {
        self.buffer.line_holds == LineHolds::One
    }

    /// Of a record's `further`, `link` and `turns`.
    pub(super) fn record_widths(&self) -> [usize; 3] {
        [self.max_size, self.links, self.max_circulations.unwrap_or(1)]
            .map(|count| width_of(count - 1))
    }

    pub(super) fn no_record(&self) -> Record {
        let [further, link, turns] = self.record_widths().map(zeros);
        Record { present: zeros(1), further, link, turns }
    }
}
