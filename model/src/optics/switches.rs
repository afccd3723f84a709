//! Follows all light through the gates, from the drivers' signals alone.

use std::{collections::BTreeSet, ops::Range};

use fdlgen_spec::{Design, Field, Gates, Route};
use itertools::Itertools;

use super::Checked;
use crate::{
    Burst,
    damage::{damages, light_of},
};

/// The light on the inputs, the switches that the drivers have set, and the output they feed.
pub struct Switches {
    lead: u64,
    inputs: Vec<Input>,
    /// The slots to come in which an output is lit, with its link and wavelength.
    lit: BTreeSet<(u64, u32, u32)>,
    /// Some burst has come too close to another.
    pub has_been_crowded: bool,
}

#[derive(Clone, Default)]
struct Input {
    lights: Vec<Light>,
    setting: Option<Setting>,
    /// The slot since which it has had that setting.
    since: u64,
}

#[derive(Clone, Copy, PartialEq)]
struct Setting {
    gate: u32,
    /// The converter that the light passes, and its wavelength.
    converter: Option<(u32, u32)>,
}

#[derive(Clone)]
struct Light {
    burst: Burst,
    route: Route,
    /// At the gates.
    slots: Range<u64>,
    /// Another is too close, so it need not get through.
    is_crowded: bool,
}

impl Switches {
    pub fn new(gates: Gates) -> Self {
        Self {
            lead: gates.lead.into(),
            inputs: vec![Input::default(); gates.inputs as usize],
            lit: BTreeSet::new(),
            has_been_crowded: false,
        }
    }

    /// A well-formed request, whose light comes whatever its `route` is.
    pub fn announce(&mut self, burst: Burst, route: Route) {
        let (Range { start, end }, lead) = (light_of(&burst.arrival), self.lead);
        let mut new =
            Light { burst, route, slots: start + 1 + lead..end + 1 + lead, is_crowded: false };
        let lights = &mut self.inputs[burst.arrival.request.input as usize].lights;
        for other in lights.iter_mut() {
            new.is_crowded |= damages(&other.slots, &new.slots, lead);
            other.is_crowded |= damages(&new.slots, &other.slots, lead);
            self.has_been_crowded |= new.is_crowded || other.is_crowded;
        }
        lights.push(new);
    }

    /// Whether all light has passed the gates.
    pub fn is_dark(&self) -> bool {
        self.inputs.iter().all(|input| input.lights.is_empty())
    }

    /// Plays one slot of a core's outputs. The error says what went wrong with the light.
    pub fn slot(&mut self, design: &Design, slot: u64, outputs: &[u32]) -> Checked {
        while self.lit.first().is_some_and(|first| first.0 < slot) {
            self.lit.pop_first();
        }
        let mut converters_in_use = BTreeSet::new();
        for (number, input) in (0..).zip(&mut self.inputs) {
            let setting = Setting::of(design, outputs, number)?;
            if setting != input.setting {
                (input.setting, input.since) = (setting, slot);
            }
            input.lights.retain(|light| light.slots.end > slot);
            for light in input.lights.iter().filter(|light| light.slots.start <= slot) {
                let (id, is_settled) = (light.burst.id, slot - input.since >= self.lead);
                let place = setting.map(|setting| light.passes(design, setting)).transpose()?;
                if light.route != Route::Drop
                    && !light.is_crowded
                    && !(place.is_some() && is_settled)
                {
                    return Err(format!("burst {id} meets no settled gate on input {number}"));
                }
                if let Some((shared, _)) = setting.and_then(|setting| setting.converter)
                    && !converters_in_use.insert(shared)
                {
                    return Err(format!("burst {id} and another share converter {shared}"));
                }
                if let Some((delay, link, wavelength)) = place
                    && !self.lit.insert((slot + u64::from(delay), link, wavelength))
                {
                    return Err(format!(
                        "burst {id} and another collide on wavelength {wavelength}"
                    ));
                }
            }
        }
        Ok(())
    }
}

impl Setting {
    /// `None` if all of an input's gates are closed.
    fn of(design: &Design, outputs: &[u32], input: u32) -> Result<Option<Self>, String> {
        let (interface, shape) = (design.interface(), design.shape());
        let only_open = |field, count: u32| {
            let open =
                (0..count).filter(|gate| interface.read(outputs, field, input * count + gate) == 1);
            open.at_most_one().map_err(|_| format!("input {input} has two gates open"))
        };
        let converter = match shape.converters {
            0 => Some(input),
            pool => only_open(Field::ConverterOpen, pool)?,
        };
        let converter = converter.map(|converter| {
            (converter, interface.read(outputs, Field::TuneWavelength, converter))
        });
        Ok(only_open(Field::GateOpen, shape.links * shape.lines())?
            .map(|gate| Self { gate, converter }))
    }
}

impl Light {
    /// The delay, link and wavelength that an open gate gives it, which must be those that were booked.
    fn passes(&self, design: &Design, setting: Setting) -> Result<(u32, u32, u32), String> {
        let (shape, request) = (design.shape(), self.burst.arrival.request);
        let (link, line) = (setting.gate / shape.lines(), setting.gate % shape.lines());
        let wavelength = setting.converter.map_or(request.wavelength, |converter| converter.1);
        if (link, Route::Fibre { line, wavelength }) == (request.link, self.route) {
            return Ok((shape.delays[line as usize], link, wavelength));
        }
        Err(format!(
            "light of burst {} enters line {line} of link {link} on wavelength {wavelength}, which was not booked for it",
            self.burst.id
        ))
    }
}
