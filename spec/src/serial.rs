//! `arrivals = "serial"`: inputs that are fibres or wavelengths, and so carry one burst at a time.

use crate::{
    Arrivals, Gates, Result, Section,
    arrivals::{Carrier, probability},
    limits,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Serial {
    pub inputs: u32,
    /// The slots for which an input is dark after each burst, at least.
    pub spacing: u32,
    /// That of a new burst, in each slot after those.
    pub probability: f64,
}

impl Serial {
    /// `None` if the inputs cannot bring the rate.
    pub(crate) fn read(section: &Section, carrier: Carrier, rate: f64) -> Result<Option<Arrivals>> {
        let Carrier { ports, mean_size, guard, gates } = carrier;
        let inputs = match (section.get("inputs"), gates) {
            (Some(entry), Some(gates)) => entry
                .integer(1..=gates.inputs)
                .map_err(|error| error.help("each input needs its gates, so raise gates.inputs"))?,
            (Some(entry), None) => entry.integer(1..=limits::INPUTS)?,
            (None, _) => gates.map_or(ports, |gates| gates.inputs),
        };
        let spacing = section.optional("spacing", |entry| entry.size(0..=limits::SIZE))?;
        let spacing = spacing.unwrap_or(guard.max(gates.map_or(0, Gates::spacing)));
        let idle = f64::from(inputs) / rate - mean_size - f64::from(spacing);
        let chance = probability((idle + 1.0).max(0.0).recip())
            .filter(|_| probability(rate / f64::from(ports)).is_some());
        Ok(chance.map(|probability| Arrivals::Serial(Self { inputs, spacing, probability })))
    }

    /// The mean slots from one of an input's bursts to its next.
    pub fn period(self, mean_size: f64) -> f64 {
        mean_size + f64::from(self.spacing) + self.probability.recip() - 1.0
    }
}
