//! The switches' signals behind the trims.

use std::collections::VecDeque;

use fdlgen_spec::{Axi, Bank, Design, Field, Switching};

pub(crate) struct Switches<'a> {
    design: &'a Design,
    switching: Switching,
    /// The core's outputs in the last cycles, the latest first.
    shown: VecDeque<Vec<u32>>,
    /// `None` while it is being written.
    pub trims: Vec<Option<u32>>,
    /// The cycles until every trim has been known for as long as it can delay a gate.
    unsettled: usize,
}

impl<'a> Switches<'a> {
    pub(crate) fn new(design: &'a Design) -> Self {
        let (quiet, switching) = (design.resting_outputs(design.interface()), design.switching());
        let (shown, trims) =
            (vec![quiet; 1 << Axi::TRIM_BITS].into(), vec![Some(0); switching.targets.len()]);
        Self { design, switching, shown, trims, unsettled: 0 }
    }

    /// Moves on by a cycle, in which the core's outputs may change.
    pub(crate) fn step(&mut self, outputs: Option<Vec<u32>>) {
        self.shown.push_front(outputs.unwrap_or_else(|| self.shown[0].clone()));
        self.shown.pop_back();
        self.unsettled = if self.trims.contains(&None) {
            self.shown.len()
        } else {
            self.unsettled.saturating_sub(1)
        };
    }

    /// The value of each lane that must have one, from the port `first` on.
    pub(crate) fn lanes(&self, first: Field) -> Vec<(Field, u32, u32)> {
        let core = self.design.interface();
        let ports = core.ports().filter(|port| port.field >= first);
        let lanes = ports.flat_map(|port| (0..port.lanes).map(move |lane| (port, lane)));
        let expected = lanes.filter_map(|(port, lane)| {
            let delay = match port.field {
                Field::GateOpen => self.trims[lane as usize % self.trims.len()]? as usize,
                Field::GateEnable | Field::GateSelect if self.unsettled > 0 => {
                    return None;
                }
                Field::GateEnable | Field::GateSelect => match self.trimmed_switch(lane) {
                    None if port.field == Field::GateEnable => {
                        return Some((port.field, lane, self.design.gates()?.is_active_low.into()));
                    }
                    age => age.unwrap_or(0),
                },
                _ => 0,
            };
            let frame = &self.shown[delay];
            core.is_meaningful(frame, port.field, lane)
                .then(|| (port.field, lane, port.read(frame, lane)))
        });
        expected.collect()
    }

    /// In binary: the cycles since the core set the gate that an input's switch must show now. If two are due, the older counts.
    fn trimmed_switch(&self, input: u32) -> Option<usize> {
        let (core, gates) = (self.design.interface(), self.design.gates()?);
        (0..self.shown.len()).rfind(|&age| {
            let mut frame = self.shown[age].clone();
            gates.apply_polarity(core, &mut frame);
            let open = self.switching.open_gates(core, &frame, (Bank::Inputs, input));
            open.iter().any(|&gate| self.trims[gate as usize] == Some(age as u32))
        })
    }
}
