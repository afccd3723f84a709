//! Judges the switch drivers' outputs against their model, and follows the light through them.

use fdlgen_model::{Burst, Fate, GateModel, Switches};
use fdlgen_spec::{Bus, Design, Direction, Port, Steering};

use crate::Mismatch;

pub(crate) struct GateCheck<'a> {
    design: &'a Design,
    model: GateModel<'a>,
    switches: Switches<'a>,
    signals: Bus,
    expected: Vec<u32>,
}

impl<'a> GateCheck<'a> {
    /// `None` if the design has no `[gates]`.
    pub(crate) fn new(design: &'a Design, latency: u32) -> Option<Self> {
        let interface = design.interface();
        Some(Self {
            design,
            model: GateModel::new(design, latency)?,
            switches: Switches::new(design, latency)?,
            signals: Bus::of(interface.ports().filter(|port| port.field.is_driver())),
            expected: vec![0; interface.frame_words(Direction::Output)],
        })
    }

    pub(crate) fn book(&mut self, slot: u64, bursts: &[Burst], decided: &Steering) {
        self.model.book(slot, bursts.iter().map(|burst| &burst.arrival), decided);
        for (&burst, &(port, route)) in bursts.iter().zip(&decided.entries) {
            if self.design.shape().admits(&burst.arrival.request) {
                let link =
                    decided.link_taken(self.design.shape(), port, burst.arrival.request.link);
                self.switches.announce(burst, link, route);
            }
        }
    }

    pub(crate) fn settle(&mut self, fates: &[Fate]) {
        fates.iter().for_each(|&fate| self.switches.tracer.settle(fate));
    }

    pub(crate) fn is_dark(&self) -> bool {
        self.switches.tracer.is_dark()
    }

    pub(crate) fn check(&mut self, slot: u64, outputs: &[u32]) -> Option<Mismatch> {
        self.expected.fill(0);
        self.model.show(slot, &mut self.expected);
        let optics = self.switches.tracer.step(slot, outputs).err();
        let same = |(port, _): &(Port, _)| port.slice(outputs) == port.slice(&self.expected);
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
