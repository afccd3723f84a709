//! The exact chain, with packets taken one by one as the hardware takes them.

use fdlgen_spec::{Design, Traffic};
use itertools::Itertools;

use super::pointers::{Placement, Pointers, Rule};
use crate::{
    Analysis, Attempt, ClassAnalysis, matrix::add_scaled, slot_chain::SlotChain, within_reach,
};

pub(super) fn analyze(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let (shares, counts) = (&traffic.class_shares, traffic.requests_per_slot(design.ports()));
    let rule = Rule::of(design, shares.len())?;
    let request = |pointers: &Pointers| {
        shares
            .iter()
            .enumerate()
            .map(|(class, &share)| (rule.place(pointers, class).after, share))
            .collect()
    };
    let chain = SlotChain::explore(rule.empty(), counts.probabilities(), request, |pointers| {
        rule.tick(pointers)
    });
    let placements = chain
        .states
        .iter()
        .map(|pointers| (0..shares.len()).map(|class| rule.place(pointers, class)).collect_vec())
        .collect_vec();
    let stationary = chain.stationary()?;
    let seen = chain.seen_by_requests(stationary.clone());

    // Per slot, and per unit of the class's share, so that a class with no traffic has figures too.
    let (mut lost, mut sent) =
        (vec![0.0; shares.len()], vec![vec![0.0; rule.thresholds[0] as usize]; shares.len()]);
    for (seen, placements) in seen.iter().zip(&placements) {
        for (class, Placement { position, loser, .. }) in placements.iter().enumerate() {
            position.iter().for_each(|&position| sent[class][position as usize] += seen);
            match *loser {
                Some(own) if own == class => lost[own] += seen,
                Some(victim) if shares[victim] > 0.0 => {
                    lost[victim] += seen * shares[class] / shares[victim]
                }
                _ => {}
            }
        }
    }
    let has_delays = !rule.overwrites
        || survivors(&chain, &placements, stationary).map(|survivors| sent = survivors).is_ok();

    let delays = &design.shape().delays;
    let classes = lost.iter().zip(&sent).map(|(lost, sent)| {
        let delay = Analysis::of_lines(delays, sent, 0.0)
            .mean_delay
            .map(|delay| if delay.is_nan() { 0.0 } else { delay });
        ClassAnalysis { loss: lost / counts.mean(), mean_delay: delay.filter(|_| has_delays) }
    });
    let mut all_sent = vec![0.0; delays.len()];
    shares.iter().zip(&sent).for_each(|(&share, sent)| add_scaled(&mut all_sent, share, sent));
    let has_lines = has_delays && all_sent.iter().any(|&weight| weight > 0.0);
    let line_probabilities = if has_lines {
        Analysis::of_lines(delays, &all_sent, 0.0).line_probabilities
    } else {
        Vec::new()
    };
    Ok(Analysis {
        exact: true,
        line_probabilities,
        ..Analysis::of_classes(shares, classes.collect())
    })
}

/// By class and line, the packets per slot that enter it and are never overwritten.
///
/// A packet moves down one position in each slot, so its chance of survival at one position
/// follows from that at the position below.
fn survivors(
    chain: &SlotChain<Pointers>,
    placements: &[Vec<Placement>],
    stationary: Vec<f64>,
) -> Attempt<Vec<Vec<f64>>> {
    let (states, classes, counts) = (chain.states.len(), placements[0].len(), &chain.counts);
    let positions = chain.states.iter().flatten().max().copied().unwrap_or(0);
    within_reach(f64::from(positions) * (states * classes * counts.len()) as f64, 1e9, "steps")?;
    // By the number of requests still to follow in the slot: how often a request finds each state.
    let mut seen = vec![vec![0.0; states]; counts.len()];
    for (made, reached) in chain.within_slot(stationary).enumerate() {
        seen.iter_mut()
            .zip(&counts[made + 1..])
            .for_each(|(seen, &chance)| add_scaled(seen, chance, &reached));
    }
    let mut sent = vec![vec![0.0; positions as usize]; classes];
    let mut below = vec![1.0; states];
    for position in 0..positions {
        let mut survives = chain.ticks.iter().map(|&next| below[next]).collect_vec();
        below.fill(0.0);
        for (seen, &chance) in seen.iter().zip(counts) {
            add_scaled(&mut below, chance, &survives);
            let mut with_one_more = vec![0.0; states];
            for (state, outcomes) in chain.requests.iter().enumerate() {
                for (class, &(next, share)) in outcomes.iter().enumerate() {
                    if placements[state][class].position == Some(position) {
                        sent[class][position as usize] += seen[state] * survives[next];
                    } else {
                        with_one_more[state] += share * survives[next];
                    }
                }
            }
            survives = with_one_more;
        }
    }
    Ok(sent)
}
