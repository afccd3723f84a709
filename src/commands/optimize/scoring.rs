//! Scores the designs that `optimize` tries: by theory where that is exact, and else by simulation.

use std::{
    collections::HashMap,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
};

use fdlgen_model::{ClassStatistics, Estimator, Statistics, Workload};
use fdlgen_spec::{Design, Result};
use fdlgen_theory::optimize::{Candidate, Judge, Loss, Score, Target};
use indicatif::ProgressBar;

use crate::{reports::statistics, terminal::output::tell};

const LEAST_STEPS: u64 = 200_000;
const MOST_EFFORT: u32 = 5;

pub(crate) struct Scorer<'a> {
    pub target: &'a Target,
    /// In place of the design's traffic.
    pub trace: Option<&'a Workload>,
    /// The most requests for a design during the search.
    pub most_requests: Option<u64>,
    pub seed: u64,
    pub bar: ProgressBar,
    pub has_simulated: AtomicBool,
    /// By design and seed. Results do not depend on what is kept here.
    pub runs: Mutex<HashMap<(String, u64), Run>>,
}

/// One design's scores at each effort so far, and the simulation that can add the next.
#[derive(Default)]
pub(crate) struct Run {
    scores: Vec<Score>,
    estimator: Option<Estimator>,
}

fn measured(statistics: Statistics, is_final: bool) -> Score {
    let loss = |own: &ClassStatistics| Loss {
        low: own.loss_ci95[0],
        value: own.loss,
        high: own.loss_ci95[1],
    };
    Score {
        all: loss(&statistics.all),
        classes: statistics.classes.iter().map(loss).collect(),
        mean_delay: statistics.all.mean_delay,
        simulated: true,
        is_final,
        is_trusted: statistics.trusted,
        warnings: statistics.warnings,
    }
}

/// The recirculating buffer's methods do not know how long its lines are, so they cannot choose a length.
fn analysed(design: &Design) -> Option<Score> {
    let analysis =
        fdlgen_theory::analyze(design).ok().filter(|own| own.predicts_loss && own.exact)?;
    Some(Score {
        all: Loss::exactly(analysis.loss),
        classes: analysis.classes.iter().map(|class| Loss::exactly(class.loss)).collect(),
        mean_delay: analysis.mean_delay.unwrap_or(0.0),
        simulated: false,
        is_final: true,
        is_trusted: true,
        warnings: Vec::new(),
    })
}

impl Scorer<'_> {
    fn runs(&self) -> MutexGuard<'_, HashMap<(String, u64), Run>> {
        self.runs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn score_with(
        &self,
        design: &Design,
        effort: u32,
        seed: u64,
        most_requests: Option<u64>,
    ) -> Result<Score> {
        const MOST_KEPT: usize = 100;
        let key = (design.to_toml(), seed);
        let mut run = self.runs().remove(&key).unwrap_or_default();
        while run.scores.len() <= effort as usize
            && run.scores.last().is_none_or(|score| !score.is_final)
        {
            let score = self.next_score(design, &mut run, seed, most_requests)?;
            self.has_simulated.fetch_or(score.simulated, Ordering::Relaxed);
            run.scores.push(score);
        }
        let score = run.scores[(effort as usize).min(run.scores.len() - 1)].clone();
        let mut runs = self.runs();
        if runs.len() >= MOST_KEPT {
            runs.clear();
        }
        runs.insert(key, run);
        Ok(score)
    }

    fn next_score(
        &self,
        design: &Design,
        run: &mut Run,
        seed: u64,
        most_requests: Option<u64>,
    ) -> Result<Score> {
        /// If the first run leaves the loss vaguer than this, splitting takes over.
        const VAGUE: f64 = 0.3;
        let effort = run.scores.len() as u32;
        self.bar.inc((effort == 0).into());
        if let Some(trace) = self.trace {
            // The trace is all the traffic there is, so its loss is what it is.
            let score = measured(fdlgen::simulate(design, trace)?, true);
            let exactly = |loss: &Loss| Loss::exactly(loss.value);
            return Ok(Score {
                all: exactly(&score.all),
                classes: score.classes.iter().map(exactly).collect(),
                ..score
            });
        }
        if let Some(score) = (effort == 0).then(|| analysed(design)).flatten() {
            return Ok(score);
        }
        let is_vague =
            |first: &Score| first.classes.iter().any(|loss| loss.high > (1.0 + VAGUE) * loss.value);
        let (steps, most) = (
            LEAST_STEPS * 3u64.pow(effort),
            most_requests.unwrap_or(LEAST_STEPS * 3u64.pow(MOST_EFFORT)),
        );
        let can_split = Estimator::can_split(design.traffic()?);
        let estimator = match run.estimator.take() {
            Some(_) if effort == 1 && can_split && is_vague(&run.scores[0]) => {
                let least = self.target.0.iter().copied().reduce(f64::min).unwrap_or(1e-15);
                Estimator::splitting(design, seed, most, least / 100.0, &|| false)?
            }
            Some(so_far) => so_far,
            None => Estimator::plain(design, seed, most, &|| false)?,
        };
        let estimator = run.estimator.insert(estimator);
        let is_complete = estimator.run_to(steps.min(most), &|| false);
        Ok(measured(estimator.statistics(), !is_complete || steps >= most && effort > 0))
    }
}

impl Judge for Scorer<'_> {
    fn score(&self, design: &Design, effort: u32) -> Result<Score> {
        self.score_with(design, effort, self.seed, self.most_requests)
    }

    fn score_afresh(&self, design: &Design, effort: u32) -> Result<Score> {
        self.score_with(design, effort, !self.seed, None)
    }

    fn show(&self, Candidate { design, score, .. }: &Candidate) {
        if score.simulated && self.target.seems_met(score) {
            let loss = statistics::loss(score.all.value, [score.all.low, score.all.high]);
            let load = design
                .traffic()
                .map_or(String::new(), |traffic| format!(" at load {:.3}", traffic.load));
            self.bar
                .suspend(|| tell(format!("best so far: {}; loss {loss}{load}", design.summary())));
        }
    }
}
