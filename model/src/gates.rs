//! What the switch drivers must show, given the decisions.

use std::collections::BTreeMap;

use fdlgen_spec::{Arrival, Bank, Buffer, Design, Field, Gates, Route, Steering, Switching};

/// What one switch and its converter are set to.
#[derive(Clone, Copy, Default)]
struct Setting {
    gate: u32,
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
struct Switch {
    setting: Setting,
    closes: u64,
    /// Of an input: the slot from which the light of every burst so far has passed.
    dark_from: u64,
}

pub struct GateModel<'a> {
    design: &'a Design,
    gates: Gates,
    switching: Switching,
    advance: u64,
    /// By first slot and input.
    due: BTreeMap<(u64, u32), Vec<Due>>,
    inputs: Vec<Switch>,
    /// Where there is a pool: the wavelengths to come, by first slot and converter, and each converter's.
    tunings: BTreeMap<(u64, u32), u32>,
    tuned: BTreeMap<u32, u32>,
    /// The same for the switches behind the fibres. Of two for one slot, the later counts.
    exits_due: BTreeMap<(u64, u32), Due>,
    exits: Vec<Switch>,
}

impl<'a> GateModel<'a> {
    /// `None` if the design has no `[gates]`.
    pub fn new(design: &'a Design, latency: u32) -> Option<Self> {
        let (gates, switching) = (design.gates()?, design.switching());
        Some(Self {
            design,
            gates,
            advance: design.gate_advance(latency).into(),
            due: BTreeMap::new(),
            inputs: vec![Switch::default(); gates.inputs as usize],
            tunings: BTreeMap::new(),
            tuned: BTreeMap::new(),
            exits_due: BTreeMap::new(),
            exits: vec![Switch::default(); switching.exits().count()],
            switching,
        })
    }

    /// Takes a slot's requests in the order of their decisions. The light of a dropped burst comes all the same.
    pub fn book<'r>(
        &mut self,
        slot: u64,
        arrivals: impl Iterator<Item = &'r Arrival>,
        steering: &Steering,
    ) {
        let (shape, gates) = (self.design.shape(), self.gates);
        let decided = arrivals.zip(&steering.entries).filter(|pair| shape.admits(&pair.0.request));
        for (Arrival { request, .. }, &(port, route)) in decided {
            let (start, converter) =
                (slot + 1 + u64::from(request.offset) - self.advance, steering.converter_of(port));
            let setting = self
                .switching
                .gate_for(steering.link_taken(shape, port, request.link), route)
                .map(|(gate, wavelength)| Setting { gate, wavelength, converter });
            self.tunings.extend(
                converter
                    .zip(setting)
                    .map(|(converter, setting)| ((start, converter), setting.wavelength)),
            );
            let end = start + u64::from(gates.lead + request.size + gates.tail);
            self.due.entry((start, request.input)).or_default().push(Due { end, setting });
            if let (Buffer::Loop(buffer), Route::Fibre { line, .. }) = (self.design.buffer(), route)
            {
                // A packet goes round again unless it is told otherwise.
                self.set_exit(
                    slot + u64::from(buffer.size),
                    request.link * buffer.loops + line,
                    Some((0, 0)),
                    u64::MAX,
                );
            }
        }
        for hop in &steering.hops {
            self.set_exit(slot, hop.lane, Some((hop.line, 0)), u64::MAX);
        }
        for exit in &steering.exits {
            let (lane, is_sent) =
                (shape.buffer_of(exit.link) * shape.lines() + exit.line, exit.route != Route::Drop);
            let (gate, slots) = match self.design.buffer() {
                Buffer::Priority(_) => (is_sent.then_some((0, 0)), 1),
                Buffer::Loop(_) => (is_sent.then_some((1, 0)), u64::MAX),
                _ => (self.switching.gate_for(exit.link, exit.route), u64::MAX),
            };
            self.set_exit(slot, lane, gate, slots);
        }
    }

    /// Opens a gate, with a wavelength, for the burst that comes out of a fibre in `slot`.
    fn set_exit(&mut self, slot: u64, switch: u32, gate: Option<(u32, u32)>, slots: u64) {
        let start = slot + 1 + u64::from(self.gates.lead - self.gates.exit_lead);
        let setting = gate.map(|(gate, wavelength)| Setting { gate, wavelength, converter: None });
        self.exits_due.insert((start, switch), Due { end: start.saturating_add(slots), setting });
    }

    /// Writes the drivers' outputs in `slot` into a frame in which they are zeros. Slots come in order.
    pub fn show(&mut self, slot: u64, frame: &mut [u32]) {
        self.advance_to(slot);
        let (interface, converters) = (self.design.interface(), self.design.shape().converters);
        for (&converter, &wavelength) in &self.tuned {
            interface.write(frame, Field::TuneWavelength, converter, wavelength);
        }
        for (input, &Switch { setting, closes, .. }) in (0..).zip(&self.inputs) {
            self.switching.write(
                interface,
                frame,
                (Bank::Inputs, input),
                setting.gate,
                slot < closes,
            );
            match setting.converter {
                Some(converter) => interface.write(
                    frame,
                    Field::ConverterOpen,
                    input * converters + converter,
                    (slot < closes).into(),
                ),
                None if converters == 0 => {
                    interface.write(frame, Field::TuneWavelength, input, setting.wavelength)
                }
                None => {}
            }
        }
        for (exit, &Switch { setting, closes, .. }) in (0..).zip(&self.exits) {
            self.switching.write(
                interface,
                frame,
                (Bank::Exits, exit),
                setting.gate,
                slot < closes,
            );
            interface.write(frame, Field::ExitWavelength, exit, setting.wavelength);
        }
        self.gates.apply_polarity(interface, frame);
    }

    fn advance_to(&mut self, slot: u64) {
        while let Some(due) = self.due.first_entry().filter(|first| first.key().0 <= slot) {
            let ((start, input), bursts) = due.remove_entry();
            let input = &mut self.inputs[input as usize];
            match bursts[..] {
                [Due { end, setting: Some(setting) }] if input.dark_from <= start => {
                    (input.setting, input.closes) = (setting, end)
                }
                _ => input.closes = input.closes.min(start + u64::from(self.gates.lead)),
            }
            input.dark_from = bursts.iter().map(|burst| burst.end).fold(input.dark_from, u64::max);
        }
        while let Some(due) = self.tunings.first_entry().filter(|first| first.key().0 <= slot) {
            let ((_, converter), wavelength) = due.remove_entry();
            self.tuned.insert(converter, wavelength);
        }
        while let Some(due) = self.exits_due.first_entry().filter(|first| first.key().0 <= slot) {
            let ((_, exit), Due { end, setting }) = due.remove_entry();
            let exit = &mut self.exits[exit as usize];
            (exit.setting, exit.closes) =
                setting.map_or((exit.setting, 0), |setting| (setting, end));
        }
    }
}
