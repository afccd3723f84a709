//! One round of the check: a reset, the host's settings, a scene, and what the host then reads.

use fdlgen_flow::Error;
use fdlgen_hdl::node::NodePlan;
use fdlgen_lab::NodeHost;
use fdlgen_model::{Director, Scene, TICKS, Tracer};
use fdlgen_spec::{Axi, Counted, Direction, Field, Masks, Register, Role, record::Mode};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{NodeRun, forecast::Forecast, pins::Pins};
use crate::expected::Switches;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Round {
    /// No host says anything before the bursts come.
    FromReset,
    /// With `extra_guard`, masks, and a record that stops at a loss. Reset comes while every input is lit.
    Guarded,
    /// Trims are there for paths of unequal length, so light is not followed.
    Trimmed,
}

impl Round {
    pub(super) const ALL: [Self; 3] = [Self::FromReset, Self::Guarded, Self::Trimmed];
}

pub(super) enum Stop {
    Mismatch(String),
    Error(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

type Step = Result<(), Stop>;

pub(super) struct Checker<'a> {
    plan: &'a NodePlan<'a>,
    reset_cycles: u32,
    pub host: NodeHost<'a, Pins>,
    /// The cycles that the first round's scene should take. The rest is in proportion.
    budget: u64,
    random: Xoshiro256PlusPlus,
    pub run: NodeRun,
}

impl<'a> Checker<'a> {
    pub(super) fn new(
        plan: &'a NodePlan<'a>,
        reset_cycles: u32,
        host: NodeHost<'a, Pins>,
        budget: u64,
        seed: u64,
    ) -> Self {
        Self {
            plan,
            reset_cycles,
            host,
            budget,
            random: SeedableRng::seed_from_u64(seed),
            run: NodeRun::default(),
        }
    }

    pub(super) fn play(&mut self, round: Round) -> Step {
        /// On each input, however slow the engine is.
        const FEWEST_BURSTS: u64 = 4;
        let NodePlan { design, node, gates, .. } = *self.plan;
        let (mut director, mut switches) =
            (Director::new(design, node, self.random.random()), Switches::new(design));
        self.host.line.resting_level = round == Round::Guarded;
        self.host.line.reset(self.reset_cycles)?;
        let mut masks = Masks::all_usable(design.shape());
        match round {
            Round::FromReset => {}
            Round::Guarded => {
                director.extra_guard = self.set_guard()?;
                self.set_masks(&mut masks)?;
            }
            Round::Trimmed => self.set_trims(&mut switches.trims)?,
        }
        let slots = design.shape().sizes.end() + design.shape().max_offset + gates.spacing() + 1;
        let burst_cycles = u64::from(slots) * u64::from(design.cycles_per_slot())
            + u64::from(design.label_cycles(node));
        let cycles = (self.budget >> round as u32).max(FEWEST_BURSTS * burst_cycles);
        let scene = director.stress(self.host.line.now..self.host.line.now + cycles);
        let mut forecast = Forecast::new(
            self.plan,
            &scene,
            (director.extra_guard, &masks),
            cycles,
            &mut self.random,
        );
        self.run.bursts += forecast.lights.len() as u64;
        for &kind in node.requests.faults() {
            *self.run.faults.entry(kind.name()).or_default() +=
                forecast.count(Counted::Faults(kind));
        }
        let tracer =
            Tracer::new(design, design.cycles_per_slot()).filter(|_| round != Round::Trimmed);
        self.follow(&scene, &mut forecast, switches, tracer)?;
        match round {
            Round::FromReset => {
                self.check_counts(&forecast).and_then(|()| self.check_record(&forecast, false))
            }
            Round::Guarded => {
                self.check_record(&forecast, true).and_then(|()| self.check_counts(&forecast))
            }
            Round::Trimmed => self.check_clear(),
        }
    }

    fn expect(&mut self, role: Role, expected: u64) -> Step {
        let register = self.host.registers().iter().find(|register| register.role == role).cloned();
        self.expect_all(&Vec::from_iter(register), |_| expected)
    }

    fn expect_all(&mut self, registers: &[Register], expected: impl Fn(Role) -> u64) -> Step {
        let values = self.host.read(registers)?;
        match registers
            .iter()
            .zip(values)
            .find(|(register, value)| *value != expected(register.role))
        {
            Some((Register { name, role, .. }, value)) => Err(Stop::Mismatch(format!(
                "register {name} holds {value}, and should hold {}",
                expected(*role)
            ))),
            None => Ok(()),
        }
    }

    /// Returns the extra guard. The inputs have been lit since before reset, so they are stuck by the end of it.
    fn set_guard(&mut self) -> Result<u32, Stop> {
        let NodePlan { design, node, gates, .. } = *self.plan;
        let bits = self
            .host
            .registers()
            .iter()
            .find(|register| register.role == Role::ExtraGuard)
            .map(|found| found.width);
        let extra_guard = bits.map_or(0, |bits| self.random.random_range(1..=1 << (bits / 3)));
        self.host.write(Role::ExtraGuard, extra_guard)?;
        self.expect(Role::ExtraGuard, extra_guard.into())?;
        self.expect(Role::Levels, u64::MAX >> 64u32.saturating_sub(gates.inputs))?;
        self.host.line.resting_level = false;
        let fading = u64::from(gates.spacing() + node.dark + extra_guard + 2)
            * u64::from(design.cycles_per_slot());
        self.host.line.run(fading + u64::from(node.shortest_cycles), |_, _, _| ())?;
        self.expect(Role::Count(Counted::Requests(None)), 0)?;
        self.host.write(Role::Clear, 1)?;
        self.host.write(Role::Record, Mode::StopAtLoss as u32)?;
        Ok(extra_guard)
    }

    /// As many as the engine has time for.
    fn some<T: Clone>(&mut self, all: &[T]) -> Vec<T> {
        const CYCLES_EACH: u64 = 1_000;
        all.sample(&mut self.random, (self.budget / CYCLES_EACH).max(3) as usize).cloned().collect()
    }

    fn set_masks(&mut self, masks: &mut Masks) -> Step {
        let all = self.host.registers().iter().filter(|own| matches!(own.role, Role::Mask(..)));
        let all = Vec::from_iter(all.cloned());
        for register in if all.is_empty() { all } else { self.some(&all) } {
            let broken = 1 << self.random.random_range(0..register.width);
            let value = register.reset_value() & !broken;
            self.host.write(register.role, value)?;
            self.expect(register.role, value.into())?;
            masks.store(&register, value);
        }
        Ok(())
    }

    fn set_trims(&mut self, trims: &mut [Option<u32>]) -> Step {
        let gates = self.some(&Vec::from_iter(0..trims.len() as u32));
        for &gate in &gates {
            let trim = self.random.random_range(1..1 << Axi::TRIM_BITS);
            self.host.write(Role::Trim(gate), trim)?;
            trims[gate as usize] = Some(trim);
        }
        self.expect(Role::Trim(gates[0]), trims[gates[0] as usize].unwrap_or(0).into())
    }

    /// Plays the scene, and holds each cycle's gates to the model and to the light.
    fn follow(
        &mut self,
        scene: &Scene,
        forecast: &mut Forecast,
        mut switches: Switches,
        mut tracer: Option<Tracer>,
    ) -> Step {
        const BATCH: u64 = 4096;
        let (core, pins) = (self.plan.design.interface(), self.host.line.interface.clone());
        let (mut shown, mut calm_for) = (vec![0; core.frame_words(Direction::Output)], 0);
        while self.host.line.now < forecast.end {
            let first = self.host.line.now;
            let outputs =
                self.host.line.run(BATCH.min(forecast.end - first), |pins, cycle, frame| {
                    (0..).zip(scene.levels(cycle)).for_each(|(input, level)| {
                        pins.write(frame, Field::Detect, input, level.into())
                    });
                })?;
            for (cycle, frame) in (first..).zip(outputs.chunks(pins.frame_words(Direction::Output)))
            {
                for (port, pin) in core
                    .ports()
                    .filter_map(|port| Some((port, pins.port(port.field)?)))
                    .filter(|pair| pair.0.field.is_driver())
                {
                    calm_for *= u32::from(port.slice(&shown) == pin.slice(frame));
                    shown[port.word..][..port.words()].copy_from_slice(pin.slice(frame));
                }
                if let Some(why) =
                    tracer.as_mut().and_then(|tracer| shine(tracer, forecast, cycle, &shown))
                {
                    self.run.optics.get_or_insert(format!("in cycle {cycle}, {why}"));
                    tracer = None;
                }
                let next =
                    std::iter::from_fn(|| forecast.frames.pop_front_if(|frame| frame.0 <= cycle))
                        .last();
                calm_for = if next.is_some() { 1 } else { calm_for + 1 };
                if calm_for > 1 << Axi::TRIM_BITS {
                    continue;
                }
                switches.step(next.map(|frame| frame.1));
                let mut lanes = switches.lanes(Field::GateOpen).into_iter();
                if let Some((field, lane, level)) =
                    lanes.find(|&(field, lane, level)| core.read(&shown, field, lane) != level)
                {
                    let (name, actual) = (field.name(), core.read(&shown, field, lane));
                    return Err(Stop::Mismatch(format!(
                        "in cycle {cycle}, {name}[{lane}] is {actual}, and should be {level}"
                    )));
                }
            }
        }
        self.run.passed += tracer.map_or(0, |tracer| tracer.whole_bursts);
        Ok(())
    }

    fn check_counts(&mut self, forecast: &Forecast) -> Step {
        let counts =
            self.host.registers().iter().filter(|register| register.role.counted().is_some());
        let (mut chosen, by_line): (Vec<_>, Vec<_>) = counts.cloned().partition(|register| {
            matches!(
                register.role.counted(),
                Some(Counted::Requests(None) | Counted::Lost(None) | Counted::Faults(_))
            )
        });
        chosen.extend(self.some(&by_line));
        self.expect_all(&chosen, |role| role.counted().map_or(0, |counted| forecast.count(counted)))
    }

    fn check_clear(&mut self) -> Step {
        self.host.write(Role::Clear, 1)?;
        self.expect(Role::Count(Counted::Requests(None)), 0)?;
        self.expect(Role::Fingerprint, self.plan.fingerprint)
    }

    fn check_record(&mut self, forecast: &Forecast, stops_at_loss: bool) -> Step {
        const CYCLES_EACH: u64 = 8_000;
        let record = self.host.record((self.budget / CYCLES_EACH).max(1) as u32)?;
        let has_lost = stops_at_loss && forecast.count(Counted::Lost(None)) > 0;
        let expected = Vec::from_iter(forecast.record.iter().map(|one| &one.0));
        let end = record
            .requests
            .last()
            .and_then(|last| expected.iter().position(|one| *one == last))
            .map_or(0, |place| place + 1);
        let refusal = forecast.record.iter().position(|one| !one.1).unwrap_or(expected.len());
        // A burst that was accepted can be lost later, before any other is refused.
        let is_lost_later = forecast.count(Counted::Lost(None))
            > forecast.record.iter().filter(|one| !one.1).count() as u64;
        let ends_well = match has_lost {
            true => {
                (is_lost_later || refusal < end)
                    && end > 0
                    && expected
                        .get(refusal)
                        .is_none_or(|first| expected[end - 1].slot <= first.slot)
            }
            false => end == expected.len(),
        };
        let is_whole = end
            .checked_sub(record.requests.len())
            .is_some_and(|start| expected[start..end].iter().copied().eq(&record.requests));
        match record.stopped_at_loss == has_lost && ends_well && is_whole {
            true => Ok(()),
            false => Err(Stop::Mismatch(format!(
                "the record is not the requests and decisions up to the {}",
                if has_lost { "first loss" } else { "last" }
            ))),
        }
    }
}

/// Plays one cycle of the light, and says what went wrong with it.
fn shine(
    tracer: &mut Tracer,
    forecast: &mut Forecast,
    cycle: u64,
    gates: &[u32],
) -> Option<String> {
    let over = u128::from(cycle + 1) * TICKS;
    while let Some((light, fate)) = forecast.lights.pop_front_if(|light| light.0.ticks.start < over)
    {
        tracer.shine(light);
        fate.into_iter().for_each(|fate| tracer.settle(fate));
    }
    tracer.step(cycle, gates).err()
}
