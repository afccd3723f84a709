//! Boils a slot down to the few numbers that the feedback path needs, before its pointers are known.

use super::{invariants::Tails, plan::Plan};
use crate::{
    common::{running_count, running_maximum},
    kit::*,
    limits,
};

#[derive(Clone, Copy, Signals)]
pub(super) struct Counts {
    /// The packets of both classes.
    pub all: Word,
    /// The packets of class 0.
    pub better: Word,
    /// The packets of class 1.
    pub worse: Word,
    /// How far pointer 1 ends beyond the start of pointer 0, if that pushes it.
    pub push: Word,
}

/// The case in which the pointers reach the threshold just before one port.
#[derive(Clone, Signals)]
pub(super) struct Cut {
    /// Some start of the pointers does so.
    pub exists: Bit,
    /// The start of the pointers that does so.
    pub from: Word,
    /// The pointers in the next slot.
    pub outcome: Vec<Word>,
}

/// Works out all that the pointers need to know about one slot of two classes, whatever their values.
///
/// If the pointers reach the threshold just before some port, they start from the threshold there,
/// and only the tail of ports from there on matters. So each such cut has its outcome worked out.
#[block]
pub(super) fn slot_summary(
    plan: &Plan,
    /// The ports with a packet of class 0.
    better: Word,
    /// The ports with a packet of class 1.
    worse: Word,
) -> (Counts, Vec<Cut>, usize, (Tails, usize)) {
    let (ports, last, width) = (plan.ports, plan.ports - 1, width_of(plan.ports));
    // Lane i of each of these covers the last i + 1 ports, so its count is at most i + 1.
    let per_tail = |value: &dyn Fn(usize) -> Word| {
        lanes(ports, |tail| value(tail).resize(width_of(tail + 1)).resize(width))
    };
    let (better_tail, counting) = running_count(better.reversed(), plan.counting_levels());
    let (worse_tail, _) = running_count(worse.reversed(), plan.counting_levels());
    /// By how much class 1 outnumbers class 0 in each tail of the ports, or zero.
    let surplus = per_tail(&|tail| worse_tail[tail].saturating_sub(better_tail[tail])).delay(1);
    // With one pointer for both classes nothing is pushed, and no surplus is needed.
    let (greatest_surplus, searching) = match plan.pointers {
        1 => (vec![Word::default(); ports], 0),
        _ => running_maximum(&surplus, Some(1)),
    };
    let better_late = better_tail.delay(1 + searching);
    let all_tail = per_tail(&|tail| better_tail[tail] + worse_tail[tail]).delay(1 + searching);

    let tail_better = better_late.delay(1);
    /// How far each tail pushes pointer 1.
    let tail_push = per_tail(&|tail| better_late[tail] + greatest_surplus[tail]).delay(1);
    /// The packets in front of each tail.
    let in_front = lanes(ports, |tail| all_tail[last].wrapping_sub(all_tail[tail])).delay(1);
    let threshold = limits::threshold(plan.thresholds[1]);
    let exists = lanes(ports, |tail| in_front[tail].at_most(threshold)).delay(1);
    let from =
        lanes(ports, |tail| threshold.resize(plan.pointer_width()).wrapping_sub(in_front[tail]))
            .delay(1);

    /// The slot's counts.
    let count = Counts {
        all: all_tail[last].delay(1),
        better: tail_better[last],
        worse: worse_tail[last].delay(searching + 2),
        push: tail_push[last],
    };
    /// Each cut, from that before the last port on, a cycle after the counts.
    let cut = lanes(ports, |tail| Cut {
        exists: exists[tail],
        from: from[tail],
        outcome: cut_outcome(
            plan,
            tail_better[tail],
            (plan.pointers > 1).then_some(tail_push[tail]),
        ),
    });
    let tails = || Tails {
        better: tail_better.clone(),
        worse: worse_tail.clone(),
        push: tail_push.clone(),
        in_front: in_front.clone(),
        all: count.all,
    };
    let for_invariants = (tails(), searching + 2);
    (count, cut, counting + searching + 2, for_invariants)
}

/// Looks up the next slot's pointers, if they stand at the threshold with some packets still to come.
#[block]
fn cut_outcome(
    plan: &Plan,
    /// The packets of class 0 that are to come.
    better: Word,
    /// How far the packets that are to come push pointer 1.
    push: Option<Word>,
) -> Vec<Word> {
    let (threshold, width) = (plan.thresholds[1], plan.pointer_width());
    let end = |count| {
        let pointer = |count| [plan.positions.min(threshold + count).saturating_sub(1)];
        lookup(count, &[("pointer", width)], pointer)
    };
    let (better_end, worse_end) = (end(better), push.map(end));
    // A packet of class 1 moves below the threshold, and pointer 0 passes over it.
    let first = (push.pack().any() & better.is_zero())
        .select(threshold.min(plan.positions - 1), better_end);
    /// The pointers, a cycle later.
    let pointers = Vec::from_iter([first].into_iter().chain(worse_end)).delay(1);
    pointers
}
