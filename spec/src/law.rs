use std::ops::RangeInclusive;

use statrs::distribution::{Binomial, Discrete};

use crate::{Entry, Result, limits};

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
        Self {
            family: LawFamily::Geometric(mean),
            cut: tail(range.end() + 1),
            ..Self::from_weights((0..=*range.end()).map(tail).collect())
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

    /// The number of successes in `trials`.
    pub fn binomial(trials: u32, chance: f64) -> Self {
        let Ok(law) = Binomial::new(chance.clamp(0.0, 1.0), trials.into()) else {
            return Self::fixed(0);
        };
        Self::from_weights((0..=trials).map(|successes| law.pmf(successes.into())).collect())
    }

    /// Reads a law whose values must lie in `range`, which the key `bound` sets.
    pub(crate) fn read(entry: &Entry, range: RangeInclusive<u32>, bound: &str) -> Result<Self> {
        let value = |entry: Entry| {
            let help = format!("{bound} allows {} to {}", range.start(), range.end());
            entry.integer(range.clone()).map_err(|error| error.help(help))
        };
        if !entry.is_table() {
            return value(entry.clone()).map(Self::fixed);
        }
        let section = entry.section()?;
        section.allow(&["uniform", "geometric", "table"])?;
        section.exclusive("uniform", &["geometric", "table"])?;
        section.exclusive("geometric", &["table"])?;
        if let Some(ends) = section.get("uniform") {
            return match ends.list(2..=2, value)?[..] {
                [low, high] if low <= high => Ok(Self::uniform(low, high)),
                _ => Err(ends.error("has its ends the wrong way round")),
            };
        }
        if let Some(mean) = section.get("geometric") {
            let mean = mean.number(f64::from(*range.start())..=f64::from(limits::SIZE))?;
            return Ok(Self::geometric(mean, &range));
        }
        let table = section.require("table")?;
        let mut weights = vec![0.0; *range.end() as usize + 1];
        for row in table.list(1..=limits::SIZE + 1, |row| row.list(2..=2, Ok))? {
            weights[value(row[0].clone())? as usize] += row[1].number(0.0..=1.0)?;
        }
        check_sum(&table, &weights)?;
        Ok(Self::from_weights(weights))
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
