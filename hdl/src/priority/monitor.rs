//! For `prove` only: keeps a plain queue from a core's ports, and states the rule on it.

use fdlgen_spec::Priority;

use super::plan::Plan;
use crate::{kit::*, ports::Request, proof::*};

/// The monitor's record.
pub(crate) struct Queue {
    pub pointers: Vec<Word>,
    /// One bit for each position, after the previous slot and before the queue moves on.
    pub occupied: Word,
    /// The line that each position's packet entered.
    pub lines: Vec<Word>,
}

/// Serves the ports one after another, as the rule is stated, and keeps the queue that the core's
/// decisions build.
#[logic]
pub(crate) fn watch(
    buffer: &Priority,
    (design, requests, steering): Watched,
    verdicts: &mut Verdicts,
) -> Queue {
    let plan = Plan::new(design, buffer, false);
    let (positions, width, overwrites) = (plan.positions, plan.pointer_width(), plan.pointers > 1);
    verdicts.list([NO_OVERLAP, NO_NEEDLESS_DROP, FOLLOWS_LIGHT]);
    verdicts.list_covers([A_DROP, LAST_LINE].into_iter().chain(overwrites.then_some(AN_OVERWRITE)));
    let pointers = vec![zeros(width); plan.pointers].as_reset_value();
    let (occupied, lines) =
        (register(positions).reset_to(0), vec![zeros(width); positions].as_reset_value());
    let waiting = occupied.window(1, positions);

    let is_sound = &mut verdicts.record_is_sound;
    is_sound.push(waiting.equals(!(ones(positions) << pointers[plan.pointers - 1])));
    is_sound.extend(pointers.iter().chain(&lines).map(|position| position.below(positions)));
    is_sound.extend((1..plan.pointers).map(|class| {
        let (better, pointer) = (pointers[class - 1], pointers[class]);
        better.equals(pointer) | better.below(pointer) & better.at_least(plan.thresholds[class])
    }));

    let mut moving = pointers.map(|pointer| pointer.resize(width_of(positions)));
    let (placed, position): (Vec<_>, Vec<_>) =
        requests.iter().map(|request| serve(&plan, request, &mut moving)).unzip();
    pointers.assign(&settle(&plan, moving.map(Word::count_down)).map(|pointer| pointer.low(width)));

    let entered =
        steering.dec.iter().enumerate().fold(zeros(positions), |earlier, (port, decision)| {
            let is_displaced = any_of(
                (port + 1..plan.ports)
                    .map(|later| placed[later] & position[later].equals(position[port])),
            );
            verdicts.forbid(NO_OVERLAP, decision.accept & earlier.bit_at(decision.line));
            verdicts.forbid(NO_NEEDLESS_DROP, !decision.accept & placed[port] & !is_displaced);
            verdicts.note(A_DROP, !decision.accept & requests[port].valid);
            let entered = earlier | (constant(positions, 1) << decision.line) & decision.accept;
            entered
        });
    verdicts.note(LAST_LINE, entered.top_bit());
    verdicts.note(AN_OVERWRITE, (entered & waiting).any());
    verdicts.forbid(NO_OVERLAP, (entered & waiting).any() & !overwrites);

    let now_occupied = waiting | entered;
    let now_lines = lanes(positions, |position| {
        entered
            .bit(position)
            .select(position, lines.get(position + 1).copied().unwrap_or(zeros(width)))
    });
    occupied.set(now_occupied);
    lines.assign(&now_lines);
    verdicts.forbid(
        FOLLOWS_LIGHT,
        steering.out[0].valid ^ now_occupied.bit(0)
            | steering.out[0].valid & steering.out[0].line.differs(now_lines[0]),
    );
    Queue { pointers, occupied, lines }
}

/// Moves the pointers for one request. Returns whether the rule gives it a position, and which.
#[logic]
fn serve(plan: &Plan, request: &Request, pointers: &mut Vec<Word>) -> (Bit, Word) {
    let by_class = |values: Vec<Word>| {
        (1..values.len()).fold(values[0], |others, class| {
            request.class.equals(class).select(values[class], others)
        })
    };
    let thresholds =
        lanes(plan.classes(), |class| constant(pointers[0].width(), plan.thresholds[class]));
    let position = by_class(pointers.clone());
    let placed = request.valid
        & position.below(if plan.pointers > 1 { thresholds[0] } else { by_class(thresholds) });
    let moved = lanes(plan.pointers, |class| {
        let is_pushed = || {
            (request.class.at_most(class) | (plan.pointers == 1))
                & pointers[class].at_most(position)
        };
        (placed & is_pushed()).select(position.wrapping_add(1), pointers[class])
    });
    *pointers = settle(plan, moved);
    (placed, position)
}

/// The contract's *settle*.
#[logic]
fn settle(plan: &Plan, mut pointers: Vec<Word>) -> Vec<Word> {
    for class in (1..pointers.len()).rev() {
        let (worse, better) = (pointers[class], pointers[class - 1]);
        let floor = worse.above(plan.thresholds[class]).select(plan.thresholds[class], worse);
        let raised = floor.above(better).select(floor, better);
        pointers[class - 1] = raised;
    }
    pointers
}
