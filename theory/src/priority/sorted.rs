//! The model of Harai and Murata's section 3: once the queue has reached the threshold, the rest
//! of a slot's packets are taken class by class.

use fdlgen_spec::{Design, Traffic};

use super::pointers::{Pointers, Rule};
use crate::{Analysis, Attempt, ClassAnalysis, require, slot_chain::SlotChain};

pub(super) fn analyze(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let (shares, counts) = (&traffic.class_shares, traffic.requests_per_slot(design.ports()));
    require(
        shares.len() == 2 && shares.iter().all(|&share| share > 0.0),
        "two classes, both with traffic",
    )?;
    let rule = Rule::of(design, counts.probabilities().len().pow(2))?;
    // Each outcome of a whole slot: the pointers, its probability, and each class's losses.
    let slot = |start: &Pointers| {
        let mut outcomes = Vec::new();
        for (count, chance) in counts.support() {
            let unsorted = count.min(rule.thresholds[1].saturating_sub(start[0]));
            let (rest, mut ways) = (count - unsorted, 1.0);
            for better in 0..=rest {
                let (mut pointers, mut lost) = (start.clone(), [0.0; 2]);
                // Below the threshold, a packet's class makes no difference.
                for packet in 0..count {
                    let placement = rule.place(&pointers, usize::from(packet >= unsorted + better));
                    placement.loser.into_iter().for_each(|class| lost[class] += 1.0);
                    pointers = placement.after;
                }
                outcomes.push((
                    pointers,
                    chance
                        * ways
                        * shares[0].powi(better as i32)
                        * shares[1].powi((rest - better) as i32),
                    lost,
                ));
                ways *= f64::from(rest - better) / f64::from(better + 1);
            }
        }
        outcomes
    };
    let request = |start: &Pointers| {
        slot(start).into_iter().map(|(pointers, chance, _)| (pointers, chance)).collect()
    };
    let chain =
        SlotChain::explore(rule.empty(), &[0.0, 1.0], request, |pointers| rule.tick(pointers));
    let mut classes = vec![ClassAnalysis::default(); 2];
    for (start, weight) in chain.states.iter().zip(chain.stationary()?) {
        for (_, chance, lost) in slot(start) {
            (0..2).for_each(|class| {
                classes[class].loss +=
                    weight * chance * lost[class] / (counts.mean() * shares[class])
            });
        }
    }
    Ok(Analysis::of_classes(shares, classes))
}
