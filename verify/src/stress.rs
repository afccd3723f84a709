//! Stimulus beyond the design's own traffic: a run of episodes, each extreme in its own way.

use fdlgen_spec::{Direction, Field, Port, Request};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use serde::Serialize;

use crate::bench::{Bench, Step};

/// What the stress phase applied.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct StressCounts {
    pub cycles: u64,
    pub requests: u64,
    pub out_of_range: u64,
    /// Slots with a request on every port.
    pub full_slots: u64,
    /// Resets with requests under way.
    pub resets: u64,
    /// Cycles with `ce` low.
    pub stalls: u64,
    pub longest_idle: u64,
}

/// How the values of one field are drawn.
#[derive(Clone, Copy)]
enum Values {
    Uniform(u32, u32),
    /// One of two, the first with this probability.
    Either(u32, u32, f64),
    /// Every order of magnitude alike.
    Logarithmic(u32, u32),
}

impl Values {
    fn random(low: u32, high: u32, random: &mut Random) -> Self {
        let some = [random.random_range(low..=high), Self::Logarithmic(low, high).draw(random)];
        match random.random_range(0..10) {
            0 => Self::Uniform(low, low),
            1 => Self::Uniform(high, high),
            2 => Self::Either(low, high, *[0.1, 0.5, 0.9].choose(random).unwrap_or(&0.5)),
            3 => Self::Either(some[0], some[1], random.random()),
            4 => Self::Uniform(low, some[1]),
            5 | 6 => Self::Logarithmic(low, high),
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
        }
    }
}

struct Episode {
    slots: u64,
    /// The chance of a request on each port.
    density: Vec<f64>,
    /// Size, offset, class, link, wavelength and input.
    fields: [Values; 6],
    /// The chance that a field holds any bits at all.
    corruption: f64,
    /// The chance that `ce` is low.
    stalls: f64,
}

pub(crate) struct Stress<'b, 'a> {
    bench: &'b mut Bench<'a>,
    counts: &'b mut StressCounts,
    random: Random,
    budget: u64,
    request_fields: Vec<Port>,
    frame: Vec<u32>,
}

impl<'b, 'a> Stress<'b, 'a> {
    /// Applies about `budget` cycles.
    pub(crate) fn run(
        bench: &'b mut Bench<'a>,
        counts: &'b mut StressCounts,
        seed: u64,
        budget: u64,
    ) -> Step {
        let inputs = bench.design.interface().data_ports(Direction::Input);
        let request_fields = inputs.filter(|port| port.field > Field::ReqValid).copied().collect();
        let (start, frame) = (bench.elapsed(), bench.idle_frame());
        let mut stress = Self {
            bench,
            counts,
            random: Random::seed_from_u64(!seed),
            budget,
            request_fields,
            frame,
        };
        for number in 0.. {
            stress.counts.cycles = stress.bench.elapsed() - start;
            if stress.counts.cycles >= budget {
                break;
            }
            let episode = stress.episode(number);
            stress.play(&episode)?;
            stress.interlude(number)?;
        }
        stress.bench.drain()
    }

    /// The first few episodes are sure to be the extremes; the rest are left to chance.
    fn episode(&mut self, number: u64) -> Episode {
        let (shape, random) = (self.bench.design.shape(), &mut self.random);
        let (ports, smallest, largest) =
            (self.bench.design.ports(), *shape.sizes.start(), *shape.sizes.end());
        let ranges = [
            (smallest, largest),
            (0, shape.max_offset),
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
        let longest = (4 * u64::from(shape.reach()) + 100).min(self.budget / 12 + 1);
        Episode {
            slots: if number < 3 { longest / 2 + 1 } else { random.random_range(1..=longest) },
            density: (0..ports)
                .map(|port| if port < silent { 0.0 } else { (density * scale).min(1.0) })
                .collect(),
            fields,
            corruption: if number % 4 == 2 { 0.15 } else { 0.0 },
            stalls: if self.bench.design.clock_enable() && number % 2 == 1 {
                random.random_range(0.05..0.7)
            } else {
                0.0
            },
        }
    }

    /// Fills the fields of every port, since those of a port without a request must be ignored.
    fn scramble(&mut self) {
        for port in &self.request_fields {
            (0..port.lanes)
                .for_each(|lane| port.write(&mut self.frame, lane, self.random.random()));
        }
    }

    /// A cycle that must change nothing, whatever else is on the inputs.
    fn disturb(&mut self, reset: bool) -> Step {
        let interface = self.bench.design.interface();
        self.scramble();
        for port in 0..self.bench.design.ports() {
            interface.write(&mut self.frame, Field::ReqValid, port, self.random.random());
        }
        interface.write(&mut self.frame, Field::Reset, 0, reset.into());
        interface.write(
            &mut self.frame,
            Field::Enable,
            0,
            (reset && self.random.random_bool(0.3)).into(),
        );
        self.bench.apply(&self.frame)
    }

    fn play(&mut self, episode: &Episode) -> Step {
        let (interface, shape) = (self.bench.design.interface(), self.bench.design.shape());
        for _ in 0..episode.slots {
            while self.random.random_bool(episode.stalls) {
                self.counts.stalls += 1;
                self.disturb(false)?;
            }
            interface.write(&mut self.frame, Field::Reset, 0, 0);
            interface.write(&mut self.frame, Field::Enable, 0, 1);
            self.scramble();
            let before = self.counts.requests;
            for (port, &density) in (0..).zip(&episode.density) {
                interface.write(&mut self.frame, Field::ReqValid, port, 0);
                if !self.random.random_bool(density) {
                    continue;
                }
                let [size, offset, class, link, wavelength, input] = episode.fields.map(|values| {
                    let value = values.draw(&mut self.random);
                    if !self.random.random_bool(episode.corruption) {
                        return value;
                    }
                    *[0, value + 1, u32::MAX, self.random.random()]
                        .choose(&mut self.random)
                        .unwrap_or(&0)
                });
                interface.write_request(
                    &mut self.frame,
                    port,
                    &Request { size, offset, class, link, wavelength, input },
                );
                let applied = interface.read_request(&self.frame, port, shape.least_request());
                self.counts.requests += 1;
                self.counts.out_of_range += u64::from(!shape.admits(&applied));
            }
            self.counts.full_slots +=
                u64::from(self.counts.requests - before == episode.density.len() as u64);
            self.bench.apply(&self.frame)?;
        }
        Ok(())
    }

    /// What comes between two episodes: nothing, a pause, a long silence or a reset.
    fn interlude(&mut self, number: u64) -> Step {
        let reach = u64::from(self.bench.design.shape().reach());
        let idle = match if number < 3 { number } else { self.random.random_range(0..12) } {
            0 => self.bench.long_idle() + self.random.random_range(0..=reach),
            1 | 3 => {
                self.counts.resets += 1;
                return (0..self.bench.reset_cycles).try_for_each(|_| self.disturb(true));
            }
            2 | 4..=7 => self.random.random_range(0..=reach),
            _ => 0,
        };
        let idle = idle.min(self.budget / 3);
        self.counts.longest_idle = self.counts.longest_idle.max(idle);
        self.bench.idle(idle)
    }
}
