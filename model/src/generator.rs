//! Random traffic.

use fdlgen_spec::{Arrival, Arrivals, Design, Field, Law, LawFamily, Request, Result, Traffic};
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, weighted::WeightedAliasIndex};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Source, source::CHUNK};

pub(crate) type Random = Xoshiro256PlusPlus;

/// Draws from a [`Law`] in constant time.
enum Sampler {
    Fixed(u32),
    Uniform { low: u32, count: u32 },
    Table(WeightedAliasIndex<f64>),
}

impl Sampler {
    fn new(law: &Law) -> Self {
        match law.family() {
            LawFamily::Uniform(low, high) => Self::Uniform { low, count: high - low + 1 },
            _ if law.support().count() == 1 => Self::Fixed(law.largest()),
            _ => WeightedAliasIndex::new(law.probabilities().to_vec())
                .map_or(Self::Fixed(law.largest()), Self::Table),
        }
    }

    #[inline(always)]
    fn draw(&self, random: &mut Random) -> u32 {
        match self {
            Self::Fixed(value) => *value,
            Self::Uniform { low, count } => {
                low + ((u128::from(random.next_u64()) * u128::from(*count)) >> 64) as u32
            }
            Self::Table(table) => table.sample(random) as u32,
        }
    }
}

/// Draws the fields of requests.
pub(crate) struct Requests {
    size: Sampler,
    /// Offset, class, link and wavelength; `None` if all are always 0.
    others: Option<[Sampler; 4]>,
}

impl Requests {
    pub(crate) fn new(design: &Design, size: &Law, offset: &Law, class_shares: &[f64]) -> Self {
        let shape = design.shape();
        let incoming = if design.interface().port(Field::ReqWavelength).is_some() {
            shape.wavelengths
        } else {
            1
        };
        let others = [
            offset,
            &Law::from_weights(class_shares.to_vec()),
            &design
                .traffic()
                .map_or_else(|_| Law::uniform(0, shape.links - 1), |own| own.link.clone()),
            &Law::uniform(0, incoming - 1),
        ];
        Self {
            size: Sampler::new(size),
            others: others.iter().any(|law| law.largest() > 0).then(|| others.map(Sampler::new)),
        }
    }

    #[inline(always)]
    pub(crate) fn draw(&self, random: &mut Random) -> Request {
        let size = self.size.draw(random);
        let Some(others) = &self.others else {
            return Request { size, ..Request::default() };
        };
        let [offset, class, link, wavelength] = others.each_ref().map(|field| field.draw(random));
        Request { size, offset, class, link, wavelength, input: 0 }
    }
}

/// The number of trials up to and including a success.
#[derive(Clone, Copy)]
struct Geometric {
    scale: f64,
}

impl Geometric {
    fn new(success: f64) -> Self {
        Self { scale: -1.0 / (-success.min(1.0)).ln_1p() }
    }

    #[inline(always)]
    fn draw(self, random: &mut Random) -> u64 {
        let exponential: f64 = Exp1.sample(random);
        1 + (exponential * self.scale) as i64 as u64
    }
}

/// Gaps are drawn, not slots, so idle slots cost nothing.
enum Process {
    /// The ports of all slots form one row of trials.
    Bernoulli {
        gap: Geometric,
        ports: u64,
    },
    /// A gap to the next slot with any request, then their number.
    Poisson {
        gap: Geometric,
        count: Sampler,
        left: u32,
    },
    Trains {
        stay: f64,
        spacing: Geometric,
        pause: Geometric,
    },
}

pub(crate) struct Generator {
    random: Random,
    process: Process,
    requests: Requests,
    /// The slot and port of the last request.
    slot: u64,
    port: u32,
    left: u64,
}

impl Generator {
    pub(crate) fn new(design: &Design, traffic: &Traffic, requests: u64, seed: u64) -> Self {
        let process = match &traffic.arrivals {
            Arrivals::Bernoulli { probability } => Process::Bernoulli {
                gap: Geometric::new(*probability),
                ports: design.ports().into(),
            },
            Arrivals::Poisson { count, .. } => {
                let mut given_any = count.probabilities().to_vec();
                given_any[0] = 0.0;
                let gap = Geometric::new(given_any.iter().sum());
                Process::Poisson {
                    gap,
                    count: Sampler::new(&Law::from_weights(given_any)),
                    left: 0,
                }
            }
            &Arrivals::Trains { stay, spacing, pause } => Process::Trains {
                stay,
                spacing: Geometric::new(1.0 / spacing),
                pause: Geometric::new(1.0 / pause),
            },
        };
        Self {
            random: Random::seed_from_u64(seed),
            process,
            requests: Requests::new(design, &traffic.size, &traffic.offset, &traffic.class_shares),
            // Just before the first port of slot 0.
            slot: u64::MAX,
            port: design.ports() - 1,
            left: requests,
        }
    }
}

impl Process {
    /// From the last request's port: the slots to the next request, and its port.
    #[inline(always)]
    fn next(&mut self, port: u32, random: &mut Random) -> (u64, u32) {
        match self {
            Self::Bernoulli { gap, ports: 1 } => (gap.draw(random), 0),
            Self::Bernoulli { gap, ports } => {
                let trial = u64::from(port) + gap.draw(random);
                (trial / *ports, (trial % *ports) as u32)
            }
            Self::Poisson { gap, count, left: left @ 0 } => {
                *left = count.draw(random) - 1;
                (gap.draw(random), 0)
            }
            Self::Poisson { left, .. } => {
                *left -= 1;
                (0, port + 1)
            }
            Self::Trains { stay, spacing, pause } => {
                let gap = if random.random::<f64>() < *stay { spacing } else { pause };
                (gap.draw(random), 0)
            }
        }
    }
}

impl Source for Generator {
    fn fill(&mut self, arrivals: &mut Vec<Arrival>) -> Result<()> {
        let count = self.left.min(CHUNK as u64);
        self.left -= count;
        // Copies, so that the loop keeps them in registers.
        let (mut random, mut slot, mut port) = (self.random.clone(), self.slot, self.port);
        arrivals.clear();
        arrivals.extend((0..count as usize).map(|_| {
            let slots;
            (slots, port) = self.process.next(port, &mut random);
            slot = slot.wrapping_add(slots);
            Arrival { slot, port, request: self.requests.draw(&mut random) }
        }));
        (self.random, self.slot, self.port) = (random, slot, port);
        Ok(())
    }
}
