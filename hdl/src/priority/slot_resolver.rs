//! Decides all ports of a slot at once from the pointers at its start, off the feedback path.

use super::{admission::admission, overflow_pointer::overflow_pointer, plan::Plan};
use crate::{
    common::{in_gates, running_count},
    kit::*,
    limits,
};

/// What becomes of one slot's packets.
#[derive(Clone, Signals)]
pub(super) struct Slot {
    /// One bit for each port whose packet enters a fibre.
    pub accept: Word,
    /// The position that each port's packet takes.
    pub position: Vec<Word>,
    /// Each pointer at the start of the slot.
    pub started: Vec<Word>,
    /// Each pointer after the last port; this may lie beyond the last position.
    pub reached: Vec<Word>,
}

/// Places all of one slot's packets, exactly as if the ports were served one after another.
///
/// Every step is a running count or maximum along the ports, so depth grows with the classes times
/// the logarithm of the ports.
#[block]
pub(super) fn slot_resolver(
    plan: &Plan,
    /// Each pointer at the start of the slot.
    pointer: &[Word],
    /// For each class, the ports that have a packet of it.
    of_class: &[Word],
) -> (Slot, usize, Vec<Vec<Word>>) {
    let (ports, stage, width) = (plan.ports, plan.stage(), plan.running_width());
    // Only two classes are ever pipelined, so at most one admission and one overflow take time.
    let everyone = (any_of(of_class.iter().copied()), 0);
    let (admitted, admitting) = (1..plan.classes()).rev().fold(everyone, |(present, _), class| {
        admission(plan, class, pointer[0], present, of_class[class])
    });
    /// For each pointer, the ports whose packets take their positions from it.
    let owned = lanes(plan.pointers, |rank| {
        if rank == 0 { admitted } else { of_class[rank].delay(admitting) & !admitted }
    });
    let counts = lanes(plan.pointers, |rank| running_count(owned[rank], plan.counting_levels()));
    let counted = admitting + counts[0].1;

    let first = pointer[0].delay(counted);
    /// Pointer 0 after each port.
    let shared =
        lanes(ports, |port| first.resize(width).wrapping_add(counts[0].0[port])).delay(stage);
    let (mut after, mut overflowing) = (vec![shared], 0);
    for rank in 1..plan.pointers {
        let (start, count) = (pointer[rank].delay(counted + stage), counts[rank].0.delay(stage));
        let (overflow, cycles) = overflow_pointer(plan, start, &count, &after[rank - 1]);
        after.push(overflow);
        overflowing = cycles;
    }
    let latency = counted + stage + overflowing;
    let shared_late = after[0].delay(overflowing);
    after[0] = shared_late;
    let (started, owner) = (pointer.to_vec().delay(latency), owned.delay(latency - admitting));

    let before = |rank: usize, port: usize| {
        if port == 0 { started[rank].resize(width) } else { after[rank][port - 1] }
    };
    let enters = |rank: usize, port: usize| {
        let in_buffer = || {
            owner[rank].bit(port)
                & in_gates::at_most(before(rank, port), limits::last_position(plan.positions - 1))
        };
        // A packet that the better pointer passes in this same slot never enters a fibre.
        if rank == 0 {
            in_buffer()
        } else {
            in_buffer() & before(rank - 1, ports).at_most(before(rank, port))
        }
    };
    let position = |port: usize| {
        let worse = (1..plan.pointers).map(|rank| (owner[rank].bit(port), before(rank, port)));
        worse
            .fold(before(0, port), |others, (is_own, rank)| is_own.select(rank, others))
            .low(plan.pointer_width())
    };
    (
        Slot {
            accept: Word::from_fn(ports, |port| {
                any_of((0..plan.pointers).map(|rank| enters(rank, port)))
            }),
            position: lanes(ports, position),
            reached: lanes(plan.pointers, |rank| before(rank, ports)),
            started: started.clone(),
        },
        latency,
        lanes(ports + 1, |port| lanes(plan.pointers, |rank| before(rank, port))),
    )
}
