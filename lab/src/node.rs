//! A node's registers and record, from its host.

use fdlgen_flow::Result;
use fdlgen_gen::Manifest;
use fdlgen_spec::{
    Design, Error, Register, Role,
    record::{ADDRESS_BITS, FIRST_WORD, Layout, Mode},
    selftest::Operation,
};

use crate::{Line, Link, Record};

pub struct NodeHost<'a, L> {
    design: &'a Design,
    latency: u32,
    registers: Vec<Register>,
    pub line: L,
}

impl<'a> NodeHost<'a, Link> {
    /// Fails unless the board on `port` runs the node of this design.
    pub fn connect(design: &'a Design, manifest: &Manifest, port: &str) -> Result<Self> {
        let wanted = manifest.node_plan(design)?.fingerprint;
        let mut host = Self::new(design, manifest, Link::open(port, "node")?)?;
        let found = host.value_of(Role::Fingerprint)?;
        if found != wanted {
            let message = format!(
                "runs another bitstream: its fingerprint is {found:016x}, and this design's is {wanted:016x}"
            );
            let help = "build and load `--top node` from the same design and --set";
            return Err(Error::new(port, message).help(help).into());
        }
        Ok(host)
    }
}

impl<'a, L: Line> NodeHost<'a, L> {
    pub fn new(design: &'a Design, manifest: &Manifest, line: L) -> Result<Self> {
        let registers = manifest.node_plan(design)?.registers;
        Ok(Self { design, latency: manifest.latency, registers, line })
    }

    pub fn registers(&self) -> &[Register] {
        &self.registers
    }

    /// Each is read at a moment of its own.
    pub fn read(&mut self, registers: &[Register]) -> Result<Vec<u64>> {
        let words = |register: &Register| {
            register.offset / 4..register.offset / 4 + register.width.div_ceil(32)
        };
        let reads = registers.iter().flat_map(words).map(|word| (Operation::Read, word));
        let mut halves = self.line.exchange(&Vec::from_iter(reads))?.into_iter();
        let value = |register| {
            let parts = halves.by_ref().take(words(register).len());
            (0..).zip(parts).map(|(half, word)| u64::from(word) << (32 * half)).sum()
        };
        Ok(registers.iter().map(value).collect())
    }

    /// 0 if the node has no such register.
    pub fn value_of(&mut self, role: Role) -> Result<u64> {
        let register =
            Vec::from_iter(self.registers.iter().find(|register| register.role == role).cloned());
        Ok(self.read(&register)?.pop().unwrap_or(0))
    }

    /// Does nothing if the node has no such register.
    pub fn write(&mut self, role: Role, value: u32) -> Result<()> {
        let register = self.registers.iter().filter(|register| register.role == role);
        let commands = register
            .flat_map(|found| [(Operation::Push, value), (Operation::Store, found.offset / 4)]);
        self.line.exchange(&Vec::from_iter(commands)).map(drop)
    }

    pub fn has_stopped_at_loss(&mut self) -> Result<bool> {
        Ok(self.value_of(Role::Recorded)? >> (ADDRESS_BITS + 1) == 1)
    }

    /// Stops the recorder, and reads up to `most` of its last entries.
    pub fn record(&mut self, most: u32) -> Result<Record> {
        const DEPTH: u32 = 1 << ADDRESS_BITS;
        self.write(Role::Record, Mode::Stopped as u32)?;
        let (state, layout) = (self.value_of(Role::Recorded)? as u32, Layout::of(self.design));
        let (next, is_full) = (state % DEPTH, state & DEPTH != 0);
        let count = most.min(if is_full { DEPTH } else { next });
        let entries = (next + DEPTH - count..next + DEPTH).map(|entry| entry % DEPTH);
        let reads = entries.flat_map(|entry| {
            (0..layout.words())
                .map(move |word| (Operation::Read, entry << 16 | (FIRST_WORD + word)))
        });
        let words = self.line.exchange(&Vec::from_iter(reads))?;
        Ok(Record::decode(layout, self.latency, &words, state >= 2 * DEPTH))
    }
}
