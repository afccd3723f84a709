//! The feedback path of the form "prefix network" with two classes.

use super::{
    invariants::Tails,
    plan::Plan,
    pointer_advance::pointer_advance,
    slot_summary::{Counts, slot_summary},
};
use crate::{
    common::{in_gates, one_hot_mux},
    kit::*,
    limits,
};

/// The pointers of two classes from slot to slot.
///
/// A slot stays below the threshold, crosses it, or starts at or beyond it. The three outcomes are
/// worked out side by side, from a summary of the slot that is made ahead of them.
#[block]
pub(super) fn threshold_pointers(
    plan: &Plan,
    /// The ports with a packet of class 0.
    better: Word,
    /// The ports with a packet of class 1.
    worse: Word,
) -> (Vec<Word>, usize, (Tails, usize)) {
    let (count, cut, summing, inner) = slot_summary(plan, better.delay(1), worse.delay(1));
    let threshold = plan.thresholds[1];
    /// Each pointer at the start of that slot, some cycles later.
    let pointer = vec![zeros(plan.pointer_width()); plan.pointers].as_reset_value();
    let first = pointer[0];

    /// Below the threshold, every packet moves every pointer.
    let together = pointer_advance(plan, count.all, first);
    pointer.assign(&vec![together; plan.pointers]);

    /// The least pointer that this slot takes beyond the threshold.
    let crosses_from = (Word::from(threshold + 1).wrapping_sub(count.all)
        & count.all.at_most(limits::threshold(threshold)))
    .delay(1);
    /// Cuts with only idle ports between them match together, but they have one outcome.
    let at_cut = concat(cut.iter().map(|cut| cut.from.equals(first) & cut.exists));
    let crossing = one_hot_mux(at_cut, &Vec::from_iter(cut.iter().map(|cut| cut.outcome.clone())));
    pointer.assign_if(in_gates::at_least(first, crosses_from), &crossing);

    /// Beyond the threshold, only class 0 moves pointer 0.
    let alone = pointer_advance(plan, count.better, first);
    let beyond = match pointer[..] {
        [_, second] => both_beyond(plan, count, [first, second], alone),
        _ => vec![alone],
    };
    let starts_beyond = in_gates::at_least(first, limits::threshold(threshold));
    pointer.assign_if(starts_beyond, &beyond);
    (pointer, summing + 2, inner)
}

/// Under PBSO and beyond the threshold, each class moves its own pointer, and pointer 0 may push pointer 1.
#[logic]
fn both_beyond(
    plan: &Plan,
    count: Counts,
    [first, second]: [Word; 2],
    first_alone: Word,
) -> Vec<Word> {
    let threshold = plan.thresholds[1];
    let longest_lead = (plan.positions - 1).saturating_sub(threshold);
    /// The most by which pointer 1 can be ahead of a pointer 0 that is beyond the threshold.
    let most_ahead = Word::from(longest_lead);
    let needed = count.push.wrapping_sub(count.worse);
    /// The lead that keeps pointer 1 from being pushed.
    let safe_lead = needed
        .above(most_ahead)
        .select(longest_lead + 1, needed.resize(width_of(longest_lead + 1)))
        .delay(1);
    /// Both pointers are beyond the threshold, so a few low bits give the lead.
    let lead = second.wrapping_sub(first).resize(width_of(longest_lead));
    let (second_alone, second_pushed) =
        (pointer_advance(plan, count.worse, second), pointer_advance(plan, count.push, first));
    let (no_better, some_worse) = (count.better.is_zero().delay(1), count.worse.any().delay(1));
    let threshold = limits::threshold(threshold);
    /// Pointer 0 stays at the threshold while packets of class 1 move down past it.
    let stays = first.equals(threshold) & no_better & (some_worse | second.differs(threshold));
    vec![
        stays.select(first, first_alone),
        in_gates::at_least(lead, safe_lead).select(second_alone, second_pushed),
    ]
}

#[cfg(test)]
#[test]
fn the_pointers_move_as_if_the_ports_came_one_by_one() {
    for (ports, pointers) in itertools::iproduct!(trial::SIZES, [1, 2]) {
        let (positions, threshold, mut latency) = (ports + 2, ports / 2, 0);
        let thresholds = vec![positions, threshold];
        let plan = Plan { ports, positions, thresholds, pointers, pipelined: true };
        let trial = trial::Trial::new(&[ports; 3], |x| {
            let present = x[0] & x[1] & x[1].bit(0);
            let pointer;
            (pointer, latency, _) = threshold_pointers(&plan, present & x[2], present & !x[2]);
            pointer
        });
        let settle = |at: &mut Vec<usize>| at[0] = at[0].max(at[pointers - 1].min(threshold));
        let mut at = vec![0; pointers];
        trial.check(latency, |x| {
            let before = at.clone();
            for port in (0..ports).filter(|port| (x[0] & x[1]) >> port & x[1] & 1 == 1) {
                let class = 1 - (x[2] >> port & 1);
                let rank = class.min(pointers - 1);
                let position = at[rank];
                if position < plan.thresholds[class - rank] {
                    at[rank..]
                        .iter_mut()
                        .for_each(|pointer| *pointer = (position + 1).max(*pointer));
                    settle(&mut at);
                }
            }
            at.iter_mut().for_each(|pointer| *pointer = pointer.saturating_sub(1));
            settle(&mut at);
            before
        });
    }
}
