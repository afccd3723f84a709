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
    /// The pointers that each port finds, and last those that the slot leaves before the queue moves on.
    pub found: Vec<Vec<Word>>,
    /// For each of those: they are in order.
    pub is_ordered: Vec<Lemma>,
    pub requests: Vec<Request>,
    /// For each port: the positions that are given out from it on are those that some pointer passes.
    pub are_passed: Vec<Lemma>,
    /// So are those that the slot's packets enter.
    pub is_entered: Lemma,
    /// The output switch follows the queue.
    pub lets_out: Lemma,
    /// One bit for each position that a packet enters.
    pub entered: Word,
    /// For each port: its decision is the rule's.
    pub duties: Vec<[Lemma; 2]>,
}

/// Whether the rule gives each port's packet a position, and which.
pub(super) const PLACES: Mark = ("places", 0);
/// The positions that the slot fills.
pub(super) const ENTERED: Mark = ("entered", 0);

/// Those that the packets behind a port fill.
pub(super) fn behind(port: usize) -> Mark {
    ("behind", port)
}

/// The pointers that a port finds in the monitor.
pub(super) fn found_by(port: usize) -> Mark {
    ("found", port)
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
    verdicts.list([NO_OVERLAP, NO_NEEDLESS_DROP, BY_THE_RULE, FOLLOWS_LIGHT]);
    verdicts.list_covers([A_DROP, LAST_LINE].into_iter().chain(overwrites.then_some(AN_OVERWRITE)));
    let pointers = vec![zeros(width); plan.pointers].as_reset_value();
    let (occupied, lines) =
        (register(positions).reset_to(0), vec![zeros(width); positions].as_reset_value());
    let waiting = occupied.window(1, positions);

    let mut found = vec![pointers.map(|pointer| pointer.resize(width_of(positions)))];
    let places = lanes(plan.ports, |port| {
        let mut moving = found[port].clone();
        let place = serve(&plan, &requests[port], &mut moving);
        found.push(moving);
        place
    });
    let left = found[plan.ports].map(Word::count_down);
    pointers.assign(&settle(&plan, left).map(|pointer| pointer.low(width)));
    let is_ordered = lanes(found.len(), |port| {
        verdicts.mark(found_by(port), &found[port]);
        let in_order =
            found[port].windows(2).zip(&plan.thresholds[1..]).map(|(pair, &threshold)| {
                pair[0].equals(pair[1]) | pair[0].below(pair[1]) & pair[0].at_least(threshold)
            });
        let most = positions - usize::from(port == 0);
        verdicts.claim(all_of(in_order) & found[port][plan.pointers - 1].at_most(most))
    });
    let last = plan.ports;
    verdicts.show(&is_ordered[..1]).before(&is_ordered[last..]).starting_from(&[found_by(last)]);
    for port in 0..plan.ports {
        let (next, this) = (&is_ordered[port + 1..][..1], &is_ordered[port..][..1]);
        verdicts.show(next).given(this).cutting(&[found_by(port), REQUESTS]);
    }

    let (placed, are_passed) = placed_if_passed(&plan, &places, (&found, &is_ordered), verdicts);
    let (mut entered, mut are_placed, mut duties) = (zeros(positions), Vec::new(), Vec::new());
    for (port, decision) in steering.dec.iter().enumerate().rev() {
        let (has_place, position) = places[port];
        let is_due = has_place & !placed[port + 1].bit_at(position);
        let is_right = is_due & decision.line.equals(position);
        let own = [
            verdicts.forbid(NO_NEEDLESS_DROP, !decision.accept & is_due),
            verdicts.forbid(BY_THE_RULE, decision.accept & !is_right),
        ];
        verdicts.note(A_DROP, !decision.accept & requests[port].valid);
        verdicts.mark(behind(port), &entered);
        let with_it =
            entered | Word::from_fn(positions, |line| decision.accept & decision.line.equals(line));
        let is_alone = verdicts.forbid(NO_OVERLAP, decision.accept & entered.bit_at(decision.line));
        let goals = [is_alone, verdicts.claim(with_it.equals(placed[port]))];
        verdicts.show(&goals).given(&own).given(&are_placed).cutting(&[
            PLACES,
            DECISIONS,
            behind(port),
        ]);
        (entered, are_placed) = (with_it, vec![goals[1]]);
        duties.insert(0, own);
    }
    let is_entered = verdicts.claim(entered.equals(passed(&plan, &found[0], &found[last])));
    verdicts.mark(ENTERED, &vec![entered, placed[0]]);
    let at_the_ends = [ENTERED, found_by(0), found_by(last)];
    verdicts.show(&[is_entered]).given(&are_placed).given(&are_passed[..1]).cutting(&at_the_ends);
    let is_full = verdicts.claim(waiting.equals(!(ones(positions) << pointers[plan.pointers - 1])));
    let ends = [is_full, is_entered, are_passed[0], is_ordered[0], is_ordered[last]];
    verdicts.show(&[is_full]).before(&ends).starting_from(&at_the_ends);
    verdicts.note(LAST_LINE, entered.top_bit());
    verdicts.note(AN_OVERWRITE, (entered & waiting).any());
    let is_vacant = verdicts.forbid(NO_OVERLAP, (entered & waiting).any() & !overwrites);
    verdicts.show(&[is_vacant]).given(&ends).cutting(&at_the_ends);

    let now_occupied = waiting | entered;
    let now_lines = lanes(positions, |position| {
        entered
            .bit(position)
            .select(position, lines.get(position + 1).copied().unwrap_or(zeros(width)))
    });
    occupied.set(now_occupied);
    lines.assign(&now_lines);
    let lets_out = verdicts.forbid(
        FOLLOWS_LIGHT,
        steering.out[0].valid ^ now_occupied.bit(0)
            | steering.out[0].valid & steering.out[0].line.differs(now_lines[0]),
    );
    Queue {
        pointers,
        occupied,
        lines,
        found,
        is_ordered,
        requests: requests.into(),
        are_passed,
        is_entered,
        lets_out,
        entered,
        duties,
    }
}

/// The positions that some pointer passes on its way.
fn passed(plan: &Plan, from: &[Word], to: &[Word]) -> Word {
    let all = ones(plan.positions);
    any_of(from.iter().zip(to).map(|(&from, &to)| (all << from) & !(all << to)))
}

/// Returns the positions that the rule gives out from each port on, and the lemmas that some pointer passes just those.
#[logic]
fn placed_if_passed(
    plan: &Plan,
    places: &[(Bit, Word)],
    (found, is_ordered): (&[Vec<Word>], &[Lemma]),
    verdicts: &mut Verdicts,
) -> (Vec<Word>, Vec<Lemma>) {
    let last = plan.ports;
    let (mut placed, mut lemmas) = (vec![zeros(plan.positions)], vec![is_ordered[last]]);
    for (port, &(has_place, position)) in places.iter().enumerate().rev() {
        verdicts.mark(PLACES, &vec![has_place, position]);
        verdicts.mark(behind(port), &placed[0]);
        let with_it =
            placed[0] | Word::from_fn(plan.positions, |number| has_place & position.equals(number));
        let move_up =
            all_of(found[port].iter().zip(&found[last]).map(|(from, &to)| from.at_most(to)));
        let lemma =
            verdicts.claim(with_it.equals(passed(plan, &found[port], &found[last])) & move_up);
        let cuts = [behind(port), found_by(port), found_by(last), REQUESTS];
        verdicts
            .show(&[lemma])
            .given(&[lemmas[0], is_ordered[port], is_ordered[last]])
            .cutting(&cuts);
        placed.insert(0, with_it);
        lemmas.insert(0, lemma);
    }
    (placed, lemmas)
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
