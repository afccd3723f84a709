//! The `[node]` section: the whole controller, from the detectors on the inputs to the gates.

use crate::{
    BeatField, Design, Field, Interface, Register, Result, Section,
    axi::{REQUEST_FIELDS, beat},
    limits,
    registers::registers,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub requests: Requests,
    /// A level of `detect` that lasts fewer clock cycles is a glitch.
    pub shortest_cycles: u32,
    /// The length of each bit of a label.
    pub cycles_per_bit: u32,
    /// The whole slots at the end of every burst in which a detector sees no light.
    pub dark: u32,
}

/// What `detect` carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Requests {
    Pulse,
    Envelope,
    Label,
}

/// What a node counts at its inputs. None of these becomes a request of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum InputFault {
    Glitch,
    Stuck,
    TooLong,
    Crowded,
    BadLabel,
    NoPort,
}

impl Requests {
    pub fn name(self) -> &'static str {
        ["pulse", "envelope", "label"][self as usize]
    }

    pub fn faults(self) -> &'static [InputFault] {
        use InputFault::*;
        match self {
            Self::Pulse | Self::Envelope => &[Glitch, Stuck, TooLong, Crowded],
            Self::Label => &[Glitch, Stuck, BadLabel, NoPort],
        }
    }
}

impl InputFault {
    pub fn name(self) -> &'static str {
        ["glitches", "stuck", "too_long", "crowded", "bad_labels", "no_port"][self as usize]
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Glitch => "changes of `detect` that were too short or too soon to be a burst's",
            Self::Stuck => "times that an input has stayed high far beyond any burst or label",
            Self::TooLong => "bursts that were shut out for lasting beyond max_size",
            Self::Crowded => "bursts too close behind another, which were joined to it or shut out",
            Self::BadLabel => "labels with a high stop bit, or a field out of range",
            Self::NoPort => "labels that could not wait for their port",
        }
    }
}

impl Node {
    pub(crate) const KEYS: &[&str] = &["requests", "shortest_cycles", "cycles_per_bit"];
    /// The bits of the parameter that sets the serial port's speed.
    pub const SERIAL_TIMER_BITS: u32 = 12;
    /// With fewer, the next command would come before the answer to the last is ready.
    pub const LEAST_CYCLES_PER_BIT: u32 = 4;

    pub(crate) fn read(section: &Section, cycles_per_slot: u32, dark: u32) -> Result<Self> {
        section.allow(Self::KEYS)?;
        let kinds = [Requests::Pulse, Requests::Envelope, Requests::Label];
        let requests = section.require("requests")?.word(&kinds.map(|kind| (kind.name(), kind)))?;
        if let Some(stray) = section.get("cycles_per_bit").filter(|_| requests != Requests::Label) {
            return Err(stray.error("is only for node.requests = \"label\""));
        }
        let cycles_per_bit = section.integer_or("cycles_per_bit", 2..=limits::SIZE, 4)?;
        let (usual, most) = match requests {
            Requests::Pulse => (1, limits::SIZE),
            Requests::Envelope => (cycles_per_slot.div_ceil(2), limits::SIZE),
            Requests::Label => (1, cycles_per_bit),
        };
        let shortest_cycles = section.integer_or("shortest_cycles", 1..=most, usual)?;
        Ok(Self { requests, shortest_cycles, cycles_per_bit, dark })
    }

    /// Refuses a design whose requests its detectors cannot give.
    pub(crate) fn check(self, design: &Design, section: &Section) -> Result<()> {
        let (entry, shape) = (section.require("requests")?, design.shape());
        if design.gates().is_none() {
            let help = "add a [gates] section with `inputs`";
            return Err(entry.error("needs gates to drive").help(help));
        }
        let lit_cycles = shape.sizes.end().saturating_sub(self.dark) * design.cycles_per_slot();
        if lit_cycles == 0 {
            return Err(entry.error("would see no light: physical.dark_ns fills the longest burst"));
        }
        if self.requests == Requests::Label {
            return Ok(());
        }
        let or_labels = "node.requests = \"label\"";
        if let Some(other) = design.label().iter().find(|part| part.field != Field::ReqSize) {
            let why = format!("cannot tell a burst's {}", other.name);
            return Err(entry.error(why).help(format!("{or_labels} can")));
        }
        if shape.max_offset > 0 {
            return Err(entry.error("gives no offset").help(format!("{or_labels} does")));
        }
        if design.ports() < shape.inputs {
            let help = format!("set ports = {}, or {or_labels}", shape.inputs);
            return Err(entry.error("needs a port for each input").help(help));
        }
        match section.get("shortest_cycles").filter(|_| self.shortest_cycles > lit_cycles) {
            Some(filter) => Err(filter.error("would take even the longest burst for a glitch")),
            None => Ok(()),
        }
    }
}

impl Design {
    /// The fields between a label's start bit and its stop bit, the first in the low bits.
    pub fn label(&self) -> Vec<BeatField> {
        beat(
            self.interface(),
            &Vec::from_iter(REQUEST_FIELDS.into_iter().filter(|&field| field != Field::ReqInput)),
        )
    }

    /// With its start and stop bits.
    pub fn label_cycles(&self, node: Node) -> u32 {
        (BeatField::total(&self.label()) + 2) * node.cycles_per_bit
    }

    /// An input that is high for so many slots is stuck.
    pub fn stuck_slots(&self, node: Node) -> u32 {
        let longest = match node.requests {
            Requests::Pulse | Requests::Envelope => *self.shape().sizes.end(),
            Requests::Label => self.label_cycles(node).div_ceil(self.cycles_per_slot()),
        };
        (4 * longest).next_power_of_two()
    }

    /// The clock cycles that a node adds to its core, from a rise of `detect` to the gates. Of the
    /// rises that fall into one slot, this holds for the earliest.
    pub fn node_cycles(&self) -> u32 {
        const SYNCHRONISER: u32 = 2;
        let (Some(node), Some(gates)) = (self.node(), self.gates()) else { return 0 };
        let (slots, cycles) = match node.requests {
            // A size is known once the longest burst would have ended. Then it passes through RAM.
            Requests::Pulse | Requests::Envelope => (self.shape().sizes.end() + gates.tail + 4, 0),
            // A label is checked from the middle of its stop bit on, and then waits for a slot.
            Requests::Label => (1, self.label_cycles(node) - node.cycles_per_bit.div_ceil(2) + 3),
        };
        slots * self.cycles_per_slot()
            + cycles
            + node.shortest_cycles
            + SYNCHRONISER
            + self.node_output_cycles()
    }

    /// The part of those that lies behind the core.
    pub fn node_output_cycles(&self) -> u32 {
        1 + self.gates().map_or(0, |gates| gates.trim_stages())
    }

    /// The ports of `NAME_node`.
    pub fn node_interface(&self) -> Interface {
        use Field::*;
        let drivers = self.interface().ports().filter(|port| port.field.is_driver());
        let bits = [Clock, Reset, UartRx, UartTx].map(|field| (field, 1, 1));
        let detect = (Detect, self.shape().inputs, 1);
        Interface::new(
            drivers.map(|port| (port.field, port.lanes, port.bits)).chain(bits).chain([detect]),
        )
    }

    /// Those that a node's host can reach.
    pub fn node_registers(&self, node: Node) -> Vec<Register> {
        registers(self, Some(node))
    }
}
