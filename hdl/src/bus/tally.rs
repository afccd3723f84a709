//! What the counters count, worked out from the core's outputs.

use fdlgen_spec::{Buffer, Counted, Design, Policy};

use super::{
    BridgePlan,
    counter::event_counter,
    outlet::{Answer, Slot},
};
use crate::{
    common::one_hot_index,
    kit::*,
    ports::{Request, Steering, classes_leaving},
};

/// Something that happens to a burst.
#[derive(Clone, Copy, Signals)]
struct Event {
    /// High for one cycle.
    happens: Bit,
    /// The burst's link.
    link: Word,
    /// Its class.
    class: Word,
}

impl Event {
    /// `None` stands for every link and class.
    fn is_of(self, group: Option<(u32, u32)>) -> Bit {
        let is_member = |(link, class): (u32, u32)| {
            self.link.equals(link as usize) & self.class.equals(class as usize)
        };
        all_of([self.happens].into_iter().chain(group.map(is_member)))
    }
}

/// Counts requests, losses, and the bursts that enter each line.
#[block]
pub(super) fn tally(
    plan: &BridgePlan,
    /// Sets every count to 0.
    clear: Bit,
    /// The core's outputs.
    slot: Slot,
    /// The decision on the stream.
    answer: Answer,
) -> Vec<Word> {
    const LIMB_BITS: usize = 8;
    let (design, shape) = (plan.design, plan.design.shape());
    let request =
        Event { happens: answer.valid, link: answer.asked.link, class: answer.asked.class };
    let mut losses = vec![Event { happens: answer.valid & !answer.decision.accept, ..request }];
    if matches!(design.buffer(), Buffer::Priority(buffer) if buffer.policy == Policy::Pbso) {
        losses.push(overwrite_finder(design, slot.ends.delay_cleared(1), answer));
    }
    let discard = |(lane, &discards): (usize, &Bit)| Event {
        happens: discards & slot.ends,
        link: (lane / shape.lines() as usize).into(),
        class: 0.into(),
    };
    losses.extend(slot.steering.loop_drop.iter().enumerate().map(discard));
    let returns = &slot.steering.ret;
    let classes = match returns.is_empty() || shape.classes == 1 {
        true => vec![0.into(); returns.len()],
        false => enabled_by(Some(slot.ends), || {
            class_follower(design, &slot.asked, slot.steering.clone())
        }),
    };
    losses.extend(returns.iter().zip(classes).map(|(returned, class)| Event {
        happens: returned.valid & !returned.accept & slot.ends,
        link: returned.link,
        class,
    }));

    let enters = (answer.valid & answer.decision.destinations().0).delay_cleared(1);
    let (entered_link, entered_line) = (request.link.delay(1), answer.decision.line.delay(1));
    let hits = |counted: Counted| match counted {
        Counted::Requests(group) => vec![request.is_of(group)],
        Counted::Lost(group) => losses.iter().map(|loss| loss.is_of(group)).collect(),
        Counted::Uses { buffer, line } => {
            let is_of_buffer = entered_link.equals(buffer as usize) | (shape.buffers == 1);
            let again = returns.iter().map(|returned| {
                returned.decision().destinations().0 & returned.line.equals(line as usize)
            });
            vec![
                enters & is_of_buffer & entered_line.equals(line as usize),
                any_of(again) & slot.ends,
            ]
        }
    };
    let counted = plan.axi.registers.iter().filter_map(|register| register.role.counted());
    /// In the order of the registers.
    let counts = Vec::from_iter(counted.map(|counted| {
        let possible = hits(counted).into_iter().filter(|hit| !hit.is_constant());
        event_counter(LIMB_BITS, 64, clear, concat(possible))
    }));
    counts
}

/// Carries each burst's class along its fibre, since the core's outputs do not name it.
#[block]
fn class_follower(
    design: &Design,
    /// The class that each port asked for.
    asked: &[Request],
    /// The core's outputs.
    steering: Steering,
) -> Vec<Word> {
    /// The class of the burst that comes out of each line.
    let returning = classes_leaving(design, asked, &steering);
    returning
}

/// Finds the packet whose place in the queue a better one takes.
#[block]
fn overwrite_finder(
    design: &Design,
    /// No more of this slot's decisions follow, and the queue moves up.
    slot_ends: Bit,
    /// The decision on the stream.
    answer: Answer,
) -> Event {
    let shape = design.shape();
    let [links, classes, places] =
        [shape.links, shape.classes, shape.lines()].map(|count| count as usize);
    let place =
        (constant(places, 1) << answer.decision.line) & (answer.valid & answer.decision.accept);
    /// For each link, one-hot: the place that a packet takes.
    let taken = lanes(links, |link| place & answer.asked.link.equals(link)).delay_cleared(1);
    let (newcomer, moves_up) = (answer.asked.class.delay(1), slot_ends.delay_cleared(1));
    /// For each link and class, the places that its packets hold.
    let held = vec![zeros(places); links * classes].as_reset_value();
    held.assign(&lanes(held.len(), |lane| {
        let is_taken = taken[lane / classes];
        let after = held[lane] & !is_taken | is_taken & newcomer.equals(lane % classes);
        moves_up.select(after.window(1, places), after)
    }));
    /// For each link and class: one of its packets has lost its place.
    let is_hit =
        lanes(held.len(), |lane| (held[lane] & taken[lane / classes]).any()).delay_cleared(1);
    let of_class =
        Word::from_fn(classes, |class| any_of(is_hit.iter().skip(class).step_by(classes).copied()));
    /// The packet that is lost.
    let lost = Event {
        happens: of_class.any(),
        link: answer.asked.link.delay(2),
        class: one_hot_index(of_class),
    }
    .delay_cleared(1);
    lost
}
