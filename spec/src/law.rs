use std::ops::RangeInclusive;

use statrs::distribution::{Binomial, Discrete};

use crate::{Dimension, Entry, Quantity, Result, cdf, limits, text::count, units::rounded_up};

/// A probability distribution on whole numbers.
#[derive(Clone, Debug, PartialEq)]
pub struct Law {
    /// The probability of 0, 1, 2... The last is not zero.
    probabilities: Vec<f64>,
    family: LawFamily,
    cut: f64,
}

/// How a law was stated, for the closed forms and samplers that can use it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LawFamily {
    Fixed(u32),
    Uniform(u32, u32),
    /// With its mean before the cut.
    Geometric(f64),
    Table,
}

impl Law {
    pub fn fixed(value: u32) -> Self {
        Self::uniform(value, value)
    }

    pub fn uniform(low: u32, high: u32) -> Self {
        let weights = (0..=high).map(|value| f64::from(value >= low)).collect();
        let family =
            if low == high { LawFamily::Fixed(low) } else { LawFamily::Uniform(low, high) };
        Self { family, ..Self::from_weights(weights) }
    }

    fn geometric(mean: f64, range: &RangeInclusive<u32>) -> Self {
        let go_on = 1.0 - 1.0 / (mean - f64::from(*range.start()) + 1.0);
        let tail =
            |value: u32| value.checked_sub(*range.start()).map_or(0.0, |k| go_on.powi(k as i32));
        // A gap may be very long, and no run is long enough to meet the far end of its table.
        let last = if *range.end() > limits::SIZE {
            (*range.end()).min(45 * mean.ceil() as u32)
        } else {
            *range.end()
        };
        Self {
            family: LawFamily::Geometric(mean),
            cut: tail(range.end() + 1),
            ..Self::from_weights((0..=last).map(tail).collect())
        }
    }

    /// The law proportional to `weights`, of which one at least is positive.
    pub fn from_weights(mut weights: Vec<f64>) -> Self {
        while weights.last() == Some(&0.0) {
            weights.pop();
        }
        let total: f64 = weights.iter().sum();
        Self {
            probabilities: weights.iter().map(|weight| weight / total).collect(),
            family: LawFamily::Table,
            cut: 0.0,
        }
    }

    /// One of several laws, each with its probability.
    pub fn mixture<'a>(parts: impl Iterator<Item = (f64, &'a Self)>) -> Self {
        let parts = Vec::from_iter(parts.filter(|part| part.0 > 0.0));
        if let Some((_, only)) =
            parts.first().filter(|first| parts.iter().all(|part| part.1 == first.1))
        {
            return (*only).clone();
        }
        let longest = parts.iter().map(|part| part.1.probabilities.len()).max().unwrap_or(1);
        let weight = |value| {
            parts
                .iter()
                .map(|(share, law)| share * law.probabilities.get(value).unwrap_or(&0.0))
                .sum()
        };
        let cut = parts.iter().map(|(share, law)| share * law.cut).sum();
        Self { cut, ..Self::from_weights((0..longest).map(weight).collect()) }
    }

    /// The number of successes in `trials`.
    pub fn binomial(trials: u32, chance: f64) -> Self {
        let Ok(law) = Binomial::new(chance.clamp(0.0, 1.0), trials.into()) else {
            return Self::fixed(0);
        };
        Self::from_weights((0..=trials).map(|successes| law.pmf(successes.into())).collect())
    }

    /// P(more than x) = (least ÷ x)^shape, rounded up to slots.
    fn pareto(least: f64, shape: f64, range: &RangeInclusive<u32>) -> Self {
        let above = |value: u32| (least / f64::from(value)).min(1.0).powf(shape);
        let weight = |value: u32| match value {
            _ if value < (*range.start()).max(1) => 0.0,
            _ if value == *range.start() => 1.0 - above(value),
            _ => above(value - 1) - above(value),
        };
        Self {
            cut: above(*range.end()),
            ..Self::from_weights((0..=*range.end()).map(weight).collect())
        }
    }

    /// Reads a law whose values must lie in `range`, which the key `bound` sets.
    pub(crate) fn read(entry: &Entry, range: RangeInclusive<u32>, bound: &str) -> Result<Self> {
        let help = format!("{bound} allows {} to {}", range.start(), range.end());
        let value =
            |entry: Entry| entry.size(range.clone()).map_err(|error| error.help_if_none(&help));
        if entry.string() == Ok("imix") {
            return Self::imix(entry, &range).map_err(|error| error.help(&help));
        }
        if !entry.is_table() {
            return value(entry.clone()).map(Self::fixed);
        }
        let section = entry.section()?;
        let families = ["uniform", "geometric", "exponential", "pareto", "table", "weights", "cdf"];
        let (family, stated) = section
            .one_of(&families, if section.get("cdf").is_some() { cdf::KEYS } else { &[] })?;
        let rows = |most: f64| {
            let rows = stated.list(1..=limits::SIZE + 1, |row| row.list(2..=2, Ok))?;
            rows.into_iter()
                .map(|row| Ok((value(row[0].clone())?, row[1].number(0.0..=most)?)))
                .collect::<Result<Vec<_>>>()
        };
        match family {
            "uniform" => match stated.list(2..=2, value)?[..] {
                [low, high] if low <= high => Ok(Self::uniform(low, high)),
                _ => Err(stated.error("has its ends the wrong way round")),
            },
            "geometric" | "exponential" => Ok(Self::geometric(
                stated.real_slots(f64::from(*range.start())..=f64::from(limits::SIZE))?,
                &range,
            )),
            "pareto" => {
                Self::read_pareto(&stated, &range).map_err(|error| error.help_if_none(&help))
            }
            "weights" => Self::of_rows(&stated, &rows(1e18)?),
            "cdf" => {
                let rows =
                    cdf::read(&section, &range).map_err(|error| error.help_if_none(&help))?;
                Self::of_probabilities(&stated, &rows)
            }
            _ => Self::of_probabilities(&stated, &rows(1.0)?),
        }
    }

    fn read_pareto(entry: &Entry, range: &RangeInclusive<u32>) -> Result<Self> {
        let section = entry
            .section()
            .map_err(|error| error.help("for example pareto = { mean = 50, shape = 1.5 }"))?;
        section.allow(&["mean", "min", "shape"])?;
        section.exclusive("mean", &["min"])?;
        let (shape, scale) = (section.require("shape")?, 1e-3..=f64::from(limits::DELAY));
        let (least, shape) = match section.get("min") {
            Some(least) => (least.real_slots(scale)?, shape.number(0.01..=100.0)?),
            None => {
                let shape = shape.number(1.001..=100.0)?;
                (section.require("mean")?.real_slots(scale)? * (shape - 1.0) / shape, shape)
            }
        };
        match least < f64::from(*range.end()) {
            true => Ok(Self::pareto(least, shape, range)),
            false => Err(entry.error("has no value that is small enough")),
        }
    }

    /// The simple Internet mix of packets.
    fn imix(entry: &Entry, range: &RangeInclusive<u32>) -> Result<Self> {
        let mut rows = Vec::new();
        for (bytes, weight) in [(40.0, 7.0), (576.0, 4.0), (1500.0, 1.0)] {
            let slots = rounded_up(entry.to_slots(Quantity(8.0 * bytes, Dimension::Bits))?) as u32;
            if !range.contains(&slots) {
                return Err(entry.error(format!(
                    "has packets of {bytes} bytes, which are {}",
                    count(slots, "slot")
                )));
            }
            rows.push((slots, weight));
        }
        Self::of_rows(entry, &rows)
    }

    fn of_probabilities(entry: &Entry, rows: &[(u32, f64)]) -> Result<Self> {
        check_sum(entry, &Vec::from_iter(rows.iter().map(|row| row.1)))?;
        Self::of_rows(entry, rows)
    }

    /// From values and their weights. A value may come more than once.
    fn of_rows(entry: &Entry, rows: &[(u32, f64)]) -> Result<Self> {
        let mut weights = vec![0.0; rows.iter().map(|row| row.0).max().unwrap_or(0) as usize + 1];
        rows.iter().for_each(|&(value, weight)| weights[value as usize] += weight);
        match weights.iter().any(|&weight| weight > 0.0) {
            true => Ok(Self::from_weights(weights)),
            false => Err(entry.error("gives no value any weight")),
        }
    }

    /// The probability of 0, 1, 2... up to the largest possible value.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// Each possible value with its probability.
    pub fn support(&self) -> impl Iterator<Item = (u32, f64)> + Clone {
        (0..).zip(self.probabilities.iter().copied()).filter(|&(_, chance)| chance > 0.0)
    }

    pub fn largest(&self) -> u32 {
        self.probabilities.len() as u32 - 1
    }

    pub fn mean(&self) -> f64 {
        self.support().map(|(value, chance)| f64::from(value) * chance).sum()
    }

    pub fn family(&self) -> LawFamily {
        self.family
    }

    /// The probability that a value is too large and is drawn again.
    pub fn cut(&self) -> f64 {
        self.cut
    }
}

/// Probabilities must add up to 1, within what rounding them by hand explains.
pub(crate) fn check_sum(entry: &Entry, probabilities: &[f64]) -> Result<()> {
    let total: f64 = probabilities.iter().sum();
    if (total - 1.0).abs() > 1.001e-3 {
        return Err(entry.error(format!("has probabilities that add up to {total:.4}, not 1")));
    }
    Ok(())
}
