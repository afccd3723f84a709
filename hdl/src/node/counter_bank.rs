//! A node's counts. Only a slow host reads them, so all but their low bits can live in RAM.
//!
//! Each count has a short counter that wraps. One adder visits them in turn, a limb in each cycle. It
//! copies the counter into the total's low bits, and carries one if the counter has wrapped since the
//! last visit. The host's reads are visits out of turn.

use crate::{
    kit::*,
    registers::{pipelined_or, pipelined_sum},
};

/// From `asks` until the total is there, for the most counts that a node can have.
pub(super) const READ_CYCLES: usize = 22;

const LIMBS: usize = 4;

/// One cycle of a visit.
#[derive(Clone, Copy, Signals)]
struct Step {
    /// The number of the limb, from the low one up.
    limb: Word,
    /// The number of the count.
    index: Word,
    /// The total in RAM is from before the last clear.
    wipes: Bit,
    /// The host has asked for this visit.
    is_asked: Bit,
}

/// Keeps a count of 64 bits for each of `widths`.
#[block]
pub(super) fn counter_bank(
    widths: &[usize],
    /// Sets every count to 0.
    clear: Bit,
    /// The bits of one count after another. Each that is high counts one.
    events: Word,
    /// The host wants a count.
    asks: Bit,
    /// Its number, which holds until the total has come.
    wanted: Word,
) -> Word {
    /// With room for the visits that the host adds.
    const CYCLES_PER_COUNT: usize = LIMBS + 1;
    let most_hits = widths.iter().copied().max().unwrap_or(0);
    // Half of a counter's range outlasts the time between two visits.
    let low_bits = width_of(CYCLES_PER_COUNT * (widths.len() + 2) * most_hits) + 1;
    let limb_bits = low_bits.max(16);
    let mut first = 0;
    /// The low bits of each count.
    let low = lanes(widths.len(), |index| {
        first += widths[index];
        match widths[index] {
            0 => zeros(low_bits),
            width => short_counter(low_bits, clear, events.slice(first - width..first)),
        }
    });
    let step = visitor(widths.len(), clear, asks, wanted);
    let selected = lanes(low.len(), |index| step.index.equals(index)).delay(1);
    let (found, stages) = pipelined_or(2, lanes(low.len(), |index| low[index] & selected[index]));

    // Block RAM is slow to read, so a register stands right behind it. A total is written so late that the
    // next visit reads the old one, from which it works out the same.
    let reading = step.delay_cleared(stages);
    let read = reading.delay_cleared(2);
    let summed = read.delay_cleared(2);
    /// {carry out, the limb as it will be}
    let sum = register(limb_bits + 1);
    let address = |step: Step| concat([step.limb, step.index]);
    let (depth, new) = (1 << address(step).width(), sum.low(limb_bits).delay(1));
    let stored =
        memory_without_races(depth, true.into(), address(summed).delay(1), new, address(reading))
            .delay(1);
    let (found, old, is_lowest) = (found.delay(1), stored & !read.wipes, read.limb.is_zero());
    let has_wrapped = (is_lowest & old.bit(low_bits - 1) & !found.top_bit()).delay(1);
    let limb = concat([is_lowest.select(found, old.low(low_bits)), old >> low_bits]).delay(1);
    let carries = sum.top_bit() & (!is_lowest).delay(1);
    sum.set(limb.resize(limb_bits + 1).wrapping_add(concat([
        carries,
        zeros(low_bits - 1),
        has_wrapped,
    ])));
    /// The count that the host asked for last.
    let limbs = register(LIMBS * limb_bits).reset_to(0);
    limbs.set_if(summed.is_asked, concat([limbs, sum.low(limb_bits)]) >> limb_bits);
    /// Its 64 bits.
    let total = limbs.low(64);
    total
}

/// Counts events, and wraps.
#[block]
fn short_counter(
    width: usize,
    /// Sets the count to 0.
    clear: Bit,
    /// Each bit that is high counts one.
    hits: Word,
) -> Word {
    let addend = pipelined_sum(Vec::from_iter(hits.delay_cleared(1).bits()));
    /// The events since the last clear.
    let count = register(width);
    count.set(clear.select(0, count.wrapping_add(addend)));
    count
}

/// Says which count is visited.
#[block]
fn visitor(
    counts: usize,
    /// Starts a round in which every total is wiped.
    clear: Bit,
    /// The host wants a count.
    asks: Bit,
    /// Its number.
    wanted: Word,
) -> Step {
    let width = width_of(counts - 1);
    let limb = register(width_of(LIMBS - 1)).reset_to(0);
    /// The count whose turn is next.
    let next = register(width).reset_to(0);
    /// The number of the last count.
    let last_count = Word::from(counts - 1);
    /// The round since the last clear has not yet reached the last count.
    let is_wiping = register(1).reset_to(true);
    let is_waiting = register(1).reset_to(false);
    /// This cycle of the visit.
    let step = Step {
        limb,
        index: register(width).reset_to(0),
        wipes: register(1).reset_to(true),
        is_asked: register(1).reset_to(false),
    };
    let (moves_on, is_last) = (limb.all(), (next.equals(last_count) & !clear).delay(1));
    limb.set(limb.wrapping_add(1));
    is_waiting.set(asks | is_waiting & !moves_on);
    step.index.set_if(moves_on, is_waiting.select(wanted.resize(width), next));
    step.is_asked.set_if(moves_on, is_waiting);
    // The visit after the last one of such a round could still read what that one wipes.
    step.wipes.set_if(moves_on, is_wiping | is_waiting & step.wipes);
    next.set_if(moves_on & !is_waiting, next.wrapping_add(1) & !is_last);
    is_wiping.set_if(moves_on & !is_waiting & is_last, false);
    next.set_if(clear, 0);
    is_wiping.set_if(clear, true);
    step
}

#[cfg(test)]
#[test]
fn each_total_is_right_through_many_wraps_and_after_a_clear() {
    for counts in [2, 3, 4, 5, 9] {
        let widths = lanes(counts, |index| [3, 0, 1][index % 3]);
        let mut trial = trial::Trial::new(&[1, widths.iter().sum(), 1, 4], |x| {
            counter_bank(&widths, x[0], x[1], x[2], x[3])
        });
        for cycles in [25_000 / counts / counts * 4, 40] {
            let mut totals = vec![0; counts];
            trial.cycle(&[1, 0, 0, 0]);
            for cycle in 0..cycles {
                let events = if cycle % 50 > 0 { usize::MAX } else { trial.random_inputs()[1] };
                trial.cycle(&[0, events, usize::from(cycle % 97 == 0), cycle / 97 % counts]);
                widths.iter().zip(&mut totals).fold(events, |rest, (width, total)| {
                    *total += (rest % (1 << width)).count_ones() as usize;
                    rest >> width
                });
            }
            lanes(READ_CYCLES, |_| trial.cycle(&[0; 4]));
            for (index, &total) in totals.iter().enumerate() {
                let seen = lanes(READ_CYCLES, |cycle| {
                    trial.cycle(&[0, 0, usize::from(cycle == 0), index])
                });
                assert_eq!(seen[READ_CYCLES - 1], [total], "count {index} of {counts}");
            }
        }
    }
}
