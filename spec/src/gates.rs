//! The `[gates]` section: drivers for every optical switch of a buffer.

use crate::{
    Buffer, Design, Field, Interface, Result, Section, Shape, Switching, bits_for, limits,
};

/// One slot after its decision, plus its offset, an accepted burst's gate opens and its input's
/// converter is tuned. The light follows `lead` slots later, and the gate closes `tail` slots behind
/// it. No gate opens for a burst that follows another on its input by less than both, and an open
/// gate closes when the light of another burst begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gates {
    /// Optical inputs, each of which carries one burst at a time.
    pub inputs: u32,
    /// The slots that a switch needs to settle.
    pub lead: u32,
    /// The slots by which a burst's light may end late.
    pub tail: u32,
    /// The lead that a switch behind a fibre gets, where bursts are only the guard time apart.
    pub exit_lead: u32,
    /// Each switch gets a number and an enable, and not a bit for each gate.
    pub is_binary: bool,
    pub is_active_low: bool,
}

/// The switches behind the inputs, or those behind the fibres.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bank {
    Inputs,
    Exits,
}

impl Bank {
    /// Its one-hot gates, and its enables and numbers.
    pub fn fields(self) -> [Field; 3] {
        match self {
            Self::Inputs => [Field::GateOpen, Field::GateEnable, Field::GateSelect],
            Self::Exits => [Field::ExitOpen, Field::ExitEnable, Field::ExitSelect],
        }
    }
}

impl Gates {
    pub(crate) const KEYS: &[&str] = &["inputs", "lead", "code", "active"];

    pub(crate) fn read(root: &Section, shape: &Shape, tail: u32) -> Result<Option<Self>> {
        root.optional("gates", |entry| {
            let section = entry.section()?;
            section.allow(Self::KEYS)?;
            let lead = section.size_or_0("lead", limits::SIZE)?;
            if tail > limits::SIZE {
                return Err(
                    entry.error("cannot wait for light that comes as late as physical.jitter_ns")
                );
            }
            if shape.converters > 0 && shape.guard < lead + tail {
                let error = section
                    .get("lead")
                    .unwrap_or(entry)
                    .error("leaves a shared converter no time to tune between two bursts");
                return Err(error.help(format!("set buffer.guard to {} or more", lead + tail)));
            }
            Ok(Self {
                inputs: section.require("inputs")?.integer(1..=limits::INPUTS)?,
                lead,
                tail,
                exit_lead: lead.min(shape.guard.saturating_sub(tail)),
                is_binary: section.word_or(
                    "code",
                    &[("one-hot", false), ("binary", true)],
                    false,
                )?,
                is_active_low: section.word_or(
                    "active",
                    &[("high", false), ("low", true)],
                    false,
                )?,
            })
        })
    }

    /// A burst that follows another on its input by fewer slots is damaged.
    pub fn spacing(self) -> u32 {
        self.lead + self.tail
    }

    /// The cycles that a node takes to look up the trim of a switch's gate.
    pub fn trim_stages(self) -> u32 {
        if self.is_binary { 2 } else { 0 }
    }

    /// Each input has a converter of its own, unless there is a pool.
    pub(crate) fn fields(
        self,
        ports: u32,
        buffer: &Buffer,
        shape: &Shape,
    ) -> Vec<(Field, u32, u32)> {
        let tuned = if shape.converters > 0 { shape.converters } else { self.inputs };
        let (switching, wavelength) =
            (Switching::new(buffer, shape), bits_for(shape.wavelengths - 1));
        let exits = switching.exits().count() as u32;
        let mut fields = vec![
            (Field::ReqInput, ports, bits_for(self.inputs - 1)),
            (Field::ConverterOpen, self.inputs * shape.converters, 1),
            (Field::TuneWavelength, tuned, wavelength),
            (Field::ExitWavelength, exits, wavelength),
        ];
        for (bank, switches) in [(Bank::Inputs, self.inputs), (Bank::Exits, exits)] {
            let ([open, enable, select], fan) = (bank.fields(), switching.fan(bank));
            fields.extend(match self.is_binary {
                true => vec![(enable, switches, 1), (select, switches, fan.select_bits())],
                false => vec![(open, switches * fan.gates(), 1)],
            });
        }
        fields
    }

    /// Turns a frame in which 1 means open into the levels on the wires, or back.
    pub fn apply_polarity(self, interface: &Interface, frame: &mut [u32]) {
        let ports =
            interface.ports().filter(|port| self.is_active_low && port.field.opens_a_gate());
        for port in ports {
            (0..port.lanes).for_each(|lane| port.write(frame, lane, !port.read(frame, lane)));
        }
    }
}

impl Design {
    /// The slots by which a core of this latency opens every gate sooner, since each burst comes at
    /// least `min_offset` behind its request. That goes as far as to need no input fibre.
    pub fn gate_advance(&self, latency: u32) -> u32 {
        self.shape().min_offset.min(self.request_to_light(latency) as u32)
    }

    /// The slots of fibre that hold a burst back while a core of this latency decides. With a node
    /// they count from the tap, and may end in a fraction.
    pub fn input_fibre(&self, latency: u32) -> f64 {
        self.request_to_light(latency) - f64::from(self.gate_advance(latency))
    }

    fn request_to_light(&self, latency: u32) -> f64 {
        let in_node = f64::from(self.node_cycles()) / f64::from(self.cycles_per_slot());
        f64::from(latency + self.gates().map_or(0, |gates| 1 + gates.lead)) + in_node
    }

    /// The outputs after reset, with the ports of `interface`: all gates are closed.
    pub fn resting_outputs(&self, interface: &Interface) -> Vec<u32> {
        let mut frame = vec![0; interface.frame_words(crate::Direction::Output)];
        self.gates().inspect(|gates| gates.apply_polarity(interface, &mut frame));
        frame
    }

    /// Says so if the switches behind the fibres have less time to settle than those behind the inputs.
    pub fn hurried_exits(&self) -> Option<String> {
        let gates = self.gates().filter(|_| self.switching().exits().next().is_some())?;
        let dark = self.physical().map_or(0.0, |physical| physical.dark_ns / physical.slot_ns);
        let cure = match self.buffer().has_guard() {
            true => format!("set buffer.guard to {}", gates.spacing()),
            false => {
                "keep the end of every burst dark for that long, and say so with physical.dark_ns"
                    .into()
            }
        };
        (f64::from(gates.exit_lead) + dark < f64::from(gates.lead)).then(|| {
            format!("bursts follow each other in the fibres by less than gates.lead, so the switches behind them have no time to settle: {cure}")
        })
    }
}
