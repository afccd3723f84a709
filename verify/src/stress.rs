//! Stimulus beyond the design's own traffic: a run of episodes, each extreme in its own way.

use fdlgen_spec::{Direction, Field, Port};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use serde::Serialize;

use crate::{
    bench::{Bench, Step},
    episode::Episode,
};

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
    /// The most cycles in a row with `ce` low.
    pub longest_stall: u64,
}

pub(crate) struct Stress<'b, 'a> {
    bench: &'b mut Bench<'a>,
    counts: &'b mut StressCounts,
    random: Random,
    /// In slots.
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
        let slots = budget / u64::from(bench.design.cycles_per_slot());
        let mut stress = Self {
            bench,
            counts,
            random: Random::seed_from_u64(!seed),
            budget: slots,
            request_fields,
            frame,
        };
        for number in 0.. {
            stress.counts.cycles = stress.bench.elapsed() - start;
            if stress.counts.cycles >= budget {
                break;
            }
            let episode =
                Episode::new(stress.bench.design, number, slots / 12 + 1, &mut stress.random);
            stress.play(&episode, number)?;
            stress.interlude(number)?;
        }
        stress.bench.drain()
    }

    /// Fills the fields of every port, since those of a port without a request must be ignored.
    fn scramble(&mut self) {
        for port in &self.request_fields {
            for lane in 0..port.lanes {
                match port.field {
                    Field::ReqTag => port.write_noise(&mut self.frame, lane, self.random.random()),
                    _ => port.write(&mut self.frame, lane, self.random.random()),
                }
            }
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

    /// Holds `ce` low for so many cycles.
    fn stall(&mut self, cycles: u64) -> Step {
        self.counts.stalls += cycles;
        self.counts.longest_stall = self.counts.longest_stall.max(cycles);
        (0..cycles).try_for_each(|_| self.disturb(false))
    }

    /// The slot before which an episode stalls for long, and the cycles. Two stalls are as long as
    /// the run can afford, and the others are of every order of magnitude.
    fn long_stall(&mut self, episode: &Episode, number: u64) -> (u64, u64) {
        let design = self.bench.design;
        let longest = self.budget * u64::from(design.cycles_per_slot()) / 8;
        match number {
            _ if !design.clock_enable() => (0, 0),
            // One slot's requests are alone in the pipeline, so a false step cannot hide.
            0 => (1, longest),
            // The buffer is in use.
            2 => (episode.slots / 2, longest),
            _ if self.random.random_bool(0.7) => (0, 0),
            _ => (
                self.random.random_range(0..episode.slots),
                (longest as f64).sqrt().powf(self.random.random()) as u64,
            ),
        }
    }

    fn play(&mut self, episode: &Episode, number: u64) -> Step {
        let (interface, shape) = (self.bench.design.interface(), self.bench.design.shape());
        let (ports, (stalled_slot, long)) =
            (self.bench.design.ports(), self.long_stall(episode, number));
        let mut masks = self.bench.design.masks().clone();
        for slot in 0..episode.slots {
            let short = (0..).take_while(|_| self.random.random_bool(episode.stalls)).count();
            self.stall(short as u64 + if slot == stalled_slot { long } else { 0 })?;
            interface.write(&mut self.frame, Field::Reset, 0, 0);
            interface.write(&mut self.frame, Field::Enable, 0, 1);
            self.scramble();
            episode.mask(slot, &mut masks, &mut self.random);
            interface.write_masks(&mut self.frame, &masks);
            let before = self.counts.requests;
            for port in 0..ports {
                interface.write(&mut self.frame, Field::ReqValid, port, 0);
                let Some(request) = episode.request(port, &mut self.random) else { continue };
                interface.write_request(&mut self.frame, port, &request);
                let applied = interface.read_request(&self.frame, port, shape.least_request());
                self.counts.requests += 1;
                self.counts.out_of_range += u64::from(!shape.admits(&applied));
            }
            self.counts.full_slots += u64::from(self.counts.requests - before == u64::from(ports));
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
