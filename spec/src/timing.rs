//! The keys that change a core's timing, clock and area, and never a decision.

use crate::{Entry, Quantity, Result, limits};

/// What the hardware is built for. Both tunings make the same decisions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tuning {
    /// Pipelined, for the fastest clock.
    Clock,
    /// Plain logic, for the fewest cycles.
    Latency,
}

impl Tuning {
    pub fn name(self) -> &'static str {
        match self {
            Self::Clock => "clock",
            Self::Latency => "latency",
        }
    }
}

/// The slots from a request to its decision, as the design file asks for them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Latency {
    /// There is no key, so the design keeps what it had in the first release to accept it.
    Kept,
    /// What the fastest clock needs. It may change between releases.
    Auto,
    Slots(u32),
}

impl Latency {
    pub(crate) fn read(entry: Entry) -> Result<Self> {
        match entry.string() {
            Ok(word) if Quantity::parse(word).is_some() => {
                return entry.delay(0..=limits::LATENCY).map(Self::Slots);
            }
            Ok(_) => entry.word(&[("auto", Self::Auto)]),
            Err(_) => entry.integer(0..=limits::LATENCY).map(Self::Slots),
        }
        .map_err(|error| error.help("write \"auto\", or a number of slots"))
    }
}
