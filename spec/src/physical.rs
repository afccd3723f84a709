use crate::{Result, Section};

const LIGHT_METRES_PER_NS: f64 = 0.299_792_458;

/// What turns slots into nanoseconds, bytes and metres of fibre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Physical {
    pub slot_ns: f64,
    pub line_rate_gbps: Option<f64>,
    pub group_index: f64,
}

impl Physical {
    pub(crate) const KEYS: &[&str] = &["slot_ns", "line_rate_gbps", "group_index"];

    pub(crate) fn read(section: &Section) -> Result<Self> {
        /// Standard single-mode fibre at 1550 nm.
        const USUAL_GROUP_INDEX: f64 = 1.468;
        section.allow(Self::KEYS)?;
        Ok(Self {
            slot_ns: section.require("slot_ns")?.number(1e-3..=1e9)?,
            line_rate_gbps: section.optional("line_rate_gbps", |rate| rate.number(1e-6..=1e6))?,
            group_index: section.number_or("group_index", 1.0..=10.0, USUAL_GROUP_INDEX)?,
        })
    }

    pub fn bits_per_slot(&self) -> Option<f64> {
        self.line_rate_gbps.map(|rate| rate * self.slot_ns)
    }

    /// The length of fibre that delays light by `slots`.
    pub fn metres(&self, slots: u32) -> f64 {
        f64::from(slots) * self.slot_ns * LIGHT_METRES_PER_NS / self.group_index
    }
}
