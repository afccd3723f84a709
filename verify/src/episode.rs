//! A stretch of random requests that is extreme in one way or another.

use fdlgen_spec::{Design, Masks, Request, bits_for};
use rand::{RngExt, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// How the values of one field are drawn.
#[derive(Clone, Copy)]
enum Values {
    Uniform(u32, u32),
    /// One of two, the first with this probability.
    Either(u32, u32, f64),
    /// Every order of magnitude alike.
    Logarithmic(u32, u32),
    /// Those that hinge on one bit, where they are in range.
    Telling(u32, u32),
}

impl Values {
    fn random(low: u32, high: u32, random: &mut Random) -> Self {
        let some = [random.random_range(low..=high), Self::Logarithmic(low, high).draw(random)];
        match random.random_range(0..11) {
            0 => Self::Uniform(low, low),
            1 => Self::Uniform(high, high),
            2 => Self::Either(low, high, *[0.1, 0.5, 0.9].choose(random).unwrap_or(&0.5)),
            3 => Self::Either(some[0], some[1], random.random()),
            4 => Self::Uniform(low, some[1]),
            5 | 6 => Self::Logarithmic(low, high),
            7 => Self::Telling(low, high),
            _ => Self::Uniform(low, high),
        }
    }

    fn draw(self, random: &mut Random) -> u32 {
        match self {
            Self::Uniform(low, high) => random.random_range(low..=high),
            Self::Either(first, second, chance) => {
                if random.random_bool(chance) {
                    first
                } else {
                    second
                }
            }
            Self::Logarithmic(low, high) => {
                (low + f64::from(high - low + 2).powf(random.random()) as u32 - 1).min(high)
            }
            Self::Telling(low, high) => telling(high, random).clamp(low, high),
        }
    }
}

/// A value that a single bit tells from zero or from `limit`.
fn telling(limit: u32, random: &mut Random) -> u32 {
    let bit = 1 << random.random_range(0..bits_for(limit).max(1));
    let below = [0, bit - 1, random.random::<u32>() & (bit - 1)];
    let beside = (limit ^ bit) & !(bit - 1) | below.choose(random).unwrap_or(&0);
    *[bit, limit ^ bit, beside].choose(random).unwrap_or(&0)
}

pub(crate) struct Episode {
    pub slots: u64,
    /// The chance of a request on each port.
    density: Vec<f64>,
    /// Size, offset, class, link, wavelength and input.
    fields: [Values; 6],
    limits: [(u32, u32); 6],
    /// The chance that a field holds any bits at all.
    corruption: f64,
    /// The chance that `ce` is low.
    pub stalls: f64,
    /// The chances that a line is masked, and a wavelength.
    breakage: [f64; 2],
    /// The chance that a slot has other masks than the one before.
    repairs: f64,
}

impl Episode {
    /// The first few episodes are sure to be the extremes; the rest are left to chance.
    pub(crate) fn new(design: &Design, number: u64, most_slots: u64, random: &mut Random) -> Self {
        let shape = design.shape();
        let (ports, smallest, largest) = (design.ports(), *shape.sizes.start(), *shape.sizes.end());
        let ranges = [
            (smallest, largest),
            (shape.min_offset, shape.max_offset),
            (0, shape.classes - 1),
            (0, shape.links - 1),
            (0, shape.wavelengths - 1),
            (0, shape.inputs - 1),
        ];
        let mut fields = ranges.map(|(low, high)| Values::random(low, high, random));
        if number < 3 {
            fields[0] = [
                Values::Uniform(largest, largest),
                Values::Uniform(smallest, smallest),
                Values::Either(smallest, largest, 0.5),
            ][number as usize];
        }
        let mean_size =
            (0..16).map(|_| f64::from(fields[0].draw(random) + shape.guard)).sum::<f64>() / 16.0;
        let saturating = f64::from(shape.links * shape.wavelengths) / mean_size / f64::from(ports);
        let density = match if number < 3 { 0 } else { random.random_range(0..8) } {
            0 => 1.0,
            1 => random.random(),
            _ => saturating * 2f64.powf(random.random_range(-1.5..2.5)),
        };
        // With some ports silent, the later ones also get the first places.
        let silent =
            if number >= 3 && random.random_bool(0.3) { random.random_range(0..ports) } else { 0 };
        let scale = f64::from(ports) / f64::from(ports - silent);
        let [lines, wavelengths, repairs] =
            [[0.0, 0.15, 0.4, 0.8], [0.0, 0.0, 0.2, 0.6], [1.0, 0.3, 0.05, 0.003]].map(|chances| {
                if shape.has_masks { chances[random.random_range(0..4)] } else { 0.0 }
            });
        let longest = (4 * u64::from(shape.reach()) + 100).min(most_slots);
        Self {
            slots: if number < 3 { longest / 2 + 1 } else { random.random_range(1..=longest) },
            density: (0..ports)
                .map(|port| if port < silent { 0.0 } else { (density * scale).min(1.0) })
                .collect(),
            fields,
            limits: ranges,
            breakage: [lines, wavelengths],
            repairs,
            corruption: if number % 4 == 2 { 0.15 } else { 0.0 },
            stalls: if design.clock_enable() && number % 2 == 1 {
                random.random_range(0.05..0.7)
            } else {
                0.0
            },
        }
    }

    /// Gives `masks` their values for one of the episode's slots.
    pub(crate) fn mask(&self, slot: u64, masks: &mut Masks, random: &mut Random) {
        if self.repairs > 0.0 && (slot == 0 || random.random_bool(self.repairs)) {
            for (field, chance) in Masks::FIELDS.into_iter().zip(self.breakage) {
                masks.of(field).fill_with(|| !random.random_bool(chance));
            }
        }
    }

    /// What `port` asks for in one slot.
    pub(crate) fn request(&self, port: u32, random: &mut Random) -> Option<Request> {
        random.random_bool(self.density[port as usize]).then(|| {
            let [size, offset, class, link, wavelength, input] = std::array::from_fn(|field| {
                let (value, (least, limit)) = (self.fields[field].draw(random), self.limits[field]);
                if !random.random_bool(self.corruption) {
                    return value;
                }
                let (near, any) = (telling(limit, random), random.random());
                *[least.saturating_sub(1), limit + 1, near, near, u32::MAX, any]
                    .choose(random)
                    .unwrap_or(&0)
            });
            Request { size, offset, class, link, wavelength, input }
        })
    }
}
