//! Judges the switch drivers' outputs against their model, and follows the light through them.

use fdlgen_model::{Burst, GateModel, Switches};
use fdlgen_spec::{Bus, Design, Direction, Field, Steering};

use crate::Mismatch;

pub(crate) struct GateCheck {
    model: GateModel,
    switches: Switches,
    signals: Bus,
    expected: Vec<u32>,
}

impl GateCheck {
    /// `None` if the design has no `[gates]`.
    pub(crate) fn new(design: &Design) -> Option<Self> {
        let (gates, interface) = (design.gates()?, design.interface());
        Some(Self {
            model: GateModel::new(gates),
            switches: Switches::new(gates),
            signals: Bus::of(interface.ports().filter(|port| port.field >= Field::GateOpen)),
            expected: vec![0; interface.frame_words(Direction::Output)],
        })
    }

    pub(crate) fn book(
        &mut self,
        design: &Design,
        slot: u64,
        bursts: &[Burst],
        decided: &Steering,
    ) {
        for (&burst, &(port, route)) in bursts.iter().zip(&decided.entries) {
            if design.shape().admits(&burst.arrival.request) {
                self.model.book(slot, &burst.arrival.request, route, decided.converter_of(port));
                self.switches.announce(burst, route);
            }
        }
    }

    pub(crate) fn is_dark(&self) -> bool {
        self.switches.is_dark()
    }

    pub(crate) fn check(
        &mut self,
        design: &Design,
        slot: u64,
        outputs: &[u32],
    ) -> Option<Mismatch> {
        self.expected.fill(0);
        self.model.show(design, slot, &mut self.expected);
        let optics = self.switches.slot(design, slot, outputs).err();
        let same =
            |(port, _): &(fdlgen_spec::Port, _)| port.slice(outputs) == port.slice(&self.expected);
        if optics.is_none() && self.signals.ports.iter().all(same) {
            return None;
        }
        let values = [&self.expected[..], outputs].map(|frame| self.signals.pack(frame));
        let mismatch = match self.signals.first_difference([&values[0], &values[1]]) {
            Some((lane, [expected, actual])) => {
                Mismatch::of_outputs(&format!("{lane} = {expected}"), format!("{lane} = {actual}"))
            }
            None => {
                Mismatch::of_outputs("light that gets through", "the model's own signals".into())
            }
        };
        Some(Mismatch { optics, follows_crowding: self.switches.has_been_crowded, ..mismatch })
    }
}
