//! The priority buffer for ports that take turns.

use fdlgen_spec::Design;

use super::{monitor::Queue, output_selector::output_selector, plan::Plan};
use crate::{
    common::in_gates,
    kit::*,
    limits,
    ports::{Decision, Request, Steering},
    proof::invariant,
    turns::{Pace, in_turns},
};

#[derive(Clone, Signals)]
struct Placement {
    /// The packet has a position.
    placed: Bit,
    /// The packet's position.
    position: Word,
    /// For each pointer but the last: the packet is displaced if that pointer passes it.
    yields_to: Word,
}

#[derive(Clone, Signals)]
struct Turn {
    /// What became of each of the turn's packets.
    packet: Vec<Placement>,
    /// Each pointer before the turn.
    started: Vec<Word>,
    /// Each pointer after it.
    reached: Vec<Word>,
}

/// Returns the outputs, and the slots from a checked request to them.
#[logic]
pub(super) fn port_by_port(
    design: &Design,
    plan: &Plan,
    pace: Pace,
    requests: &[Request],
) -> (Steering, usize) {
    // One stage, with the feedback: the pointers have the turn's packets, and `turn` their fates.
    let (turn, slots) =
        in_turns(design, pace, requests, |current| (stepping_pointers(plan, current), 1));
    let (started, reached) = (&turn[0].started, &turn[turn.len() - 1].reached);
    let packets = Vec::from_iter(turn.iter().flat_map(|turn| &turn.packet));
    let accept = lanes(plan.ports, |port| {
        let &Placement { placed, position, yields_to } = packets[port];
        let is_displaced =
            yields_to.bits().zip(reached).map(|(yields, pointer)| yields & pointer.above(position));
        placed & !any_of(is_displaced)
    })
    .delay_cleared(1);
    let line = lanes(plan.ports, |port| packets[port].position).delay(1);
    let dec = lanes(plan.ports, |port| Decision {
        accept: accept[port],
        line: line[port],
        ..Decision::default()
    });
    (
        Steering { dec, out: vec![output_selector(plan, started, reached)], ..Steering::default() },
        slots,
    )
}

/// Moves the pointers for one packet after another, and back by one at the end of each slot.
#[block]
fn stepping_pointers(
    plan: &Plan,
    /// The requests whose turn it is.
    request: &[Request],
) -> Turn {
    /// The position that the next packet of each class would take.
    let pointer = vec![zeros(width_of(plan.positions)); plan.pointers].as_reset_value();
    let mut moving = pointer.clone();
    let packet = lanes(request.len(), |lane| place(plan, request[lane], &mut moving));
    let mut holds = Bit::from(false);
    for rank in (0..plan.pointers).rev() {
        // A pointer stands still while a packet of the next worse class moves down past it into safety.
        if let Some(&worse) = moving.get(rank + 1) {
            let is_passed = holds | worse.differs(moving[rank]);
            holds = is_passed
                & in_gates::at_most(moving[rank], limits::threshold(plan.thresholds[rank + 1]));
        }
        let falls = moving[rank].any() & !holds & !request[0].stays;
        pointer[rank].set(falls.select(in_gates::decremented(moving[rank]), moving[rank]));
    }
    let seen = pointer.clone();
    invariant(move |prover, queue: &Queue| {
        let pointers = prover.see(&seen, 1);
        prover.claim_equal(&pointers, &queue.pointers);
    });
    /// What the turn did, a cycle later.
    let done = Turn { packet, started: pointer.clone(), reached: moving }.delay_cleared(1);
    done
}

/// Moves the pointers for one packet.
#[logic]
fn place(plan: &Plan, request: Request, pointers: &mut Vec<Word>) -> Placement {
    let on_arrival = pointers.clone();
    let of_pointer = |class: usize| on_arrival[class.min(plan.pointers - 1)];
    let is_below = |class, limit| !in_gates::at_least(of_pointer(class), limit);
    let is_of = Word::from_fn(plan.classes(), |class| request.valid & request.class.equals(class));
    /// For each class: a packet of it would stand below its threshold.
    let is_safe = Word::from_fn(plan.classes(), |class| {
        is_below(class, limits::threshold(plan.thresholds[class]))
    });
    /// The packet's class, one-hot, if it has a position.
    let enters = is_of
        & if plan.pointers > 1 {
            Word::from_fn(plan.classes(), |class| {
                is_below(class, limits::positions(plan.positions))
            })
        } else {
            is_safe
        };
    let moved = lanes(plan.pointers, |rank| {
        // A safe packet moves every pointer that stands at its position, and an unsafe one only those of worse classes.
        let pushes = Word::from_fn(plan.classes(), |class| {
            (is_safe.bit(class) | (class <= rank)) & of_pointer(class).equals(on_arrival[rank])
        });
        (enters & pushes).any().select(in_gates::incremented(on_arrival[rank]), on_arrival[rank])
    });
    *pointers = moved;
    let positions = (0..plan.classes())
        .map(|class| of_pointer(class).resize(plan.pointer_width()) & is_of.bit(class));
    Placement {
        placed: enters.any(),
        position: any_of(positions),
        yields_to: (is_of & !is_safe).window(1, plan.pointers - 1),
    }
}
