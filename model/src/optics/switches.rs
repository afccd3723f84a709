//! Follows the light through the gates, from the drivers' signals alone.

use std::collections::{BTreeMap, BTreeSet};

use fdlgen_spec::{Design, Field, Gates, Request};
use itertools::Itertools;

/// The light on the inputs, the switches that the drivers have set, and the output they feed.
pub struct Switches {
    lead: u64,
    /// The slot in which each announced burst takes its input; the end of its light, and its request.
    announced: BTreeMap<(u64, u32), (u64, Request)>,
    inputs: Vec<Input>,
    /// The slots to come in which an output is lit, with its link and wavelength.
    lit: BTreeSet<(u64, u32, u32)>,
}

#[derive(Clone, Default)]
struct Input {
    light: std::ops::Range<u64>,
    request: Request,
    /// The open gate, the converter and the light's wavelength behind it, and since when they have been so.
    setting: Option<(u32, Option<u32>, Option<u32>)>,
    since: u64,
}

impl Switches {
    pub fn new(gates: Gates) -> Self {
        Self {
            lead: gates.lead.into(),
            announced: BTreeMap::new(),
            inputs: vec![Input::default(); gates.inputs as usize],
            lit: BTreeSet::new(),
        }
    }

    /// A burst that must get through.
    pub fn announce(&mut self, slot: u64, request: &Request) {
        let start = slot + 1 + u64::from(request.offset);
        let end = start + self.lead + u64::from(request.size);
        self.announced.insert((start, request.input), (end, *request));
    }

    /// Plays one slot of a core's outputs. The error says what went wrong with the light.
    pub fn slot(&mut self, design: &Design, slot: u64, outputs: &[u32]) -> Result<(), String> {
        while let Some(due) = self.announced.first_entry().filter(|first| first.key().0 <= slot) {
            let ((start, input), (end, request)) = due.remove_entry();
            let input = &mut self.inputs[input as usize];
            (input.light, input.request) = (start + self.lead..end, request);
        }
        while self.lit.first().is_some_and(|first| first.0 < slot) {
            self.lit.pop_first();
        }
        let (interface, delays) = (design.interface(), &design.shape().delays);
        let (lines, gates) =
            (design.shape().lines(), design.shape().lines() * design.shape().links);
        let (converters, mut in_use) = (design.shape().converters, BTreeSet::new());
        for (number, input) in (0..).zip(&mut self.inputs) {
            let only_open = |field, count: u32| {
                let open = (0..count)
                    .filter(|gate| interface.read(outputs, field, number * count + gate) == 1);
                open.at_most_one().map_err(|_| format!("input {number} has two gates open"))
            };
            let converter = if converters > 0 {
                only_open(Field::ConverterOpen, converters)?
            } else {
                Some(number)
            };
            let tuned = converter
                .map(|converter| interface.read(outputs, Field::TuneWavelength, converter));
            let setting = only_open(Field::GateOpen, gates)?.map(|gate| (gate, converter, tuned));
            if setting != input.setting {
                (input.setting, input.since) = (setting, slot);
            }
            if !input.light.contains(&slot) {
                continue;
            }
            let Some((gate, ..)) = setting.filter(|_| slot - input.since >= self.lead) else {
                return Err(format!("the light on input {number} meets no settled gate"));
            };
            if let Some(shared) = converter.filter(|&converter| !in_use.insert(converter)) {
                return Err(format!("input {number} and another share converter {shared}"));
            }
            let (link, line, wavelength) =
                (gate / lines, gate % lines, tuned.unwrap_or(input.request.wavelength));
            if link != input.request.link {
                return Err(format!(
                    "the light on input {number} is for link {}, not {link}",
                    input.request.link
                ));
            }
            if !self.lit.insert((slot + u64::from(delays[line as usize]), link, wavelength)) {
                return Err(format!(
                    "input {number} and another collide on wavelength {wavelength}"
                ));
            }
        }
        Ok(())
    }
}
