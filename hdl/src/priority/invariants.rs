//! Why "prefix network" follows the rule: a lemma for each port, each of which follows from its neighbour's.

use super::{
    monitor::{ENTERED, PLACES, Queue, behind, found_by},
    plan::Plan,
};
use crate::{kit::*, proof::*};

/// The core's pointers at the start of a slot.
const STARTED: Mark = ("started", 0);
const TAILS: Mark = ("tails", 0);

/// What the feedback path knows of the last ports of a slot. Lane i is about the last i + 1.
#[derive(Clone, Signals)]
pub(super) struct Tails {
    /// Their packets of class 0.
    pub better: Vec<Word>,
    /// Their packets of class 1, which are counted some cycles sooner.
    pub worse: Vec<Word>,
    /// How far they push pointer 1.
    pub push: Vec<Word>,
    /// The packets in front of them.
    pub in_front: Vec<Word>,
    /// The slot's packets.
    pub all: Word,
}

/// `resolved` has each pointer before each port, and after the last.
#[logic]
pub(super) fn resolver_tracks_the_ports(
    prover: &mut Prover,
    plan: &Plan,
    resolved: &[Vec<Word>],
    (started, starts_right): (&Vec<Word>, &[Lemma]),
    queue: &Queue,
) {
    prover.mark(STARTED, started);
    prover.mark(CORE_STATE, &resolved.to_vec());
    let tracks = lanes(resolved.len(), |port| {
        let pairs = resolved[port].iter().zip(&queue.found[port]);
        prover.claim(all_of(pairs.map(|(&held, found)| found.equals(within(plan, held)))))
    });
    let (last, start) = (plan.ports, [starts_right, &queue.is_ordered[..1]].concat());
    prover.show(&tracks[..1]).given(&start).cutting(&[STARTED, found_by(0)]);
    for port in 0..last {
        let found = [tracks[port], queue.is_ordered[port]];
        let cuts = [STARTED, found_by(0), found_by(port)];
        prover.show(&[tracks[port + 1]]).given(&found).given(&start).cutting(&cuts);
        let left =
            [tracks[port + 1], tracks[last], queue.are_passed[port + 1], queue.is_ordered[last]];
        let cuts = [STARTED, found_by(0), found_by(port), found_by(last), behind(port)];
        prover.show(&queue.duties[port]).given(&found).given(&left).given(&start).cutting(&cuts);
    }
    let left = [tracks[last], queue.is_ordered[last]];
    prover.show(starts_right).before(&left).before(&start).starting_from(&[
        STARTED,
        found_by(0),
        found_by(last),
    ]);
    let ends = [tracks[0], tracks[last], queue.is_entered];
    let cuts = [CORE_STATE, DECISIONS, found_by(0), found_by(last)];
    let writes_right = prover.named(ENTERED.0);
    prover.show(&writes_right).given(&ends).cutting(&cuts);
}

/// A pointer that has run past the end of the buffer stands at its end.
fn within(plan: &Plan, pointer: Word) -> Word {
    let pointer = pointer.resize(pointer.width().max(width_of(plan.positions)));
    pointer.above(plan.positions).select(plan.positions, pointer)
}

/// Up to the threshold the pointers move together, and from there on the tail of the ports says where they end.
#[logic]
pub(super) fn tails_give_the_next_pointers(
    prover: &mut Prover,
    plan: &Plan,
    tails: Tails,
    starts_right: &[Lemma],
    queue: &Queue,
) {
    let (ports, threshold, found) = (plan.ports, plan.thresholds[1], &queue.found);
    prover.mark(TAILS, &tails);
    // Port p heads lane `ports` - 1 - p, and behind the last there is nothing.
    let from =
        |lanes: &[Word], port: usize| if port < ports { lanes[ports - 1 - port] } else { 0.into() };
    let in_front = |port: usize| if port < ports { from(&tails.in_front, port) } else { tails.all };
    let is_counted = lanes(ports, |port| {
        let [is_better, is_worse] = [0, 1]
            .map(|class| queue.requests[port].valid & queue.requests[port].class.equals(class));
        let pushed = (from(&tails.push, port + 1) + is_better).resize(tails.all.width() + 1);
        let worse = from(&tails.worse, port).resize(pushed.width());
        let pushes = from(&tails.push, port).equals(pushed.above(worse).select(pushed, worse));
        let counts = [
            from(&tails.better, port).equals(from(&tails.better, port + 1) + is_better),
            worse.equals(from(&tails.worse, port + 1) + is_worse) | (plan.pointers == 1),
            pushes | (plan.pointers == 1),
            in_front(port + 1).equals(in_front(port) + (is_better | is_worse))
                & in_front(0).is_zero(),
        ];
        let lemmas = counts.map(|holds| prover.claim(holds));
        prover.show(&lemmas);
        lemmas
    });
    let start = found[0][0];
    let below = lanes(ports + 1, |port| {
        let reached = start + in_front(port);
        let is_below = start.below(threshold) & reached.at_most(threshold);
        prover.claim(!is_below | all_of(found[port].iter().map(|pointer| pointer.equals(reached))))
    });
    let beyond = lanes(ports + 1, |port| {
        let (first, ends) = (found[port][0], &found[ports]);
        let second_ends = found[port].get(1).map(|&second| {
            let (alone, pushed) =
                (second + from(&tails.worse, port), first + from(&tails.push, port));
            let width = alone.width().max(pushed.width());
            ends[1].equals(within(
                plan,
                alone.above(pushed).select(alone.resize(width), pushed.resize(width)),
            ))
        });
        let first_ends = ends[0].equals(within(plan, first + from(&tails.better, port)));
        prover.claim(first.below(threshold) | first_ends & all_of(second_ends))
    });
    prover
        .show(&below[..1])
        .given(&is_counted[0])
        .given(&queue.is_ordered[..1])
        .cutting(&[TAILS, found_by(0)]);
    prover.show(&beyond[ports..]).given(&queue.is_ordered[ports..]).cutting(&[found_by(ports)]);
    for port in 0..ports {
        let here = [&is_counted[port][..], &[queue.is_ordered[port]]].concat();
        let cuts = [TAILS, REQUESTS, found_by(0), found_by(port)];
        prover.show(&[below[port + 1]]).given(&here).given(&[below[port]]).cutting(&cuts);
        let ends = if port + 1 < ports { found_by(ports) } else { TAILS };
        let next = is_counted.get(port + 1).map_or(&[][..], |next| next);
        prover
            .show(&[beyond[port]])
            .given(&here)
            .given(next)
            .given(&[beyond[port + 1]])
            .cutting(&cuts)
            .cutting(&[ends]);
    }
    let all = [is_counted.concat(), below, beyond, queue.is_ordered.clone(), starts_right.into()]
        .concat();
    let cuts = Vec::from_iter((0..=ports).map(found_by).chain([TAILS, STARTED, REQUESTS, PLACES]));
    prover.show(starts_right).before(&all).starting_from(&cuts);
}
