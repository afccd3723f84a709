//! Draws from laws.

use std::sync::Arc;

use fdlgen_spec::{Law, LawFamily};
use rand::Rng;
use rand_distr::{Distribution, Exp1, weighted::WeightedAliasIndex};

use super::Random;

/// Draws from a [`Law`] in constant time.
#[derive(Clone)]
pub(super) enum Sampler {
    Fixed(u32),
    Uniform { low: u32, count: u32 },
    Table(Arc<WeightedAliasIndex<f64>>),
}

impl Sampler {
    pub(super) fn new(law: &Law) -> Self {
        match law.family() {
            LawFamily::Uniform(low, high) => Self::Uniform { low, count: high - low + 1 },
            _ if law.support().count() == 1 => Self::Fixed(law.largest()),
            _ => WeightedAliasIndex::new(law.probabilities().to_vec())
                .map_or(Self::Fixed(law.largest()), |table| Self::Table(table.into())),
        }
    }

    #[inline(always)]
    pub(super) fn draw(&self, random: &mut Random) -> u32 {
        match self {
            Self::Fixed(value) => *value,
            Self::Uniform { low, count } => {
                low + ((u128::from(random.next_u64()) * u128::from(*count)) >> 64) as u32
            }
            Self::Table(table) => table.sample(random) as u32,
        }
    }
}

/// The number of trials up to and including a success.
#[derive(Clone, Copy)]
pub(super) struct Geometric {
    scale: f64,
}

impl Geometric {
    pub(super) const NEVER: Self = Self { scale: f64::MAX };

    pub(super) fn new(success: f64) -> Self {
        Self { scale: -1.0 / (-success.min(1.0)).ln_1p() }
    }

    #[inline(always)]
    pub(super) fn draw(self, random: &mut Random) -> u64 {
        let exponential: f64 = Exp1.sample(random);
        1 + (exponential * self.scale) as i64 as u64
    }
}
