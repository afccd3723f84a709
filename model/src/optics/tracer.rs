//! Follows light from the inputs to the outputs, through whatever gates the drivers' signals open.
//!
//! It goes in steps, within which no signal changes: slots for a core, and clock cycles for a node.
//! Light may begin and end at any *tick* of a step.

use std::{
    collections::{BTreeMap, HashMap},
    ops::Range,
};

use fdlgen_spec::{Bank, Design, End, Field, Gates, Switching, Target};
use itertools::Itertools;

use super::Checked;
use crate::{Fate, Outcome};

pub const TICKS: u128 = 1 << 10;

/// One burst on its input.
#[derive(Clone, Debug)]
pub struct Light {
    pub id: u64,
    pub input: u32,
    /// The one that it comes on.
    pub wavelength: u32,
    /// At the gates.
    pub ticks: Range<u128>,
    /// The ticks by which it might have been later. Its gate must allow for them.
    pub slack: u128,
    /// The gate and the wavelength, if the burst was accepted.
    pub booked: Option<(u32, u32)>,
    pub due: Due,
}

/// How much of an accepted burst must get through its gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    All,
    AllOrNothing,
    Any,
}

#[derive(Clone, Copy, PartialEq)]
struct Setting {
    gate: u32,
    /// The converter that the light passes, and its wavelength.
    converter: Option<(u32, u32)>,
}

#[derive(Clone, Copy, Default)]
struct Switch {
    setting: Option<Setting>,
    /// The step since which it has had that setting.
    since: u64,
}

/// The light of one burst in one step.
#[derive(Clone)]
struct Piece {
    id: u64,
    /// From the start of the step.
    ticks: Range<u32>,
    wavelength: u32,
    /// In the fibres so far: the slots, and their number.
    delay: u64,
    passes: u64,
}

#[derive(Default)]
struct Journey {
    fate: Option<Fate>,
    /// Its pieces in the fibres, and one more while it is on its input.
    holds: u32,
}

/// A place that only one burst at a time may pass.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Converter(u32),
    Wavelength(Target, u32),
}

pub struct Tracer<'a> {
    design: &'a Design,
    gates: Gates,
    switching: Switching,
    steps_per_slot: u64,
    /// Each with the ticks of it that have passed a gate.
    lights: Vec<(Light, u128)>,
    journeys: HashMap<u64, Journey>,
    /// By the step in which they come out, and their fibre.
    in_fibres: BTreeMap<(u64, u32), Vec<Piece>>,
    /// For each fibre that ends in a switch, that switch's number.
    exit_of: HashMap<u32, usize>,
    switches: [Vec<Switch>; 2],
    signals: Vec<u32>,
    passing: Vec<(Place, u64, Range<u32>)>,
    /// The bursts that have passed their gate in full.
    pub whole_bursts: u64,
}

impl<'a> Tracer<'a> {
    /// `None` if the design has no `[gates]`.
    pub fn new(design: &'a Design, steps_per_slot: u32) -> Option<Self> {
        let (gates, switching) = (design.gates()?, design.switching());
        let exit_of: HashMap<_, _> = switching.exits().map(|exit| exit.0).zip(0..).collect();
        Some(Self {
            design,
            gates,
            switching,
            steps_per_slot: steps_per_slot.into(),
            lights: Vec::new(),
            journeys: HashMap::new(),
            in_fibres: BTreeMap::new(),
            switches: [gates.inputs as usize, exit_of.len()]
                .map(|count| vec![Switch::default(); count]),
            exit_of,
            signals: Vec::new(),
            passing: Vec::new(),
            whole_bursts: 0,
        })
    }

    pub fn switching(&self) -> &Switching {
        &self.switching
    }

    pub fn shine(&mut self, light: Light) {
        self.journeys.insert(light.id, Journey { fate: None, holds: 1 });
        self.lights.push((light, 0));
    }

    /// Those that have not yet passed the gates in full.
    pub fn lights(&mut self) -> impl Iterator<Item = &mut Light> {
        self.lights.iter_mut().map(|light| &mut light.0)
    }

    /// Says where a burst's light must end up, before it gets there.
    pub fn settle(&mut self, fate: Fate) {
        self.journeys.entry(fate.burst.id).and_modify(|journey| journey.fate = Some(fate));
    }

    pub fn is_dark(&self) -> bool {
        self.journeys.is_empty()
    }

    /// Plays one step. `outputs` is a frame of the core. The error says what went wrong with the light.
    pub fn step(&mut self, now: u64, outputs: &[u32]) -> Checked {
        self.read_switches(now, outputs)?;
        self.passing.clear();
        let mut lights = std::mem::take(&mut self.lights);
        for (light, passed) in &mut lights {
            *passed += self.pass_input(now, light)?;
        }
        let over = u128::from(now + 1) * TICKS;
        for (light, passed) in
            lights.extract_if(.., |(light, _)| light.ticks.end + light.slack <= over)
        {
            let is_whole = passed == light.ticks.end - light.ticks.start;
            if !is_whole && passed > 0 && light.due != Due::Any {
                return Err(format!(
                    "only a part of burst {} passes its gate on input {}",
                    light.id, light.input
                ));
            }
            self.whole_bursts += u64::from(is_whole);
            self.release(light.id);
        }
        self.lights = lights;
        while let Some(first) = self.in_fibres.first_entry().filter(|first| first.key().0 <= now) {
            let ((_, fibre), pieces) = first.remove_entry();
            pieces.into_iter().try_for_each(|piece| self.leave_fibre(now, fibre, piece))?;
        }
        self.find_collision()
    }

    fn read_switches(&mut self, now: u64, outputs: &[u32]) -> Checked {
        let (interface, pool) = (self.design.interface(), self.design.shape().converters);
        let first =
            interface.ports().find(|port| port.field.is_driver()).map_or(0, |port| port.word);
        if self.signals.get(first..) == Some(&outputs[first..]) {
            return Ok(());
        }
        outputs.clone_into(&mut self.signals);
        let mut frame = outputs.to_vec();
        self.gates.apply_polarity(interface, &mut frame);
        for (bank, what) in [(Bank::Inputs, "input"), (Bank::Exits, "the switch behind fibre")] {
            for (number, switch) in (0..).zip(&mut self.switches[bank as usize]) {
                let only = |open: Vec<u32>| {
                    open.into_iter()
                        .at_most_one()
                        .map_err(|_| format!("{what} {number} has two gates open"))
                };
                let is_through = |shared: &u32| {
                    interface.read(&frame, Field::ConverterOpen, number * pool + shared) == 1
                };
                let (tuning, converter) = match (bank, pool) {
                    (Bank::Exits, _) => (Field::ExitWavelength, Some(number)),
                    (Bank::Inputs, 0) => (Field::TuneWavelength, Some(number)),
                    (Bank::Inputs, _) => {
                        (Field::TuneWavelength, only((0..pool).filter(is_through).collect())?)
                    }
                };
                let converter = converter
                    .map(|converter| (converter, interface.read(&frame, tuning, converter)));
                let gate = only(self.switching.open_gates(interface, &frame, (bank, number)))?;
                let setting = gate.map(|gate| Setting { gate, converter });
                if setting != switch.setting {
                    *switch = Switch { setting, since: now };
                }
            }
        }
        Ok(())
    }

    /// Returns the ticks of the light that pass its input's switch in this step.
    fn pass_input(&mut self, now: u64, light: &Light) -> Result<u128, String> {
        let (&Light { id, input, .. }, start) = (light, u128::from(now) * TICKS);
        if light.ticks.start >= start + TICKS {
            return Ok(0);
        }
        let Switch { setting, since } = self.switches[Bank::Inputs as usize][input as usize];
        let is_settled =
            setting.is_some() && now - since >= u64::from(self.gates.lead) * self.steps_per_slot;
        let unsettled = || format!("burst {id} meets no settled gate on input {input}");
        let Some(Setting { gate, converter }) = setting else {
            return if light.booked.is_some() && light.due == Due::All {
                Err(unsettled())
            } else {
                Ok(0)
            };
        };
        let wavelength = converter.map_or(light.wavelength, |converter| converter.1);
        let target = self.switching.targets.get(gate as usize).copied();
        let Some(target) = target.filter(|_| light.booked == Some((gate, wavelength))) else {
            let place = target.map_or("a gate that is not there".into(), |target| {
                self.switching.describe(target)
            });
            return Err(format!(
                "light of burst {id} enters {place} on wavelength {wavelength}, which was not booked for it"
            ));
        };
        if !is_settled {
            return Err(unsettled());
        }
        let within = |tick: u128| tick.saturating_sub(start).min(TICKS) as u32;
        let ticks = within(light.ticks.start)..within(light.ticks.end);
        if !ticks.is_empty() {
            self.passing.extend(
                converter.map(|converter| (Place::Converter(converter.0), id, ticks.clone())),
            );
            self.send(
                now,
                target,
                Piece { id, ticks: ticks.clone(), wavelength, delay: 0, passes: 0 },
            )?;
        }
        Ok(ticks.len() as u128)
    }

    fn send(&mut self, now: u64, target: Target, piece: Piece) -> Checked {
        let Piece { id, wavelength, delay, .. } = piece;
        self.passing.push((Place::Wavelength(target, wavelength), id, piece.ticks.clone()));
        let journey = self.journeys.entry(id).or_default();
        match (target, journey.fate) {
            (Target::Output { link }, fate) => {
                let sent = fate.map(|fate| (fate.link, fate.outcome));
                if sent != Some((link, Outcome::Sent { wavelength, delay })) {
                    return Err(format!(
                        "light of burst {id} reaches link {link} on wavelength {wavelength} after {delay} slots, which is not its fate"
                    ));
                }
            }
            (_, Some(fate))
                if piece.passes
                    >= fate.circulations.max(self.design.shape().stages.len() as u64).max(1) =>
            {
                return Err(format!("light of burst {id} enters more fibres than its fate says"));
            }
            (Target::Fibre(fibre), _) => {
                let slots = u64::from(self.switching.fibres[fibre as usize].delay);
                journey.holds += 1;
                let later = Piece { delay: delay + slots, passes: piece.passes + 1, ..piece };
                self.in_fibres
                    .entry((now + slots * self.steps_per_slot, fibre))
                    .or_default()
                    .push(later);
            }
        }
        Ok(())
    }

    fn leave_fibre(&mut self, now: u64, fibre: u32, piece: Piece) -> Checked {
        let (id, lead) = (piece.id, u64::from(self.gates.exit_lead) * self.steps_per_slot);
        let next = match &self.switching.fibres[fibre as usize].end {
            &End::Coupler { link } => Some((Target::Output { link }, piece.wavelength)),
            End::Switch(targets) => {
                let Switch { setting, since } =
                    self.switches[Bank::Exits as usize][self.exit_of[&fibre]];
                setting.filter(|_| now - since >= lead).and_then(|Setting { gate, converter }| {
                    Some((*targets.get(gate as usize)?, converter?.1))
                })
            }
        };
        let fate = self.journeys.get(&id).and_then(|journey| journey.fate);
        match (next, fate.map(|fate| fate.outcome)) {
            (Some((target, wavelength)), _) => {
                self.send(now, target, Piece { wavelength, ..piece })?
            }
            (None, Some(Outcome::Dropped | Outcome::Overwritten)) => {}
            (None, _) => {
                let place = self.switching.describe(Target::Fibre(fibre));
                return Err(format!("burst {id} meets no settled gate behind {place}"));
            }
        }
        self.release(id);
        Ok(())
    }

    fn release(&mut self, id: u64) {
        if self.journeys.get_mut(&id).is_some_and(|journey| {
            journey.holds -= 1;
            journey.holds == 0
        }) {
            self.journeys.remove(&id);
        }
    }

    fn find_collision(&mut self) -> Checked {
        self.passing.sort_unstable_by_key(|(place, _, ticks)| (*place, ticks.start));
        let meet =
            self.passing.iter().tuple_windows().find(|(a, b)| a.0 == b.0 && b.2.start < a.2.end);
        match meet {
            None => Ok(()),
            Some(((Place::Converter(shared), id, _), _)) => {
                Err(format!("burst {id} and another share converter {shared}"))
            }
            Some(((Place::Wavelength(target, wavelength), id, _), other)) => Err(format!(
                "bursts {id} and {} collide on wavelength {wavelength} of {}",
                other.1,
                self.switching.describe(*target)
            )),
        }
    }
}
