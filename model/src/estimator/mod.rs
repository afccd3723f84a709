//! A simulation that can be made more precise step by step, with splitting for small losses.

mod levels;
mod stream;

use fdlgen_spec::{Arrivals, Design, Result, Traffic, random::scramble};
use rayon::prelude::*;

use self::{
    levels::{Levels, Survey, weight},
    stream::{Limits, Stream},
};
use crate::{
    ClassStatistics, Halt, Statistics, Tally,
    batch::{Counts, Group},
    interval::{forgetting, loss_interval, mean_interval},
    trust::{Hazards, can_jump_to_a_loss},
};

/// Their spread gives the interval. The result does not depend on the number of threads.
const STREAMS: u64 = 32;
const PILOT_STREAMS: u64 = 8;
/// A stream that takes this many times its share of the work has run away.
const RUNAWAY: u64 = 200;

pub struct Estimator {
    design: Design,
    traffic: Traffic,
    hazards: Hazards,
    /// The requests that each stream runs before it counts any.
    warm_up: u64,
    streams: Vec<Stream>,
    levels: Levels,
    /// The requests of all paths, for each one of a main path.
    cost: f64,
    /// The pilot run stopped at the least loss that is of interest.
    is_deep_enough: bool,
    has_run_away: bool,
}

impl Estimator {
    /// Without splitting. The streams' warm-up may take about as long as `most_steps` will.
    pub fn plain(design: &Design, seed: u64, most_steps: u64, halt: Halt) -> Result<Self> {
        /// Any run can afford this much for each stream.
        const SHORT_WARM_UP: f64 = 1e5;
        /// At a lower rate, a long run would pass the last slot.
        const LEAST_RATE: f64 = 1e-7;
        let traffic = design.traffic()?.clone();
        if traffic.rate < LEAST_RATE {
            return Err(design
                .document()
                .error("traffic.load", "a long run would take too many slots at this load"));
        }
        let most_settling = ((most_steps / STREAMS) as f64).max(SHORT_WARM_UP);
        let hazards = Hazards::of(design, &traffic, most_settling, halt);
        let least = (30.0 * forgetting(design, &traffic)).min(SHORT_WARM_UP);
        let warm_up =
            hazards.settling.map_or(SHORT_WARM_UP, |settling| least.max(1.5 * settling)) as u64;
        let streams = streams((design, &traffic), STREAMS, scramble(seed), warm_up, halt);
        Ok(Self {
            design: design.clone(),
            traffic,
            hazards,
            warm_up,
            streams,
            levels: Levels::none(),
            cost: 1.0,
            is_deep_enough: false,
            has_run_away: false,
        })
    }

    /// With the levels that a pilot run finds. Each of its stages climbs from the levels so far,
    /// until losses are common, no higher pressure can be reached, or the loss is below `least`.
    pub fn splitting(
        design: &Design,
        seed: u64,
        most_steps: u64,
        least: f64,
        halt: Halt,
    ) -> Result<Self> {
        const MOST_STEPS: u64 = 60_000_000;
        const MOST_STALLS: u32 = 5;
        let mut own = Self::plain(design, seed, most_steps, halt)?;
        let mut pilots =
            streams((design, &own.traffic), PILOT_STREAMS, scramble(!seed), own.warm_up, halt);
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
        if own.levels.count() > 0 {
            own.hazards = own.hazards.for_splitting();
        }
        own.cost = 1.0 + f64::from(own.levels.count()) / 4.0;
        Ok(own)
    }

    /// Whether splitting can ever be trusted with this traffic. Its levels follow the buffer alone,
    /// and may miss losses from a rare, long spell of the arrivals.
    pub fn can_split(traffic: &Traffic) -> bool {
        !matches!(traffic.arrivals, Arrivals::Mmpp { .. } | Arrivals::OnOff { .. })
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
        const FIRST_ROUND: u64 = 200_000;
        while self.steps() < steps - steps / 16 && !self.has_run_away {
            let longest = (4 * self.steps()).clamp(FIRST_ROUND, LONGEST_ROUND);
            let share = (steps - self.steps()).min(longest).div_ceil(STREAMS);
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
        // A stream that counts for less time than its buffer remembers shows little but one state of it.
        let fewest = FEWEST_STEPS.max(STREAMS * self.hazards.settling.unwrap_or(0.0) as u64);
        loop {
            let goal = (self.steps() * 3 / 2).max(fewest).min(most_steps);
            let is_complete = self.run_to(goal, halt);
            let statistics = self.statistics();
            show(&statistics);
            let is_precise = statistics.all.precision() <= precision;
            // What splitting has not met, more of it is not likely to meet.
            let is_at_its_best =
                self.levels.count() > 0 && self.unwidened().all.precision() <= precision;
            // Splitting that finds no loss at all would go on for ever.
            let is_hopeless =
                self.levels.count() > 0 && statistics.all.loss == 0.0 && goal > 30 * FEWEST_STEPS;
            if is_precise || is_at_its_best || is_hopeless || !is_complete || goal == most_steps {
                return is_precise && statistics.trusted;
            }
        }
    }

    /// With splitting, the losses are estimates, and all else is what the main paths counted.
    pub fn statistics(&self) -> Statistics {
        let mut statistics = self.unwidened();
        let all = statistics.all.clone();
        let allowance = self.hazards.allowance(all.requests as f64, 0.0);
        let longest = self.design.shape().longest_delay().into();
        statistics.groups().for_each(|(_, figures)| figures.widen(&allowance, longest));
        let doubt = match allowance.too_few(all.loss, all.loss_ci95) {
            _ if all.requests == 0 => Some("it was stopped before it had counted anything".into()),
            _ if self.levels.count() == 0 => {
                statistics.warnings.extend(allowance.warnings(all.loss, all.loss_ci95));
                statistics.trusted = allowance.doubt.is_none();
                None
            }
            Some(what) => Some(format!("the run saw too few {what}")),
            None => allowance.doubt.or_else(|| self.doubt(&all).map(String::from)),
        };
        if let Some(why) = doubt {
            let what = if self.levels.count() > 0 { "splitting" } else { "the run" };
            statistics.warnings.push(format!("{what} cannot be trusted here: {why}"));
            statistics.trusted = false;
        }
        statistics
    }

    /// With intervals from the spread of the streams alone.
    fn unwidened(&self) -> Statistics {
        let tallies = Vec::from_iter(self.streams.iter().map(Stream::tally));
        let mut total = Tally::new(&self.design);
        tallies.iter().for_each(|tally| total.merge(tally.clone()));
        let (mut statistics, mut most_lost) = (total.statistics(), f64::MAX);
        for (group, figures) in statistics.groups() {
            self.estimate(&tallies, group, figures);
            let (high, requests) = (&mut figures.loss_ci95[1], figures.requests.max(1) as f64);
            match group {
                Group::All => most_lost = *high * requests,
                // A part cannot lose more bursts than the whole.
                Group::Class(_) | Group::Link(_) => *high = high.min(most_lost / requests),
            }
        }
        statistics
    }

    /// Where no path saw a loss, the main paths' bound stands, unless the levels went deep enough.
    fn estimate(&self, tallies: &[Tally], group: Group, figures: &mut ClassStatistics) {
        let counts = Vec::from_iter(tallies.iter().map(|tally| tally.total(group)));
        let (cluster, size) = (
            forgetting(&self.design, &self.traffic),
            counts.iter().map(|own| own.size).sum::<u64>(),
        );
        let delays = Vec::from_iter(counts.iter().map(Counts::sent_and_delay));
        figures.mean_delay_ci95 =
            mean_interval(&delays, self.design.shape().longest_delay().into(), 0.05);
        figures.loss_ci95 = loss_interval(
            &Vec::from_iter(counts.iter().map(Counts::requests_and_lost)),
            cluster,
            0.05,
        );

        // In units of the paths on the highest level, whose losses are single events.
        let unit = weight(self.levels.count());
        let each =
            self.streams.iter().zip(counts).map(|(stream, counts)| {
                (counts.requests as f64 / unit, stream.lost.of(group) / unit)
            });
        let each = Vec::from_iter(each);
        let (requests, lost) =
            each.iter().fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        if self.levels.count() > 0 && (lost > 0.0 || self.is_deep_enough) && requests > 0.0 {
            figures.loss = (lost / requests).min(1.0);
            figures.loss_ci95 = loss_interval(&each, cluster, 0.05);
            let lost_size: f64 = self.streams.iter().map(|own| own.lost.slots_of(group)).sum();
            figures.byte_loss = (lost_size / size as f64).min(1.0);
        }
    }

    /// Why splitting should not be trusted, if anything speaks against it.
    fn doubt(&self, all: &ClassStatistics) -> Option<&'static str> {
        let lost = Vec::from_iter(self.streams.iter().map(|stream| stream.lost.of(Group::All)));
        let (total, largest) = (lost.iter().sum::<f64>(), lost.iter().copied().fold(0.0, f64::max));
        let (design, traffic, requests) = (&self.design, &self.traffic, all.requests as f64);
        Some(match () {
            _ if self.has_run_away => "one path had far more copies than the pilot run foretold",
            _ if !Self::can_split(traffic) => {
                "the levels follow the buffer alone, and may miss losses from a rare, long spell of these arrivals"
            }
            _ if can_jump_to_a_loss(design, traffic, requests, all.loss_ci95[1]) => {
                "a burst too rare to have been met could pass many levels at once"
            }
            _ if total == 0.0 && self.is_deep_enough => return None,
            _ if total == 0.0 => {
                "no path reached a loss, so there may be none, or one that the levels do not lead to"
            }
            _ if largest > total / 4.0 => "one of 32 streams had over a quarter of the losses",
            _ if requests < 30.0 * STREAMS as f64 * forgetting(design, traffic) => {
                "the run is short beside the buffer's memory"
            }
            _ => return None,
        })
    }
}

fn streams(
    (design, traffic): (&Design, &Traffic),
    count: u64,
    seed: u64,
    warm_up: u64,
    halt: Halt,
) -> Vec<Stream> {
    (0..count)
        .into_par_iter()
        .map(|number| Stream::new(design, traffic, seed.wrapping_add(number), warm_up, halt))
        .collect()
}
