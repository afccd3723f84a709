//! The retrial queue of Dang, Pham and Doan, with a retrial rate of one over the mean delay.
//! The buffered classes' loss counts every way of being lost, which their equation 9 does not.

use fdlgen_spec::{Design, LineHolds, Traffic};
use itertools::{Itertools, iproduct};

use super::pool::Pool;
use crate::{Analysis, Attempt, ClassAnalysis, matrix::Transitions, require, within_reach};

struct Chain {
    wavelengths: usize,
    lines: usize,
    arriving: f64,
    /// The rate into the lines while the link is full.
    entering: f64,
    retrying: f64,
    /// The rate at which a waiting burst gives up while the link is full.
    giving_up: f64,
}

pub(super) fn analyze(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let pool = Pool::of(design, traffic)?;
    let buffer = pool.buffer;
    require(
        buffer.line_holds == LineHolds::One && buffer.links == 1,
        "line_holds = \"one\" and one link",
    )?;
    let (theta, retries) = (
        buffer.entry_probability,
        if buffer.max_circulations == Some(1) { 0.0 } else { buffer.retry_probability },
    );
    let (wavelengths, lines, offered) =
        (buffer.wavelengths as usize, buffer.delays.len(), pool.offered * pool.buffered);
    let retrying = 1.0 / pool.mean_delay;
    let chain = Chain {
        wavelengths,
        lines,
        arriving: pool.offered,
        entering: offered * theta,
        retrying,
        giving_up: retrying * (1.0 - retries),
    };
    within_reach(chain.states() as f64, 2e9 / (chain.band() as f64).powi(2), "states")?;
    let stationary = chain.stationary();
    let full =
        (0..=lines).map(|waiting| stationary[chain.index(wavelengths, waiting)]).collect_vec();
    let offered = offered.max(f64::MIN_POSITIVE);
    let gave_up =
        (0..).zip(&full).map(|(waiting, weight)| f64::from(waiting) * weight).sum::<f64>()
            * chain.giving_up
            / offered;
    let loss = (1.0 - theta) * full[..lines].iter().sum::<f64>() + full[lines] + gave_up;
    let delay = chain
        .waiting_to_be_sent(&stationary)
        .map(|waiting| waiting / (offered * (1.0 - loss)) * traffic.size.mean());
    Ok(pool
        .analysis(ClassAnalysis { loss, mean_delay: delay }, full.iter().sum())
        .warn_if(buffer.max_circulations.is_some_and(|limit| limit > 1), "the method knows no limit on circulations")
        .warn_if(pool.mean_delay < 0.5 && theta * retries > 0.5, "lines so much shorter than the bursts are still busy when their own burst returns, and lose more"))
}

impl Chain {
    fn states(&self) -> usize {
        (self.wavelengths + 1) * (self.lines + 1)
    }

    fn band(&self) -> usize {
        self.wavelengths.min(self.lines) + 1
    }

    /// The shorter side runs fastest, which keeps the matrix's band narrow.
    fn index(&self, busy: usize, waiting: usize) -> usize {
        if self.lines < self.wavelengths {
            busy * (self.lines + 1) + waiting
        } else {
            waiting * (self.wavelengths + 1) + busy
        }
    }

    /// The moves from a state as (state, rate), when `retrying` of its waiting bursts count.
    fn moves(
        &self,
        busy: usize,
        waiting: usize,
        retrying: usize,
    ) -> impl Iterator<Item = (usize, f64)> {
        let (is_full, retrying) = (busy == self.wavelengths, retrying as f64);
        let moves = [
            (busy > 0, (busy.wrapping_sub(1), waiting), busy as f64),
            (!is_full, (busy + 1, waiting), self.arriving),
            (
                !is_full && waiting > 0,
                (busy + 1, waiting.wrapping_sub(1)),
                retrying * self.retrying,
            ),
            (is_full && waiting < self.lines, (busy, waiting + 1), self.entering),
            (is_full && waiting > 0, (busy, waiting.wrapping_sub(1)), retrying * self.giving_up),
        ];
        moves.into_iter().filter(|step| step.0).map(|(_, to, rate)| (self.index(to.0, to.1), rate))
    }

    fn stationary(&self) -> Vec<f64> {
        let mut transitions = Transitions::banded(self.states(), self.band());
        for (busy, waiting) in iproduct!(0..=self.wavelengths, 0..=self.lines) {
            self.moves(busy, waiting, waiting)
                .for_each(|(to, rate)| transitions.add(self.index(busy, waiting), to, rate));
        }
        transitions.stationary()
    }

    /// The mean number of waiting bursts that will be sent, from each one's chance of that.
    fn waiting_to_be_sent(&self, stationary: &[f64]) -> Option<f64> {
        let occupied = || iproduct!(0..=self.wavelengths, 1..=self.lines);
        let (mut chance, mut before) = (vec![0.0; self.states()], -1.0);
        for _ in 0..50_000_000 / self.states() {
            for (busy, waiting) in occupied() {
                let own = if busy < self.wavelengths {
                    (self.retrying, self.retrying)
                } else {
                    (0.0, self.giving_up)
                };
                let (sent, all) = self
                    .moves(busy, waiting, waiting - 1)
                    .fold(own, |(sent, all), (to, rate)| (sent + rate * chance[to], all + rate));
                chance[self.index(busy, waiting)] = sent / all;
            }
            let mean: f64 = occupied()
                .map(|(busy, waiting)| (waiting as f64, self.index(busy, waiting)))
                .map(|(count, at)| count * stationary[at] * chance[at])
                .sum();
            if (mean - before).abs() <= 1e-12 * mean {
                return Some(mean);
            }
            before = mean;
        }
        None
    }
}
