//! What the switch drivers must show, given the decisions.

use std::collections::BTreeMap;

use fdlgen_spec::{Design, Field, Gates, Request, Route};

/// What the switches of one input are set to.
#[derive(Clone, Copy, Default)]
struct Setting {
    link: u32,
    line: u32,
    wavelength: u32,
    converter: Option<u32>,
}

/// A burst, from the slot in which its gate should open.
struct Due {
    end: u64,
    /// `None` if it was dropped.
    setting: Option<Setting>,
}

#[derive(Clone, Copy, Default)]
struct Input {
    setting: Setting,
    closes: u64,
    dark_from: u64,
}

pub struct GateModel {
    lead: u64,
    /// By first slot and input.
    due: BTreeMap<(u64, u32), Vec<Due>>,
    inputs: Vec<Input>,
    /// Where there is a pool: the wavelengths to come, by first slot and converter, and each converter's own.
    tunings: BTreeMap<(u64, u32), u32>,
    tuned: BTreeMap<u32, u32>,
}

impl GateModel {
    pub fn new(gates: Gates) -> Self {
        Self {
            lead: gates.lead.into(),
            due: BTreeMap::new(),
            inputs: vec![Input::default(); gates.inputs as usize],
            tunings: BTreeMap::new(),
            tuned: BTreeMap::new(),
        }
    }

    /// Takes every well-formed request, since the light of a dropped burst comes all the same.
    pub fn book(&mut self, slot: u64, request: &Request, route: Route, converter: Option<u32>) {
        let (start, mut setting) = (slot + 1 + u64::from(request.offset), None);
        if let Route::Fibre { line, wavelength } = route {
            setting = Some(Setting { link: request.link, line, wavelength, converter });
            self.tunings.extend(converter.map(|converter| ((start, converter), wavelength)));
        }
        let end = start + self.lead + u64::from(request.size);
        self.due.entry((start, request.input)).or_default().push(Due { end, setting });
    }

    /// Writes the drivers' outputs in `slot` into a frame of zeros. Slots come in order.
    pub fn show(&mut self, design: &Design, slot: u64, frame: &mut [u32]) {
        while let Some(due) = self.due.first_entry().filter(|first| first.key().0 <= slot) {
            let ((start, input), bursts) = due.remove_entry();
            let input = &mut self.inputs[input as usize];
            match bursts[..] {
                [Due { end, setting: Some(setting) }] if input.dark_from <= start => {
                    (input.setting, input.closes) = (setting, end)
                }
                _ => input.closes = input.closes.min(start + self.lead),
            }
            input.dark_from = bursts.iter().map(|burst| burst.end).fold(input.dark_from, u64::max);
        }
        while let Some(due) = self.tunings.first_entry().filter(|first| first.key().0 <= slot) {
            let ((_, converter), wavelength) = due.remove_entry();
            self.tuned.insert(converter, wavelength);
        }
        let (interface, converters) = (design.interface(), design.shape().converters);
        for (&converter, &wavelength) in &self.tuned {
            interface.write(frame, Field::TuneWavelength, converter, wavelength);
        }
        for (input, &Input { setting, closes, .. }) in (0..).zip(&self.inputs) {
            let gate = (input * design.shape().links + setting.link) * design.shape().lines()
                + setting.line;
            let is_open = u32::from(slot < closes);
            interface.write(frame, Field::GateOpen, gate, is_open);
            match setting.converter {
                Some(converter) => interface.write(
                    frame,
                    Field::ConverterOpen,
                    input * converters + converter,
                    is_open,
                ),
                None if converters == 0 => {
                    interface.write(frame, Field::TuneWavelength, input, setting.wavelength)
                }
                None => {}
            }
        }
    }
}
