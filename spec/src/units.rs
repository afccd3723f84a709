//! Values with units, such as `"50 us"`, `"200 m"` and `"1500 B"`, and what they come to in slots.

use std::ops::RangeInclusive;

use crate::{Entry, Physical, Result, text::grouped};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Slots,
    Nanoseconds,
    Metres,
    Bits,
    GigabitsPerSecond,
}

/// A number with a unit, in the unit that its dimension is named after.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantity(pub f64, pub Dimension);

const UNITS: &[(&str, Quantity)] = {
    use Dimension::*;
    &[
        ("slot slots", Quantity(1.0, Slots)),
        ("ps", Quantity(1e-3, Nanoseconds)),
        ("ns", Quantity(1.0, Nanoseconds)),
        // The micro sign, and the Greek letter that looks the same.
        ("us \u{b5}s \u{3bc}s", Quantity(1e3, Nanoseconds)),
        ("ms", Quantity(1e6, Nanoseconds)),
        ("s", Quantity(1e9, Nanoseconds)),
        ("mm", Quantity(1e-3, Metres)),
        ("cm", Quantity(1e-2, Metres)),
        ("m", Quantity(1.0, Metres)),
        ("km", Quantity(1e3, Metres)),
        ("bit bits", Quantity(1.0, Bits)),
        ("B byte bytes", Quantity(8.0, Bits)),
        ("kB", Quantity(8e3, Bits)),
        ("KiB", Quantity(8192.0, Bits)),
        ("MB", Quantity(8e6, Bits)),
        ("Mb/s Mbit/s Mbps", Quantity(1e-3, GigabitsPerSecond)),
        ("Gb/s Gbit/s Gbps", Quantity(1.0, GigabitsPerSecond)),
        ("Tb/s Tbit/s Tbps", Quantity(1e3, GigabitsPerSecond)),
    ]
};

const KNOWN_UNITS: &str =
    "write a number and one of: ps, ns, us, ms, s; mm, cm, m, km; bit, B, kB, MB";

impl Quantity {
    /// The number and the unit, as they are written.
    pub fn split(text: &str) -> Option<(f64, &str)> {
        let text = text.trim();
        let end = text.rfind(|c: char| c.is_ascii_digit() || c == '.')? + 1;
        let number: f64 = text[..end].replace('_', "").parse().ok()?;
        number.is_finite().then(|| (number, text[end..].trim_start()))
    }

    /// As in `1.500 B`: nobody means a part of a byte, so the point may well separate thousands.
    fn is_ambiguous(text: &str) -> bool {
        let Some((_, "B" | "byte" | "bytes" | "bit" | "bits" | "slot" | "slots")) =
            Self::split(text)
        else {
            return false;
        };
        let digits = text.trim_matches(|c: char| !c.is_ascii_digit());
        digits.split_once('.').is_some_and(|(before, after)| {
            (1..=3).contains(&before.len())
                && !before.starts_with('0')
                && after.len() == 3
                && after.parse::<u32>().is_ok()
        })
    }

    pub fn parse(text: &str) -> Option<Self> {
        let (number, unit) = Self::split(text).filter(|_| !Self::is_ambiguous(text))?;
        let known = UNITS.iter().find(|known| known.0.split(' ').any(|name| name == unit))?;
        Some(Self(number * known.1.0, known.1.1))
    }

    /// `Err` names the key that is needed.
    pub fn in_slots(self, physical: Option<&Physical>) -> std::result::Result<f64, &'static str> {
        let physical = physical.ok_or("physical.slot_ns");
        match self.1 {
            Dimension::Slots => Ok(self.0),
            Dimension::Nanoseconds => Ok(self.0 / physical?.slot_ns),
            Dimension::Metres => Ok(self.0 / physical?.metres(1)),
            Dimension::Bits => {
                Ok(self.0 / physical?.bits_per_slot().ok_or("physical.line_rate_gbps")?)
            }
            Dimension::GigabitsPerSecond => Err("a time, a length or a size"),
        }
    }
}

/// The whole slots that hold so many. The nudge keeps what fills its slots exactly from taking one more.
pub fn rounded_up(slots: f64) -> f64 {
    (slots - 1e-9).ceil().max(0.0)
}

impl Entry<'_> {
    /// `None` if the value is a plain number.
    fn quantity(&self) -> Result<Option<Quantity>> {
        let Ok(text) = self.string() else { return Ok(None) };
        if Quantity::is_ambiguous(text) {
            let error = self
                .error("is ambiguous: its point may be a decimal point or a thousands separator");
            return Err(error.help("write plain digits, as in \"1500 B\""));
        }
        let unknown = || self.error("is no number with a unit").help(KNOWN_UNITS);
        Quantity::parse(text).filter(|quantity| quantity.0 >= 0.0).map(Some).ok_or_else(unknown)
    }

    pub(crate) fn to_slots(&self, quantity: Quantity) -> Result<f64> {
        let physical =
            self.root().optional("physical", |entry| Physical::read(&entry.section()?))?;
        quantity
            .in_slots(physical.as_ref())
            .map_err(|needed| self.error(format!("needs {needed} to be turned into slots")))
    }

    /// A whole number of slots, which `round` makes of a value with a unit.
    fn slots(
        &self,
        range: RangeInclusive<u32>,
        round: impl FnOnce(f64) -> Result<f64>,
    ) -> Result<u32> {
        let Some(quantity) = self.quantity()? else { return self.integer(range) };
        let slots = round(self.to_slots(quantity)?)?;
        let within = (slots <= f64::from(u32::MAX))
            .then_some(slots as u32)
            .filter(|slots| range.contains(slots));
        let (low, high) = (grouped(*range.start()), grouped(*range.end()));
        within.ok_or_else(|| {
            self.error(format!(
                "is {} slots, which is outside {low} to {high}",
                grouped(slots as u64)
            ))
        })
    }

    /// A size or a time, rounded up to slots.
    pub(crate) fn size(&self, range: RangeInclusive<u32>) -> Result<u32> {
        self.slots(range, |slots| Ok(rounded_up(slots)))
    }

    /// A fibre is cut to its delay, so that is never rounded.
    pub(crate) fn delay(&self, range: RangeInclusive<u32>) -> Result<u32> {
        /// As for a fibre's error.
        const NEGLIGIBLE: f64 = 1e-3;
        self.slots(range, |slots| {
            if (slots - slots.round()).abs() <= NEGLIGIBLE {
                return Ok(slots.round());
            }
            let (number, unit) = self.string().ok().and_then(Quantity::split).unwrap_or_default();
            // Enough digits that either can be typed back in.
            let digits = (4.0 - (number / slots).log10()).clamp(0.0, 15.0) as usize;
            let [below, above] = [slots.floor(), slots.ceil()].map(|whole| {
                let value = format!("{:.digits$}", number * whole / slots);
                format!("\"{} {unit}\" ({whole})", value.parse().unwrap_or(number))
            });
            Err(self
                .error(format!("is {slots:.3} slots, which is no whole number"))
                .help(format!("the nearest are {below} and {above}")))
        })
    }

    /// A mean or a scale, in slots.
    pub(crate) fn real_slots(&self, range: RangeInclusive<f64>) -> Result<f64> {
        let Some(quantity) = self.quantity()? else { return self.number(range) };
        let slots = self.to_slots(quantity)?;
        let outside = || {
            self.error(format!(
                "is {slots} slots, which is outside {} to {}",
                range.start(),
                range.end()
            ))
        };
        range.contains(&slots).then_some(slots).ok_or_else(outside)
    }

    /// For a key whose plain numbers are in the unit of `dimension`.
    pub(crate) fn measure(&self, dimension: Dimension, range: RangeInclusive<f64>) -> Result<f64> {
        match self.quantity()? {
            None => self.number(range),
            Some(Quantity(_, other)) if other != dimension => {
                Err(self.error("has the wrong kind of unit"))
            }
            Some(Quantity(value, _)) if range.contains(&value) => Ok(value),
            Some(_) => {
                Err(self.error(format!("is outside {:?} to {:?}", range.start(), range.end())))
            }
        }
    }
}
