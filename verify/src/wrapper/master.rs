//! Plays the header receiver and the processor, a cycle at a time.

use std::collections::HashMap;

use fdlgen_sim::{Engine, Outputs};
use fdlgen_spec::{Axi, BeatField, Counted, Direction, Field, Register, Role};
use num_bigint::BigUint;
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Wrapped, WrapperRun, stream::StreamModel};

const OKAY: u32 = 0;
const SLVERR: u32 = 2;

pub(super) enum Stop {
    Mismatch(String),
    Error(fdlgen_flow::Error),
}

type Step<T = ()> = Result<T, Stop>;

/// A channel's valid and ready signals, and the values that it carries.
type Order<'a> = ([Field; 2], &'a [(Field, u32)]);

fn expect(what: &str, actual: impl Into<u64>, expected: impl Into<u64>) -> Step {
    match (actual.into(), expected.into()) {
        (actual, expected) if actual == expected => Ok(()),
        (actual, expected) => {
            Err(Stop::Mismatch(format!("{what} is {actual}, and should be {expected}")))
        }
    }
}

pub(super) struct Master<'a> {
    wrapped: &'a Wrapped<'a>,
    engine: Box<dyn Engine>,
    random: Xoshiro256PlusPlus,
    inputs: Vec<u32>,
    outputs: Outputs,
    /// `None` until the first slot after a reset.
    model: Option<StreamModel<'a>>,
    /// The chance of a new request in each cycle.
    rate: f64,
    offered: Option<BigUint>,
    /// The model's counts at the last clear.
    cleared: HashMap<Counted, u64>,
    /// A user's wrapper may be that of another release's core, so its first answer counts.
    fingerprint: Option<u64>,
    pub cycle: u64,
    pub counts: WrapperRun,
}

impl<'a> Master<'a> {
    pub(super) fn new(wrapped: &'a Wrapped<'a>, engine: Box<dyn Engine>, seed: u64) -> Self {
        Self {
            wrapped,
            engine,
            random: SeedableRng::seed_from_u64(seed),
            inputs: vec![0; wrapped.axi.interface.frame_words(Direction::Input)],
            outputs: Outputs::default(),
            model: None,
            rate: 0.0,
            offered: None,
            cleared: HashMap::new(),
            fingerprint: u64::from_str_radix(&wrapped.manifest.fingerprint, 16)
                .ok()
                .filter(|_| !wrapped.outer.is_foreign),
            cycle: 0,
            counts: WrapperRun::default(),
        }
    }

    /// Rounds of traffic at one load after another. Between them the registers are read and changed.
    pub(super) fn run(&mut self, cycles: u64) -> Step {
        const LOADS: [f64; 4] = [1.5, f64::INFINITY, 0.7, 3.0];
        let design = self.wrapped.design;
        let (shape, share) = (design.shape(), cycles / LOADS.len() as u64);
        let mean_size = f64::from(shape.sizes.start() + shape.sizes.end()) / 2.0;
        let full_rate = f64::from(shape.links * shape.wavelengths)
            / mean_size
            / f64::from(design.cycles_per_slot());
        self.reset()?;
        for (round, load) in LOADS.into_iter().enumerate() {
            self.rate = (load * full_rate).min(1.0);
            if round == LOADS.len() - 1 {
                // A reset in the midst of traffic.
                (0..share / 4).try_for_each(|_| self.clock())?;
                self.reset()?;
            }
            let end = self.cycle + share / 2;
            while self.cycle < end {
                self.read_any()?;
            }
            self.rate = 0.0;
            let end = self.cycle + share;
            while self.offered.is_some() || self.cycle < end && !self.is_at_rest() {
                self.clock()?;
            }
            self.check_and_change_registers(share / 2, round == 1)?;
        }
        Ok(())
    }

    fn is_at_rest(&self) -> bool {
        self.offered.is_none() && self.model.as_ref().is_some_and(StreamModel::is_at_rest)
    }

    fn drive(&mut self, field: Field, value: u32) {
        self.wrapped.axi.interface.write(&mut self.inputs, field, 0, value);
    }

    /// A lane of an output at the last edge.
    fn seen(&self, field: Field, lane: u32) -> Step<u32> {
        let (interface, Outputs { frames, unknown, .. }) =
            (&self.wrapped.axi.interface, &self.outputs);
        match unknown.is_empty() || interface.read(unknown, field, lane) == 0 {
            true => Ok(interface.read(frames, field, lane)),
            false => Err(Stop::Mismatch(format!("{} is X", field.name()))),
        }
    }

    fn edge(&mut self) -> Step {
        self.cycle += 1;
        self.engine.run(&self.inputs, &mut self.outputs).map_err(Stop::Error)?;
        self.outputs.stop.take().map_or(Ok(()), |why| Err(Stop::Mismatch(why)))
    }

    /// One edge is all that the wrapper may need.
    fn reset(&mut self) -> Step {
        const PATIENCE: u32 = 20;
        self.drive(Field::Reset, 1);
        self.edge()?;
        self.drive(Field::Reset, 0);
        (self.model, self.cleared) = (None, HashMap::new());
        for _ in 0..self.wrapped.manifest.reset_cycles + PATIENCE {
            self.clock()?;
        }
        expect("the number of slots since reset", self.model.is_some(), true)
    }

    /// Mostly well-formed, with noise in the bits that no field uses.
    fn random_beat(&mut self) -> BigUint {
        let (Wrapped { design, axi, .. }, noise) = (self.wrapped, self.noise());
        let (core, mut frame) = (design.interface(), design.interface().slot_frame([]));
        BeatField::unpack(&axi.request, core, &noise, &mut frame, 0);
        let is_well_formed = self.random.random_bool(0.95);
        for part in axi.request.iter().filter(|part| is_well_formed && part.field != Field::ReqTag)
        {
            core.write(
                &mut frame,
                part.field,
                0,
                self.random.random_range(design.shape().range_of(part.field)),
            );
        }
        let used = axi.request.last().map_or(0, |top| top.lsb + top.width);
        noise >> used << used | BeatField::pack(&axi.request, core, &frame, 0)
    }

    fn noise(&mut self) -> BigUint {
        let words = self.wrapped.axi.interface.lanes(Field::ReqTdata).div_ceil(4);
        BigUint::new((0..words).map(|_| self.random.random()).collect())
    }

    /// One cycle, with the streams and the switches' signals checked.
    fn clock(&mut self) -> Step {
        if self.offered.is_none() && self.random.random_bool(self.rate) {
            self.offered = Some(self.random_beat());
        }
        let (interface, data) =
            (&self.wrapped.axi.interface, self.offered.clone().unwrap_or_else(|| self.noise()));
        self.drive(Field::ReqTvalid, self.offered.is_some().into());
        for (lane, byte) in (0..interface.lanes(Field::ReqTdata))
            .zip(data.to_bytes_le().into_iter().chain(std::iter::repeat(0)))
        {
            interface.write(&mut self.inputs, Field::ReqTdata, lane, byte.into());
        }
        self.edge()?;
        let is_ready = self.seen(Field::ReqTready, 0)? == 1;
        if is_ready && self.model.is_none() {
            self.model = Some(StreamModel::new(self.wrapped));
        }
        let expected = match &mut self.model {
            Some(model) => model.step(self.offered.as_ref()),
            None => {
                let resting = self.wrapped.design.resting_outputs(interface);
                let strobes = interface.ports().filter(|port| port.field.is_strobe());
                let lanes = strobes.flat_map(|port| (0..port.lanes).map(move |lane| (port, lane)));
                lanes.map(|(port, lane)| (port.field, lane, port.read(&resting, lane))).collect()
            }
        };
        for (field, lane, value) in expected {
            let actual = self.seen(field, lane)?;
            if actual != value {
                return expect(&format!("lane {lane} of {}", field.name()), actual, value);
            }
        }
        self.counts.beats += u64::from(self.offered.take_if(|_| is_ready).is_some());
        Ok(())
    }

    /// Offers each order's values after a random wait, and is slow to take the answer.
    fn access(&mut self, orders: &[Order], [valid, ready]: [Field; 2]) -> Step {
        const PATIENCE: u32 = 100;
        let mut waits = Vec::from_iter(orders.iter().map(|_| Some(self.random.random_range(0..3))));
        self.counts.accesses += 1;
        for cycle in 0..PATIENCE {
            for (&([offers, _], values), wait) in orders.iter().zip(&waits) {
                let is_offered = wait.is_some_and(|wait| wait <= cycle);
                self.drive(offers, is_offered.into());
                values.iter().for_each(|&(field, value)| {
                    self.drive(field, if is_offered { value } else { !value })
                });
            }
            let takes = self.random.random_bool(0.6);
            self.drive(ready, takes.into());
            self.clock()?;
            if self.seen(valid, 0)? == 1 {
                expect(
                    "the number of orders still open at an answer",
                    waits.iter().flatten().count() as u64,
                    0u8,
                )?;
                if takes {
                    return Ok(());
                }
            }
            for (([_, accepts], _), wait) in orders.iter().zip(&mut waits) {
                let is_accepted = self.seen(*accepts, 0)? == 1;
                wait.take_if(|wait| *wait <= cycle && is_accepted);
            }
        }
        Err(Stop::Mismatch(format!("{} does not rise", valid.name())))
    }

    fn read_word(&mut self, offset: u32, response: u32) -> Step<u32> {
        self.access(
            &[([Field::Arvalid, Field::Arready], &[(Field::Araddr, offset)])],
            [Field::Rvalid, Field::Rready],
        )?;
        expect(
            &format!("the answer to a read at {offset:#x}"),
            self.seen(Field::Rresp, 0)?,
            response,
        )?;
        self.seen(Field::Rdata, 0)
    }

    fn read(&mut self, register: &Register) -> Step<u64> {
        let low = self.read_word(register.offset, OKAY)?;
        let high =
            self.read_word(register.offset + 4, if register.width > 32 { OKAY } else { SLVERR })?;
        Ok(u64::from(high) << 32 | u64::from(low))
    }

    fn write(&mut self, offset: u32, data: u32, bytes: u32, response: u32) -> Step {
        let address = ([Field::Awvalid, Field::Awready], &[(Field::Awaddr, offset)][..]);
        let word =
            ([Field::Wvalid, Field::Wready], &[(Field::Wdata, data), (Field::Wstrb, bytes)][..]);
        self.access(&[address, word], [Field::Bvalid, Field::Bready])?;
        expect(
            &format!("the answer to a write at {offset:#x}"),
            self.seen(Field::Bresp, 0)?,
            response,
        )
    }

    fn expected(&self, register: &Register) -> u64 {
        let Some(model) = &self.model else { return 0 };
        match register.role {
            Role::Fingerprint => self.fingerprint.unwrap_or(0),
            Role::Clear | Role::Levels | Role::Record | Role::Recorded => 0,
            Role::ExtraGuard => model.extra_guard.into(),
            Role::Trim(line) => model.switches.trims[line as usize].unwrap_or(0).into(),
            Role::Mask(field, first) => {
                let mut masks = model.masks.clone();
                let flags = &masks.of(field)[first as usize..][..register.width as usize];
                flags.iter().rev().fold(0, |value, &flag| value << 1 | u64::from(flag))
            }
            Role::Count(counted) => {
                model.counts.of(counted) - self.cleared.get(&counted).unwrap_or(&0)
            }
        }
    }

    /// While bursts are under way a count may lag behind the model's, but never lead it.
    fn check(&mut self, register: &Register) -> Step {
        let is_exact =
            self.rate == 0.0 && self.is_at_rest() || !matches!(register.role, Role::Count(_));
        let actual = self.read(register)?;
        if register.role == Role::Fingerprint {
            self.fingerprint.get_or_insert(actual);
        }
        let expected = self.expected(register);
        let name = format!("register {}", register.name);
        expect(&name, actual, if is_exact { expected } else { actual.min(expected) })
    }

    fn read_any(&mut self) -> Step {
        self.wrapped
            .axi
            .registers
            .choose(&mut self.random)
            .map_or(Ok(()), |register| self.check(register))
    }

    /// Spends about `cycles` on it. Where there are many registers, each round takes others.
    fn check_and_change_registers(&mut self, cycles: u64, clears: bool) -> Step {
        const CYCLES_EACH: u64 = 20;
        const FEWEST: u64 = 48;
        let registers = &self.wrapped.axi.registers;
        let share = ((cycles / CYCLES_EACH).max(FEWEST) as f64 / registers.len() as f64).min(1.0);
        // The core takes the masks with a slot's requests, so the last beats must have reached it.
        let design = self.wrapped.design;
        let settling =
            u32::from(design.shape().has_masks) * (design.cycles_per_slot() + Axi::ADDED_CYCLES);
        (0..settling).try_for_each(|_| self.clock())?;
        let beyond = Axi::STRIDE * registers.len() as u32;
        self.read_word(beyond, SLVERR)?;
        self.write(beyond, u32::MAX, 0xf, SLVERR)?;
        self.write(registers[0].offset, u32::MAX, 0xf, SLVERR)?;
        for register in registers {
            if register.role == Role::Clear || self.random.random_bool(share) {
                self.check(register)?;
                self.change(register)?;
            }
        }
        let clear =
            registers.iter().find(|own| own.role == Role::Clear && clears && self.is_at_rest());
        if let Some((clear, model)) = clear.zip(self.model.as_ref()) {
            self.cleared = registers
                .iter()
                .filter_map(|own| own.role.counted())
                .map(|own| (own, model.counts.of(own)))
                .collect();
            self.write(clear.offset, 1, 1, OKAY)?;
        }
        Ok(())
    }

    /// Writes a setting, in some of its bytes. A write to `clear` here must have no effect.
    fn change(&mut self, register: &Register) -> Step {
        let (data, bytes) = match register.role {
            Role::Fingerprint | Role::Count(_) | Role::Levels | Role::Record | Role::Recorded => {
                return Ok(());
            }
            Role::Clear => *[(1, 0xe), (!1, 0xf)].choose(&mut self.random).unwrap_or(&(0, 0)),
            Role::ExtraGuard => (
                self.random.random_range(1..=1 << (register.width / 2))
                    | u32::MAX << register.width,
                0xf,
            ),
            Role::Mask(..) => (
                self.random.random::<u32>() | self.random.random::<u32>(),
                self.random.random_range(0..16) | u32::from(self.random.random_bool(0.7)),
            ),
            Role::Trim(_) => (
                self.random.random(),
                self.random.random_range(0..16) | u32::from(self.random.random_bool(0.5)),
            ),
        };
        let written = (0..4).map(|byte| ((bytes >> byte & 1) * 0xff) << (8 * byte)).sum::<u32>();
        let value = (self.expected(register) as u32 & !written | data & written)
            & (u32::MAX >> (32 - register.width));
        self.note(register, None);
        self.write(register.offset, data, bytes, OKAY)?;
        self.clock()?;
        self.note(register, Some(value));
        self.check(register)
    }

    /// Tells the model a setting's new value, or that it is about to change.
    fn note(&mut self, register: &Register, value: Option<u32>) {
        match (register.role, &mut self.model) {
            (Role::ExtraGuard, Some(model)) => model.extra_guard = value.unwrap_or(0),
            (Role::Trim(line), Some(model)) => model.switches.trims[line as usize] = value,
            (Role::Mask(..), Some(model)) => {
                model.masks.store(register, value.unwrap_or(0));
                model.counts.set_masks(&model.masks);
            }
            _ => {}
        }
    }
}
