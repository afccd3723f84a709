//! The three things that `#[hdl_gen]` code cannot say: a register, a table and a memory.
//!
//! State is kept master-slave: it is sampled while the clock is low and shown once it is high,
//! so the order in which blocks update does not matter.

use std::collections::VecDeque;

use super::{
    Clock, Input, Logic, LogicBlock, Output, Primitive, Type, Word, block, probe, signal::Value,
    width_of,
};

/// One or more flip-flops in series.
///
/// Without a reset value it keeps loading during reset, so that reset flushes a pipeline.
#[derive(LogicBlock, Clone)]
pub struct Register<T: Value = Word> {
    pub clock: Input<Clock>,
    pub d: Input<T>,
    pub q: Output<T>,
    primitive: Primitive,
    _held: VecDeque<T>,
    _reset: Option<T>,
    _sample: Option<(Clock, T)>,
}

impl<T: Value> Register<T> {
    /// Power-up values are all ones, so that a missing reset shows.
    fn holding(power_up: T) -> Self {
        Self {
            clock: Input::clock(),
            d: Input::holding(power_up.clone()),
            q: Output::holding(power_up.clone()),
            primitive: Primitive::Register { stages: 1, reset: None, starts_at_zero: false },
            _held: [power_up].into(),
            _reset: None,
            _sample: None,
        }
    }

    pub fn width(&self) -> usize {
        match self.q.val().ty() {
            Type::Word(width) => width,
            Type::Bit | Type::Clock => 1,
        }
    }

    /// The number of stages.
    pub(crate) fn depth(&self) -> usize {
        self._held.len()
    }

    /// Delays by `count` cycles. With none it is a wire.
    pub fn stages(mut self, count: usize) -> Self {
        self._held.resize(count, self.q.val());
        if let Primitive::Register { stages, .. } = &mut self.primitive {
            *stages = count;
        }
        self
    }

    fn with_reset(mut self, value: T, word: &Word) -> Self {
        self._reset = Some(value);
        if let Primitive::Register { reset, .. } = &mut self.primitive {
            *reset = Some(word.big().to_u32_digits());
        }
        self
    }
}

impl Register {
    pub fn word(width: usize) -> Self {
        Self::holding(Word::ones(width))
    }

    /// Zero after configuration, which only an FPGA promises. It is for what makes the reset.
    pub fn starting_at_zero(width: usize) -> Self {
        let primitive = Primitive::Register { stages: 1, reset: None, starts_at_zero: true };
        Self { primitive, ..Self::holding(Word::new(width, 0)) }
    }

    pub fn reset_to(self, value: impl Into<Word>) -> Self {
        let value = value.into().resized(self.q.width());
        self.with_reset(value.clone(), &value)
    }
}

impl Register<bool> {
    pub fn bit() -> Self {
        Self::holding(true)
    }

    pub fn reset_to(self, value: bool) -> Self {
        self.with_reset(value, &value.into())
    }

    /// A valid flag: low after reset, and delayed by `stages`.
    pub fn flag(stages: usize) -> Self {
        Self::bit().reset_to(false).stages(stages)
    }
}

impl<T: Value> Logic for Register<T> {
    fn update(&mut self) {
        let clock = self.clock.val();
        if !clock.high {
            self._sample = Some((clock, self.d.val()));
        } else if let Some((clock, sample)) = self._sample.take() {
            match &self._reset {
                Some(reset) if clock.reset => {
                    self._held.iter_mut().for_each(|stage| *stage = reset.clone())
                }
                _ if clock.enable || clock.reset => {
                    self._held.push_front(sample);
                    self._held.pop_back();
                }
                _ => {}
            }
        }
        self.q.next = self._held.back().cloned().unwrap_or_else(|| self.d.val());
    }

    fn connect(&mut self) {
        self.q.connect();
    }
}

/// A fixed function of a few bits.
#[derive(LogicBlock, Clone)]
pub struct Table {
    pub address: Input,
    pub value: Output,
    primitive: Primitive,
}

impl Table {
    pub fn new(address_width: usize, width: usize, entry: impl Fn(usize) -> usize) -> Self {
        let entry = |address| Word::new(width, entry(address) as u64).to_u64();
        Self {
            address: Input::word(address_width),
            value: Output::word(width),
            primitive: Primitive::Table { entries: (0..1 << address_width).map(entry).collect() },
        }
    }
}

impl Logic for Table {
    fn update(&mut self) {
        if let Primitive::Table { entries } = &self.primitive {
            let entry = entries[self.address.val().to_u64() as usize];
            self.value.next = Word::new(self.value.width(), entry);
        }
    }

    fn connect(&mut self) {
        self.value.connect();
    }
}

/// Block RAM with one write port and one registered read port. Reset leaves its contents alone.
/// A word must not be read in the cycle in which it is written.
#[derive(LogicBlock, Clone)]
pub struct Ram {
    pub clock: Input<Clock>,
    pub write: Input<bool>,
    pub write_address: Input,
    pub write_data: Input,
    pub read_address: Input,
    pub read_data: Output,
    primitive: Primitive,
    _words: Vec<Word>,
    _sample: Option<RamCycle>,
}

#[derive(Clone)]
struct RamCycle {
    read: usize,
    write: Option<(usize, Word)>,
}

impl Ram {
    pub fn new(depth: usize, width: usize) -> Self {
        Self {
            clock: Input::clock(),
            write: Input::bit(),
            write_address: Input::word(width_of(depth - 1)),
            write_data: Input::word(width),
            read_address: Input::word(width_of(depth - 1)),
            read_data: Output::word(width),
            primitive: Primitive::Ram { depth },
            _words: vec![Word::ones(width); depth],
            _sample: None,
        }
    }
}

impl Logic for Ram {
    fn update(&mut self) {
        let clock = self.clock.val();
        let index = |address: &Input| address.val().to_u64() as usize;
        if !clock.high {
            self._sample = (clock.enable || clock.reset).then(|| RamCycle {
                read: index(&self.read_address),
                write: self
                    .write
                    .val()
                    .then(|| (index(&self.write_address), self.write_data.val())),
            });
        } else if let Some(cycle) = self._sample.take() {
            self.read_data.next = self._words.get(cycle.read).cloned().unwrap_or_default();
            if let Some((address, data)) = cycle.write.filter(|write| write.0 < self._words.len()) {
                self._words[address] = data;
            }
        }
    }

    fn connect(&mut self) {
        self.read_data.connect();
    }
}
