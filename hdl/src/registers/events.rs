//! What the counters count, worked out from the core's outputs.

use fdlgen_spec::{Buffer, Counted, Design, Policy, Register};

use crate::{
    common::one_hot_index,
    kit::*,
    links::link_taken,
    ports::{Decision, Request, Steering, classes_leaving},
};

/// The core's outputs, a cycle later. They hold for all the cycles of a slot.
#[derive(Clone, Signals)]
pub(crate) struct Slot {
    /// High in the last of those cycles.
    pub ends: Bit,
    /// What each port asked for.
    pub asked: Vec<Request>,
    pub steering: Steering,
}

/// One decision. Those of a slot come in the order of their ports, a cycle behind the slot.
#[derive(Clone, Copy, Signals)]
pub(crate) struct Answer {
    /// High if there is one.
    pub valid: Bit,
    /// Its request, of which the counters need the link and the class.
    pub asked: Request,
    pub decision: Decision,
}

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

/// For each of `registers` that counts something: bits, each of which counts one while it is high.
/// A count of a node's inputs gets none.
#[logic]
pub(crate) fn counted_events(
    design: &Design,
    registers: &[Register],
    slot: &Slot,
    answers: &[Answer],
) -> Vec<Word> {
    let shape = design.shape();
    let event = |answer: &Answer, happens: Bit| Event {
        happens: answer.valid & happens,
        link: answer.asked.link,
        class: answer.asked.class,
    };
    let requests = Vec::from_iter(answers.iter().map(|answer| event(answer, true.into())));
    let mut losses =
        Vec::from_iter(answers.iter().map(|answer| event(answer, !answer.decision.accept)));
    if matches!(design.buffer(), Buffer::Priority(buffer) if buffer.policy == Policy::Pbso) {
        losses.extend(overwrite_finder(design, slot.ends.delay_cleared(1), answers));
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

    let each = |field: fn(&Answer) -> Word| Vec::from_iter(answers.iter().map(field));
    let enters = each(|answer| answer.valid & answer.decision.destinations().0).delay_cleared(1);
    let taken = answers.iter().map(|answer| link_taken(design, answer.asked.link, answer.decision));
    let entered_link = Vec::from_iter(taken).delay(1);
    let entered_line = each(|answer| answer.decision.line).delay(1);
    let hits = |counted: Counted| match counted {
        Counted::Requests(group) => requests.iter().map(|asked| asked.is_of(group)).collect(),
        Counted::Lost(group) => losses.iter().map(|loss| loss.is_of(group)).collect(),
        Counted::Uses { buffer, line } => {
            let new = (0..answers.len()).map(|lane| {
                let is_of_buffer =
                    entered_link[lane].equals(buffer as usize) | (shape.buffers == 1);
                enters[lane] & is_of_buffer & entered_line[lane].equals(line as usize)
            });
            let again = returns.iter().map(|returned| {
                returned.decision().destinations().0 & returned.line.equals(line as usize)
            });
            // A line takes one burst at a time, unless it has several wavelengths.
            let new = if shape.wavelengths == 1 && shape.max_offset == 0 && shape.stages.is_empty()
            {
                vec![any_of(new)]
            } else {
                new.collect()
            };
            [new, vec![any_of(again) & slot.ends]].concat()
        }
        Counted::Deflected(link) => {
            let is_deflected = |answer: &Answer| {
                answer.valid & answer.decision.deflected & answer.asked.link.equals(link as usize)
            };
            answers.iter().map(is_deflected).collect()
        }
        Counted::Faults(_) => Vec::new(),
    };
    let counted = registers.iter().filter_map(|register| register.role.counted());
    counted
        .map(|counted| concat(hits(counted).into_iter().filter(|hit| !hit.is_constant())))
        .collect()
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
    /// The decisions of this cycle.
    answer: &[Answer],
) -> Vec<Event> {
    let shape = design.shape();
    let [links, classes, places] =
        [shape.links, shape.classes, shape.lines()].map(|count| count as usize);
    /// For each decision and link, one-hot: the place that its packet takes. No two of a slot take the same.
    let taken = lanes(answer.len() * links, |lane| {
        let Answer { valid, asked, decision } = answer[lane / links];
        (constant(places, 1) << decision.line)
            & (valid & decision.accept & asked.link.equals(lane % links))
    })
    .delay_cleared(1);
    let newcomer = lanes(answer.len(), |lane| answer[lane].asked.class).delay(1);
    let moves_up = slot_ends.delay_cleared(1);
    /// For each link and class, the places that its packets hold.
    let held = vec![zeros(places); links * classes].as_reset_value();
    held.assign(&lanes(held.len(), |lane| {
        let by_each = taken.iter().skip(lane / classes).step_by(links).zip(&newcomer);
        let after = by_each.fold(held[lane], |so_far, (&is_taken, class)| {
            so_far & !is_taken | is_taken & class.equals(lane % classes)
        });
        moves_up.select(after.window(1, places), after)
    }));
    /// For each decision, link and class: a packet has lost its place to it.
    let is_hit = lanes(taken.len() * classes, |lane| {
        (held[lane % held.len()] & taken[lane / classes]).any()
    })
    .delay_cleared(1);
    let link = lanes(answer.len(), |lane| answer[lane].asked.link).delay(2);
    /// For each decision, the packet that is lost.
    let lost = lanes(answer.len(), |lane| {
        let hits = &is_hit[lane * held.len()..][..held.len()];
        let of_class = Word::from_fn(classes, |class| {
            any_of(hits.iter().skip(class).step_by(classes).copied())
        });
        Event { happens: of_class.any(), link: link[lane], class: one_hot_index(of_class) }
    })
    .delay_cleared(1);
    lost
}
