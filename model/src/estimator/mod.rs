//! A simulation that can be made more precise step by step, with splitting for small losses.

mod levels;
mod stream;

use fdlgen_spec::{Arrivals, Design, Result, Traffic, random::scramble};
use rayon::prelude::*;

use self::{
    levels::{Levels, Survey, weight},
    stream::{Limits, Stream, forgetting},
};
use crate::{ClassStatistics, Halt, Statistics, Tally, batch::Group, interval::loss_interval};

/// Their spread gives the interval. The result does not depend on the number of threads.
const STREAMS: u64 = 32;
const PILOT_STREAMS: u64 = 8;
/// A stream that takes this many times its share of the work has run away.
const RUNAWAY: u64 = 200;

pub struct Estimator {
    design: Design,
    traffic: Traffic,
    streams: Vec<Stream>,
    levels: Levels,
    /// The requests of all paths, for each one of a main path.
    cost: f64,
    /// The pilot run stopped at the least loss that is of interest.
    is_deep_enough: bool,
    has_run_away: bool,
}

impl Estimator {
    /// Without splitting.
    pub fn plain(design: &Design, seed: u64) -> Result<Self> {
        /// At a lower rate, a long run would pass the last slot.
        const LEAST_RATE: f64 = 1e-7;
        let traffic = design.traffic()?.clone();
        if traffic.rate < LEAST_RATE {
            return Err(design
                .document()
                .error("traffic.load", "a long run would take too many slots at this load"));
        }
        let streams = streams(design, &traffic, STREAMS, scramble(seed));
        Ok(Self {
            design: design.clone(),
            traffic,
            streams,
            levels: Levels::none(),
            cost: 1.0,
            is_deep_enough: false,
            has_run_away: false,
        })
    }

    /// With the levels that a pilot run finds. Each of its stages climbs from the levels so far,
    /// until losses are common, no higher pressure can be reached, or the loss is below `least`.
    pub fn splitting(design: &Design, seed: u64, least: f64, halt: Halt) -> Result<Self> {
        const MOST_STEPS: u64 = 60_000_000;
        const MOST_STALLS: u32 = 5;
        let mut own = Self::plain(design, seed)?;
        let mut pilots = streams(design, &own.traffic, PILOT_STREAMS, scramble(!seed));
        let (mut survey, mut stalls) = (Survey::new(), 0);
        let least_requests = (40.0 * forgetting(design, &own.traffic)).clamp(2000.0, 1e5) as u64;
        while stalls < MOST_STALLS
            && !own.is_deep_enough
            && pilots.iter().map(|pilot| pilot.steps).sum::<u64>() < MOST_STEPS
        {
            let requests = least_requests << stalls;
            let limits = Limits { levels: &own.levels, most_steps: MOST_STEPS / 2, halt };
            let stage = pilots.par_iter_mut().map(|pilot| {
                pilot.restart();
                pilot.run_split(requests, limits)
            });
            if stage.collect::<Option<Vec<()>>>().is_none() {
                break;
            }
            survey.add(&own.levels, &Vec::from_iter(pilots.iter().map(|pilot| &pilot.visits[..])));
            let lost = Vec::from_iter(
                pilots.iter().map(|pilot| pilot.lost.of(Group::All)).filter(|&lost| lost > 0.0),
            );
            let is_done = lost.len() as u64 > PILOT_STREAMS / 2;
            let loss = lost.iter().sum::<f64>() / (requests * PILOT_STREAMS) as f64;
            let levels = survey.levels(if is_done { loss } else { least / 8.0 });
            stalls = if levels.count() > own.levels.count() { stalls } else { stalls + 1 };
            (own.is_deep_enough, own.levels) =
                (!is_done && weight(levels.count()) <= least, levels);
            if is_done {
                break;
            }
        }
        own.cost = 1.0 + f64::from(own.levels.count()) / 4.0;
        Ok(own)
    }

    pub fn levels(&self) -> u32 {
        self.levels.count().into()
    }

    /// The requests of all paths so far, without those of the pilot run.
    pub fn steps(&self) -> u64 {
        self.streams.iter().map(|stream| stream.steps).sum()
    }

    /// Runs until about `steps` have been made in all. Returns false if it had to stop before that.
    pub fn run_to(&mut self, steps: u64, halt: Halt) -> bool {
        /// A round that is cut short is lost, so none is long.
        const LONGEST_ROUND: u64 = 16_000_000;
        while self.steps() < steps - steps / 16 && !self.has_run_away {
            let share = (steps - self.steps()).min(LONGEST_ROUND).div_ceil(STREAMS);
            let requests = (share as f64 / self.cost).ceil() as u64;
            let round = self.streams.par_iter().with_max_len(1).map(|before| {
                let (mut stream, most_steps) =
                    (before.clone(), before.steps + RUNAWAY * share.max(20_000));
                match self.levels.count() {
                    0 => stream.run_plain(requests, halt),
                    _ => stream
                        .run_split(requests, Limits { levels: &self.levels, most_steps, halt }),
                }
                .map(|()| stream)
            });
            let Some(streams) = round.collect::<Option<Vec<_>>>() else {
                self.has_run_away = !halt();
                return false;
            };
            let before = self.steps();
            self.streams = streams;
            self.cost = self
                .cost
                .midpoint((self.steps() - before) as f64 / (requests * STREAMS) as f64)
                .max(1.0);
        }
        !self.has_run_away
    }

    /// Runs until the loss is known within `precision` of itself, or `most_steps` have been made.
    /// `show` gets the figures after each round. Returns whether that precision was reached.
    pub fn refine(
        &mut self,
        precision: f64,
        most_steps: u64,
        halt: Halt,
        show: &dyn Fn(&Statistics),
    ) -> bool {
        const FEWEST_STEPS: u64 = 1_000_000;
        loop {
            let goal = (self.steps() * 3 / 2).max(FEWEST_STEPS).min(most_steps);
            let is_complete = self.run_to(goal, halt);
            let statistics = self.statistics();
            show(&statistics);
            let is_precise = statistics.all.precision() <= precision;
            // Splitting that finds no loss at all would go on for ever.
            let is_hopeless =
                self.levels.count() > 0 && statistics.all.loss == 0.0 && goal > 30 * FEWEST_STEPS;
            if is_precise || is_hopeless || !is_complete || goal == most_steps {
                return is_precise;
            }
        }
    }

    /// With splitting, the losses are estimates, and all else is what the main paths counted.
    pub fn statistics(&self) -> Statistics {
        let tallies = Vec::from_iter(self.streams.iter().map(Stream::tally));
        let mut total = Tally::new(&self.design);
        tallies.iter().for_each(|tally| total.merge(tally.clone()));
        let mut statistics = total.statistics();
        if self.levels.count() > 0 {
            let Statistics { all, classes, links, .. } = &mut statistics;
            let classes =
                classes.iter_mut().enumerate().map(|(class, own)| (Group::Class(class), own));
            let links = links.iter_mut().enumerate().map(|(link, own)| (Group::Link(link), own));
            self.estimate(&tallies, Group::All, all);
            for (group, own) in classes.chain(links) {
                self.estimate(&tallies, group, own);
                // A part cannot lose more bursts than the whole.
                own.loss_ci95[1] = own.loss_ci95[1]
                    .min(all.loss_ci95[1] * all.requests as f64 / own.requests.max(1) as f64);
            }
            statistics.warnings.extend(self.doubts(&statistics.all));
        }
        statistics
    }

    /// Where no path saw a loss, the main paths' bound stands, unless the levels went deep enough.
    fn estimate(&self, tallies: &[Tally], group: Group, figures: &mut ClassStatistics) {
        // In units of the paths on the highest level, whose losses are single events.
        let unit = weight(self.levels.count());
        let each = self.streams.iter().zip(tallies).map(|(stream, tally)| {
            (tally.requests(group) as f64 / unit, stream.lost.of(group) / unit)
        });
        let each = Vec::from_iter(each);
        let (requests, lost) =
            each.iter().fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        if (lost > 0.0 || self.is_deep_enough) && requests > 0.0 {
            figures.loss = (lost / requests).min(1.0);
            figures.loss_ci95 = loss_interval(&each, forgetting(&self.design, &self.traffic), 0.05);
        }
    }

    /// Why the estimate should not be trusted, if anything speaks against it.
    fn doubts(&self, all: &ClassStatistics) -> Option<String> {
        let lost = Vec::from_iter(self.streams.iter().map(|stream| stream.lost.of(Group::All)));
        let (total, largest) = (lost.iter().sum::<f64>(), lost.iter().copied().fold(0.0, f64::max));
        let has_long_spells =
            matches!(self.traffic.arrivals, Arrivals::Mmpp { .. } | Arrivals::OnOff { .. });
        let why = match () {
            _ if self.has_run_away => "one path had far more copies than the pilot run foretold",
            _ if total == 0.0 && self.is_deep_enough => return None,
            _ if total == 0.0 => {
                "no path reached a loss, so there may be none, or one that the levels do not lead to"
            }
            _ if largest > total / 4.0 => "one of 32 streams had over a quarter of the losses",
            _ if (all.requests as f64)
                < 30.0 * STREAMS as f64 * forgetting(&self.design, &self.traffic) =>
            {
                "the run is short beside the buffer's memory"
            }
            _ if has_long_spells => {
                "the levels follow the buffer alone, and may miss losses from a rare, long spell of these arrivals"
            }
            _ => return None,
        };
        Some(format!("splitting cannot be trusted here: {why}"))
    }
}

fn streams(design: &Design, traffic: &Traffic, count: u64, seed: u64) -> Vec<Stream> {
    (0..count)
        .into_par_iter()
        .map(|number| Stream::new(design, traffic, seed.wrapping_add(number)))
        .collect()
}
