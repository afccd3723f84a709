//! One main path through the design's traffic, and the copies that split from it.
//!
//! This is the RESTART method (Villén-Altamirano, 1991). A path that rises a level is copied, and
//! the copy ends when it falls below that level. So on level n there are 2^n times as many paths
//! as there would be, and each loss there counts 2^-n.

use fdlgen_spec::{Design, Traffic, limits};
use rand::{Rng, SeedableRng};

use super::levels::{BINS, Levels, weight};
use crate::{
    Cause, Fate, Halt, Model, Observer, Outcome, Source, Tally,
    batch::Group,
    generator::{Generator, Random},
    trust::pressure_margin,
};

#[derive(Clone)]
struct Path {
    model: Model,
    traffic: Generator,
    level: u8,
}

#[derive(Clone)]
pub(super) struct Stream {
    main: Path,
    /// The main path's requests since reset, and the slots of the first and last that are tallied.
    requests: u64,
    slots: [u64; 2],
    tally: Tally,
    margin: u64,
    seeds: Random,
    pub lost: Weighted,
    /// How often a path was in each bin of pressure.
    pub visits: Vec<u32>,
    /// The requests of all paths.
    pub steps: u64,
}

/// Losses by class and by link, each with the weight of the path that had it: as bursts, and as slots.
#[derive(Clone)]
pub(super) struct Weighted {
    weight: f64,
    by_class: [[f64; 2]; limits::CLASSES as usize],
    by_link: Vec<[f64; 2]>,
}

impl Weighted {
    pub(super) fn of(&self, group: Group) -> f64 {
        self.part(group, 0)
    }

    pub(super) fn slots_of(&self, group: Group) -> f64 {
        self.part(group, 1)
    }

    fn part(&self, group: Group, part: usize) -> f64 {
        match group {
            Group::All => self.by_class.iter().map(|own| own[part]).sum(),
            Group::Class(class) => self.by_class[class][part],
            Group::Link(link) => self.by_link[link][part],
        }
    }
}

impl Observer for Weighted {
    #[inline]
    fn fate(&mut self, Fate { burst, outcome, .. }: Fate) {
        if !matches!(outcome, Outcome::Sent { .. }) {
            let request = burst.arrival.request;
            for [bursts, slots] in [
                &mut self.by_class[request.class as usize],
                &mut self.by_link[request.link as usize],
            ] {
                *bursts += self.weight;
                *slots += self.weight * f64::from(request.size);
            }
        }
    }
}

/// The main path is an ordinary run too, and gives all the figures but the loss.
struct OnMainPath<'a>(&'a mut Tally, &'a mut Weighted);

impl Observer for OnMainPath<'_> {
    fn entry(&mut self, port: u32, route: fdlgen_spec::Route) {
        self.0.entry(port, route);
    }

    fn exit(&mut self, exit: fdlgen_spec::Exit) {
        self.0.exit(exit);
    }

    fn fate(&mut self, fate: Fate) {
        self.0.fate(fate);
        self.1.fate(fate);
    }

    fn loss(&mut self, cause: Cause) {
        self.0.loss(cause);
    }

    fn content(&mut self, packets: u64, slots: u64) {
        self.0.content(packets, slots);
    }
}

/// What ends a round early: the user, or more work than the pilot run led one to expect.
#[derive(Clone, Copy)]
pub(super) struct Limits<'a> {
    pub levels: &'a Levels,
    pub most_steps: u64,
    pub halt: Halt<'a>,
}

impl Stream {
    /// It has run for `warm_up` requests, which are not counted, unless it was halted.
    pub(super) fn new(
        design: &Design,
        traffic: &Traffic,
        seed: u64,
        warm_up: u64,
        halt: Halt,
    ) -> Self {
        let mut seeds = Random::seed_from_u64(seed);
        let mut main = Path {
            model: Model::new(design),
            traffic: Generator::new(design, traffic, u64::MAX, seeds.next_u64()),
            level: 0,
        };
        main.model.reseed(seeds.next_u64());
        let lost = Weighted {
            weight: 0.0,
            by_class: Default::default(),
            by_link: vec![[0.0; 2]; design.shape().links as usize],
        };
        let margin = pressure_margin(traffic);
        let mut stream = Self {
            main,
            requests: 0,
            slots: [0; 2],
            tally: Tally::new(design),
            margin,
            seeds,
            lost,
            visits: vec![0; BINS],
            steps: 0,
        };
        stream.run_plain(warm_up, halt);
        Self { tally: Tally::new(design), slots: [stream.slots[1]; 2], steps: 0, ..stream }
    }

    pub(super) fn tally(&self) -> Tally {
        self.tally.clone().closed(self.slots[1] - self.slots[0], &self.main.traffic)
    }

    /// At least so many requests, with no splitting. `None` if it was halted.
    pub(super) fn run_plain(&mut self, requests: u64, halt: Halt) -> Option<()> {
        let (end, mut arrivals) = (self.requests + requests, Vec::new());
        while self.requests < end {
            (!halt()).then(|| self.main.traffic.fill(&mut arrivals).ok())??;
            self.main.model.arrive(self.requests, &arrivals, &mut self.tally);
            self.slots[1] = arrivals.last()?.slot;
            self.requests += arrivals.len() as u64;
            self.steps += arrivals.len() as u64;
        }
        Some(())
    }

    /// Starts the main path's count of levels afresh, as new levels need.
    pub(super) fn restart(&mut self) {
        self.main.level = 0;
        self.visits.fill(0);
        self.lost = Weighted {
            by_class: Default::default(),
            by_link: vec![[0.0; 2]; self.lost.by_link.len()],
            weight: 0.0,
        };
    }

    /// So many requests of the main path, with all their copies. `None` if a limit ended it.
    pub(super) fn run_split(&mut self, requests: u64, limits: Limits) -> Option<()> {
        for _ in 0..requests {
            let (arrival, before) = (self.main.traffic.draw(), self.main.level);
            self.lost.weight = weight(before);
            self.main.model.arrive(
                self.requests,
                &[arrival],
                &mut OnMainPath(&mut self.tally, &mut self.lost),
            );
            (self.requests, self.slots[1]) = (self.requests + 1, arrival.slot);
            let bin = self.main.bin(arrival.slot, self.margin);
            self.main.level = self.count_step(limits).map(|()| limits.levels.of(bin))?;
            self.visits[bin] = self.visits[bin].saturating_add(1);
            if self.main.level > before {
                self.split(&self.main.clone(), before, bin, limits)?;
            }
        }
        Some(())
    }

    fn count_step(&mut self, limits: Limits) -> Option<()> {
        self.steps += 1;
        (!self.steps.is_multiple_of(256) || self.steps < limits.most_steps && !(limits.halt)())
            .then_some(())
    }

    /// Runs the copies of a path that has just risen from level `before` into `bin`.
    fn split(&mut self, path: &Path, before: u8, bin: usize, limits: Limits) -> Option<()> {
        for born in before + 1..=path.level {
            let (mut copy, mut bin, mut before) = (path.clone(), bin, born);
            let seed = self.seeds.next_u64();
            copy.traffic.reseed(seed);
            copy.model.reseed(seed);
            while copy.level >= born {
                self.visits[bin] = self.visits[bin].saturating_add(1);
                self.split(&copy, before, bin, limits)?;
                let arrival = copy.traffic.draw();
                (before, self.lost.weight) = (copy.level, weight(copy.level));
                copy.model.arrive(0, &[arrival], &mut self.lost);
                bin = copy.bin(arrival.slot, self.margin);
                copy.level = self.count_step(limits).map(|()| limits.levels.of(bin))?;
            }
        }
        Some(())
    }
}

impl Path {
    #[inline]
    fn bin(&self, now: u64, margin: u64) -> usize {
        let fullest = self.model.pressures(now, margin).fold(0.0, f64::max);
        ((fullest * (BINS - 1) as f64) as usize).min(BINS - 1)
    }
}
