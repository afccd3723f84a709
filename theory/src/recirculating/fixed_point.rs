//! Akar and Gunalay's fixed point. Returning bursts are taken as Poisson streams, and each
//! stream's overflow from the links as a two-state modulated one that is offered to the lines.

use fdlgen_spec::{Design, LineHolds, Traffic};
use itertools::Itertools;

use super::pool::Pool;
use crate::{
    Analysis, Attempt, ClassAnalysis,
    matrix::{Transitions, normalize},
    require,
};

/// With no limit on circulations, the few bursts that make more than this count as lost.
const MOST_ROUNDS: usize = 400;

pub(super) fn analyze(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    const MOST_ITERATIONS: usize = 500;
    let pool = Pool::of(design, traffic)?;
    let buffer = pool.buffer;
    require(buffer.line_holds == LineHolds::Many, "line_holds = \"many\"")?;
    let rounds =
        buffer.max_circulations.map_or(MOST_ROUNDS, |limit| MOST_ROUNDS.min(limit as usize));
    // Each stream doubles the lines' state space, so late rounds share the last one.
    let affordable = (1..=6)
        .rfind(|streams| (buffer.delays.len() + 1) << (3 * streams) <= 10_000_000)
        .unwrap_or(1);
    let streams = rounds.min(affordable);
    let mut round = Round::start(rounds);
    for _ in 0..MOST_ITERATIONS {
        let next = round.next(&pool, streams);
        let settled = round
            .flows
            .iter()
            .zip(&next.flows)
            .all(|(before, now)| (now - before).abs() <= 1e-11 * now + 1e-60);
        round = next;
        if settled {
            return Ok(round.analysis(&pool).warn_if(
                streams < rounds,
                format!("circulations from number {streams} on are treated as one stream"),
            ));
        }
    }
    Err("its iteration does not settle".into())
}

/// One pass of the iteration. Flows are per link, and per unit of new traffic that may use a line.
struct Round {
    /// The bursts that ask for the link after 0, 1, 2... circulations.
    flows: Vec<f64>,
    link_full: f64,
    lost: f64,
}

impl Round {
    fn start(rounds: usize) -> Self {
        Self {
            flows: (0..=rounds).map(|round| f64::from(round == 0)).collect(),
            link_full: 0.0,
            lost: 0.0,
        }
    }

    fn next(&self, pool: &Pool, streams: usize) -> Self {
        let (buffer, rounds, unit) =
            (pool.buffer, self.flows.len() - 1, pool.offered * pool.buffered);
        let overflow = Overflow::of(
            buffer.wavelengths,
            buffer.links,
            pool.offered + unit * self.flows[1..].iter().sum::<f64>(),
        );
        let coin =
            |round| if round == 0 { buffer.entry_probability } else { buffer.retry_probability };
        let mut intensities = vec![0.0; streams];
        (0..rounds).for_each(|round| {
            intensities[round.min(streams - 1)] += unit * self.flows[round] * coin(round)
        });
        let refused = overflow.refusals(&intensities, buffer.delays.len());
        let (mut flows, mut lost) = (vec![1.0], 0.0);
        for round in 0..rounds {
            let (blocked, refused) =
                (flows[round] * overflow.link_full, refused[round.min(streams - 1)]);
            lost += blocked * (1.0 - coin(round) + coin(round) * refused);
            flows.push(blocked * coin(round) * (1.0 - refused));
        }
        Self {
            lost: lost + flows[rounds] * overflow.link_full,
            link_full: overflow.link_full,
            flows,
        }
    }

    /// Equations 11 and 12.
    fn analysis(&self, pool: &Pool) -> Analysis {
        let mean_rounds =
            (0..).zip(&self.flows).map(|(round, flow)| f64::from(round) * flow).sum::<f64>()
                / self.flows.iter().sum::<f64>();
        let buffered = ClassAnalysis {
            loss: self.lost,
            mean_delay: Some(mean_rounds * pool.buffer.mean_delay()),
        };
        let later = self.flows[1..]
            .iter()
            .take_while(|&&flow| flow > 1e-20)
            .map(|flow| flow * pool.buffered);
        let mut circulations = [1.0].into_iter().chain(later).collect_vec();
        normalize(&mut circulations);
        let spread = pool
            .buffer
            .delays
            .iter()
            .minmax()
            .into_option()
            .map_or(0.0, |(short, long)| f64::from(long - short) / f64::from(long + short));
        Analysis { circulations, ..pool.analysis(buffered, self.link_full) }
            .warn_if(pool.mean_delay < 8.0, "the method assumes lines of ten mean sizes or more; shorter ones lose more")
            .warn_if(spread < 0.5, "the method assumes widely spread lengths; with lines so alike, bursts return in bunches and lose more")
    }
}

/// The overflow of all links for a stream of unit rate, reduced to two states by Heffes' method.
struct Overflow {
    link_full: f64,
    /// In the high state, then the low one.
    rates: [f64; 2],
    leaving: [f64; 2],
}

impl Overflow {
    fn of(wavelengths: u32, links: u32, offered: f64) -> Self {
        // Erlang's blocking with k wavelengths is the chance of exactly k busy, given at most k.
        let blocking =
            (0..=wavelengths).map(|count| crate::erlang::blocking(count, offered)).collect_vec();
        let link_full = blocking[wavelengths as usize].max(1e-100);
        let (mut at_most, mut covariance) = (1.0, 0.0);
        for busy in (0..wavelengths as usize).rev() {
            at_most *= 1.0 - blocking[busy + 1];
            covariance += at_most / (blocking[busy].max(1e-100) * offered);
        }
        let (links, time_constant) = (f64::from(links), covariance * link_full / (1.0 - link_full));
        let variance = links * link_full * (1.0 - link_full);
        let skew = (1.0 - 2.0 * link_full) / variance.sqrt();
        let eta = (2.0 / (skew + skew.hypot(2.0))).powi(2);
        let (mean, falls) = (links * link_full, 1.0 / (time_constant * (1.0 + eta)));
        Self {
            link_full,
            rates: [mean + (variance / eta).sqrt(), (mean - (variance * eta).sqrt()).max(0.0)],
            leaving: [falls, eta * falls],
        }
    }

    /// For each stream, the share that finds every line busy (equations 6 to 9).
    fn refusals(&self, intensities: &[f64], lines: usize) -> Vec<f64> {
        let phases = 1 << intensities.len();
        // A set bit is a stream in its high state, so that state 0 is the likeliest.
        let state_of = |phase: usize, stream: usize| 1 - (phase >> stream & 1);
        let mut chain = Transitions::banded((lines + 1) * phases, phases);
        for (busy, phase) in (0..=lines).cartesian_product(0..phases) {
            let state = busy * phases + phase;
            for (stream, intensity) in intensities.iter().enumerate() {
                chain.add(state, state ^ 1 << stream, self.leaving[state_of(phase, stream)]);
                if busy < lines {
                    chain.add(
                        state,
                        state + phases,
                        intensity * self.rates[state_of(phase, stream)],
                    );
                }
            }
            if busy > 0 {
                chain.add(state, state - phases, busy as f64);
            }
        }
        let stationary = chain.stationary();
        let offered_in = |states: &[f64], stream| {
            states
                .iter()
                .enumerate()
                .map(|(state, weight)| weight * self.rates[state_of(state, stream)])
                .sum::<f64>()
        };
        let all_busy = &stationary[lines * phases..];
        (0..intensities.len())
            .map(|stream| {
                offered_in(all_busy, stream)
                    / offered_in(&stationary, stream).max(f64::MIN_POSITIVE)
            })
            .collect()
    }
}
