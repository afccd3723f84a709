//! What the switch drivers must show, given the decisions.

use std::collections::BTreeMap;

use fdlgen_spec::{Design, Field, Gates, Request, Route};

/// An accepted burst's hold on its input.
#[derive(Clone, Copy, Default)]
struct Window {
    link: u32,
    line: u32,
    wavelength: u32,
    end: u64,
}

pub struct GateModel {
    lead: u64,
    /// By first slot and input. Of two that start together, the later request stays.
    booked: BTreeMap<(u64, u32), Window>,
    latest: Vec<Window>,
}

impl GateModel {
    pub fn new(gates: Gates) -> Self {
        let latest = vec![Window::default(); gates.inputs as usize];
        Self { lead: gates.lead.into(), booked: BTreeMap::new(), latest }
    }

    pub fn book(&mut self, slot: u64, request: &Request, route: Route) {
        if let Route::Fibre { line, wavelength } = route {
            let start = slot + 1 + u64::from(request.offset);
            let end = start + self.lead + u64::from(request.size);
            self.booked.insert(
                (start, request.input),
                Window { link: request.link, line, wavelength, end },
            );
        }
    }

    /// Writes the drivers' outputs in `slot` into a frame of zeros. Slots come in order.
    pub fn show(&mut self, design: &Design, slot: u64, frame: &mut [u32]) {
        while let Some(due) = self.booked.first_entry().filter(|first| first.key().0 <= slot) {
            let ((_, input), window) = due.remove_entry();
            self.latest[input as usize] = window;
        }
        for (input, window) in (0..).zip(&self.latest) {
            let gate =
                (input * design.shape().links + window.link) * design.shape().lines() + window.line;
            design.interface().write(frame, Field::GateOpen, gate, (slot < window.end).into());
            design.interface().write(frame, Field::TuneWavelength, input, window.wavelength);
        }
    }
}
