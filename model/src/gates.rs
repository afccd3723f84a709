//! What the switch drivers must show, given the decisions.

use std::collections::BTreeMap;

use fdlgen_spec::{Design, Field, Gates, Request, Route};

/// An accepted burst's hold on its input.
#[derive(Clone, Copy, Default)]
struct Window {
    link: u32,
    line: u32,
    wavelength: u32,
    converter: Option<u32>,
    end: u64,
}

pub struct GateModel {
    lead: u64,
    /// By first slot and input. Of two that start together, the later request stays.
    booked: BTreeMap<(u64, u32), Window>,
    latest: Vec<Window>,
    /// Where there is a pool: the wavelengths to come, by first slot and converter, and each converter's own.
    tunings: BTreeMap<(u64, u32), u32>,
    tuned: BTreeMap<u32, u32>,
}

impl GateModel {
    pub fn new(gates: Gates) -> Self {
        let latest = vec![Window::default(); gates.inputs as usize];
        Self {
            lead: gates.lead.into(),
            booked: BTreeMap::new(),
            latest,
            tunings: BTreeMap::new(),
            tuned: BTreeMap::new(),
        }
    }

    pub fn book(&mut self, slot: u64, request: &Request, route: Route, converter: Option<u32>) {
        if let Route::Fibre { line, wavelength } = route {
            let start = slot + 1 + u64::from(request.offset);
            let end = start + self.lead + u64::from(request.size);
            self.booked.insert(
                (start, request.input),
                Window { link: request.link, line, wavelength, converter, end },
            );
            self.tunings.extend(converter.map(|converter| ((start, converter), wavelength)));
        }
    }

    /// Writes the drivers' outputs in `slot` into a frame of zeros. Slots come in order.
    pub fn show(&mut self, design: &Design, slot: u64, frame: &mut [u32]) {
        while let Some(due) = self.booked.first_entry().filter(|first| first.key().0 <= slot) {
            let ((_, input), window) = due.remove_entry();
            self.latest[input as usize] = window;
        }
        while let Some(due) = self.tunings.first_entry().filter(|first| first.key().0 <= slot) {
            let ((_, converter), wavelength) = due.remove_entry();
            self.tuned.insert(converter, wavelength);
        }
        let (interface, converters) = (design.interface(), design.shape().converters);
        for (&converter, &wavelength) in &self.tuned {
            interface.write(frame, Field::TuneWavelength, converter, wavelength);
        }
        for (input, window) in (0..).zip(&self.latest) {
            let gate =
                (input * design.shape().links + window.link) * design.shape().lines() + window.line;
            let is_open = u32::from(slot < window.end);
            interface.write(frame, Field::GateOpen, gate, is_open);
            match window.converter {
                Some(converter) => interface.write(
                    frame,
                    Field::ConverterOpen,
                    input * converters + converter,
                    is_open,
                ),
                None if converters == 0 => {
                    interface.write(frame, Field::TuneWavelength, input, window.wavelength)
                }
                None => {}
            }
        }
    }
}
