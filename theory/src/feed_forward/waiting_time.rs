//! The chain of the lines that accepted bursts take (3.1 and 3.2), here also with batches (2.3).
//!
//! Its state is the line of the first burst accepted in a slot. The rest of that slot's batch
//! follows, and then the horizon runs down until a request finds a line for it.

use fdlgen_spec::{Design, Traffic};

use super::{
    gaps::Gaps,
    queue::{Queue, equivalent_load},
};
use crate::{
    Analysis, Attempt,
    matrix::{Transitions, add_scaled},
    within_reach,
};

pub(super) fn analyze(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let queue = Queue::with_any_gaps(design, traffic)?;
    Ok(solve(&queue)?
        .with("equivalent_load", equivalent_load(&queue).ok().filter(|_| queue.max_gap.is_none())))
}

pub(super) fn solve(queue: &Queue) -> Attempt<Analysis> {
    let lines = queue.delays.len();
    let swept = queue.longest_hold()
        + match queue.gaps {
            _ if queue.max_gap.is_some() => queue.longest_delay(),
            _ if queue.gaps.memoryless().is_some() => 0,
            Gaps::Table(_) => lines as u32,
            Gaps::Geometric { .. } => queue.longest_delay() / 2,
        };
    within_reach(lines as f64 * f64::from(swept) * queue.gaps.phases() as f64, 2e9, "steps")?;
    let after_last: Vec<_> = (0..lines).map(|line| run_down(queue, line, false)).collect();
    let batches: Vec<_> = (0..lines).map(|line| InBatch::after(queue, line)).collect();
    let (mut transitions, mut slots) = (Transitions::dense(lines), Vec::new());
    for first in 0..lines {
        let slot = rest_of_slot(queue, &batches, first);
        let mut lost = slot.lost;
        for line in first..lines {
            for (weight, next) in [
                (slot.ends_on[line], &after_last[line]),
                (slot.blocks_on[line], &batches[line].after_block),
            ] {
                transitions.add_row(first, weight, &next.lines);
                lost += weight * next.lost;
            }
        }
        slots.push((slot.accepted, lost));
    }
    let (mut sent, mut lost) = (vec![0.0; lines], 0.0);
    for (weight, slot) in transitions.stationary_from_0().into_iter().zip(slots) {
        add_scaled(&mut sent, weight, &slot.0);
        lost += weight * slot.1;
    }
    Ok(Analysis::of_lines(&queue.delays, &sent, lost))
}

/// What follows a slot's last accepted burst.
#[derive(Default)]
struct RunDown {
    /// The probability that the next accepted burst takes each line.
    lines: Vec<f64>,
    /// The mean number of requests lost before it.
    lost: f64,
}

/// Follows the horizon down from a burst on `line`, if `only_blocking` counting only the
/// horizons that block a request in the same slot.
fn run_down(queue: &Queue, line: usize, only_blocking: bool) -> RunDown {
    let delay = queue.delays[line];
    let mut bookings = queue
        .holds
        .iter()
        .rev()
        .map(|&(hold, chance)| (delay + hold, chance))
        .filter(|booking| !only_blocking || queue.line_for(booking.0).is_none())
        .peekable();
    let (mut waiting, mut horizon) =
        (queue.gaps.none_waiting(), bookings.peek().map_or(0, |booking| booking.0));
    let mut result = RunDown { lines: vec![0.0; queue.delays.len()], lost: 0.0 };
    while horizon > 0 {
        if let Some((_, chance)) = bookings.next_if(|booking| booking.0 == horizon) {
            waiting.start(chance);
        }
        let Some(next_line) = queue.line_for(horizon - 1) else {
            let refused = waiting.one_slot();
            waiting.start(refused);
            result.lost += refused * queue.mean_batch();
            horizon -= 1;
            continue;
        };
        // The coming slots all lead to one line, until a shorter one will do or another booking joins.

        let floor = next_line.checked_sub(1).map_or(0, |shorter| queue.delays[shorter] + 1);
        let until = floor
            .max(queue.least_wait(next_line))
            .max(bookings.peek().map_or(0, |booking| booking.0));
        result.lines[next_line] += waiting.slots(horizon - until);
        horizon = until;
    }
    result.lines[0] += waiting.total();
    result
}

/// What a burst on one line leaves for the next request of the same slot.
#[derive(Default)]
struct InBatch {
    /// The lines that it may take, with their probabilities.
    next_lines: Vec<(usize, f64)>,
    /// The probability that it and all after it are lost.
    blocks: f64,
    after_block: RunDown,
}

impl InBatch {
    fn after(queue: &Queue, line: usize) -> Self {
        let mut result = Self::default();
        if queue.batch.len() == 1 {
            return result;
        }
        for &(hold, chance) in &queue.holds {
            match (queue.line_for(queue.delays[line] + hold), result.next_lines.last_mut()) {
                (None, _) => result.blocks += chance,
                (Some(next), Some(last)) if last.0 == next => last.1 += chance,
                (Some(next), _) => result.next_lines.push((next, chance)),
            }
        }
        Self { after_block: run_down(queue, line, true), ..result }
    }
}

/// A slot whose first burst is accepted. All but `lost` are by line.
struct Slot {
    accepted: Vec<f64>,
    /// The burst on this line is the batch's last.
    ends_on: Vec<f64>,
    /// It is not, so it may block the rest.
    blocks_on: Vec<f64>,
    lost: f64,
}

fn rest_of_slot(queue: &Queue, batches: &[InBatch], first: usize) -> Slot {
    let zeros = vec![0.0; batches.len()];
    let mut slot = Slot {
        accepted: zeros.clone(),
        ends_on: zeros.clone(),
        blocks_on: zeros.clone(),
        lost: 0.0,
    };
    let mut current = zeros.clone();
    current[first] = 1.0;
    for (taken, &ends) in queue.batch.iter().enumerate() {
        let larger = &queue.batch[taken + 1..];
        let goes_on: f64 = larger.iter().sum();
        let still_to_come: f64 =
            (1..).zip(larger).map(|(more, chance)| f64::from(more) * chance).sum();
        add_scaled(&mut slot.accepted, ends + goes_on, &current);
        add_scaled(&mut slot.ends_on, ends, &current);
        add_scaled(&mut slot.blocks_on, goes_on, &current);
        let mut next = zeros.clone();
        for (weight, batch) in current.iter().zip(batches).filter(|pair| *pair.0 > 0.0) {
            slot.lost += weight * batch.blocks * still_to_come;
            batch.next_lines.iter().for_each(|&(line, chance)| next[line] += weight * chance);
        }
        current = next;
    }
    slot
}
