use crate::{Dimension, Result, Section};

const LIGHT_METRES_PER_NS: f64 = 0.299_792_458;
/// Standard single-mode fibre at 1550 nm.
const USUAL_GROUP_INDEX: f64 = 1.468;

/// What turns slots into nanoseconds, bytes and metres of fibre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Physical {
    pub slot_ns: f64,
    pub line_rate_gbps: Option<f64>,
    pub group_index: f64,
    /// The share of its length by which a fibre may be off, either way.
    pub tolerance: f64,
    /// The time at the end of every burst, within its size, in which it carries no light.
    pub dark_ns: f64,
    /// How much later than its slot says a burst may come.
    pub jitter_ns: f64,
    pub attenuation_db_per_km: Option<f64>,
    pub dispersion_ps_per_nm_km: Option<f64>,
    /// Of one passage through a switch.
    pub switch_loss_db: Option<f64>,
}

impl Physical {
    pub(crate) const KEYS: &[&str] = &[
        "slot_ns",
        "line_rate_gbps",
        "group_index",
        "measured_m",
        "tolerance",
        "dark_ns",
        "jitter_ns",
        "attenuation_db_per_km",
        "dispersion_ps_per_nm_km",
        "switch_loss_db",
    ];

    pub(crate) fn read(section: &Section) -> Result<Self> {
        section.allow(Self::KEYS)?;
        let figure = |key, range| section.optional(key, |entry| entry.number(range));
        let time =
            |key| section.optional(key, |time| time.measure(Dimension::Nanoseconds, 0.0..=1e9));
        Ok(Self {
            slot_ns: section.require("slot_ns")?.measure(Dimension::Nanoseconds, 1e-3..=1e9)?,
            line_rate_gbps: section.optional("line_rate_gbps", |rate| {
                rate.measure(Dimension::GigabitsPerSecond, 1e-6..=1e6)
            })?,
            group_index: section.number_or("group_index", 1.0..=10.0, USUAL_GROUP_INDEX)?,
            tolerance: section.number_or("tolerance", 0.0..=0.5, 0.0)?,
            dark_ns: time("dark_ns")?.unwrap_or(0.0),
            jitter_ns: time("jitter_ns")?.unwrap_or(0.0),
            attenuation_db_per_km: figure("attenuation_db_per_km", 0.0..=1e6)?,
            dispersion_ps_per_nm_km: figure("dispersion_ps_per_nm_km", -1e6..=1e6)?,
            switch_loss_db: figure("switch_loss_db", 0.0..=100.0)?,
        })
    }

    /// Standard fibre of exact lengths, for a design that says nothing of its own.
    pub fn usual(slot_ns: f64) -> Self {
        Self {
            slot_ns,
            line_rate_gbps: None,
            group_index: USUAL_GROUP_INDEX,
            tolerance: 0.0,
            dark_ns: 0.0,
            jitter_ns: 0.0,
            attenuation_db_per_km: None,
            dispersion_ps_per_nm_km: None,
            switch_loss_db: None,
        }
    }

    pub fn bits_per_slot(&self) -> Option<f64> {
        self.line_rate_gbps.map(|rate| rate * self.slot_ns)
    }

    /// The length of fibre that delays light by `slots`.
    pub fn metres(&self, slots: u32) -> f64 {
        f64::from(slots) * self.slot_ns * LIGHT_METRES_PER_NS / self.group_index
    }
}
