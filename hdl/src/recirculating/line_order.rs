//! Lets the pool choose a random line with the same logic as the first free one.

use fdlgen_spec::random::{KEY_BITS, STATE_BITS, Stream, first_state};

use super::{
    invariants::HELD_ORDER,
    monitor::{Fibres, ORDER},
    plan::Plan,
};
use crate::{
    common::{random_source, seed},
    kit::*,
    proof::invariant,
};

/// Keeps a random order of the lines, so that taking the free ones in order is a uniform choice.
///
/// Each line draws a key, and every pair of keys is compared a cycle before it is needed. Area
/// grows with the square of the lines.
#[block]
pub(super) fn line_order(
    plan: &Plan,
    /// Some burst is present, so a new order is drawn for the next slot.
    used: Bit,
) -> Vec<Word> {
    let (lines, age) = (plan.lines, plan.after);
    /// The first state of each line's generator.
    let seeds = lanes(lines, |line| seed(plan.seed, Stream::Key(line as u32)));
    let next_key = lanes(lines, |line| {
        random_source(KEY_BITS, (Stream::Key(line as u32), age), seeds[line], used).1
    });
    let order_of = |key: &[Word]| {
        lanes(key.len(), |line| Word::from_fn(line, |lower| key[lower].at_most(key[line])))
    };
    let first_key = |line| {
        (first_state(plan.seed, Stream::Key(line as u32)) >> (STATE_BITS - KEY_BITS)) as usize
    };
    /// For each line, the lower lines that come before it.
    let lower_ahead = order_of(&lanes(lines, |line| first_key(line).into())).as_reset_value();
    lower_ahead.assign_if(used, &order_of(&next_key));
    /// For each line, the lines that come before it.
    let ahead = lanes(lines, |line| {
        let higher = (line + 1..lines).map(|other| !lower_ahead[other].bit(line));
        concat([lower_ahead[line], false.into()].into_iter().chain(higher))
    });
    invariant(move |prover, record: &Fibres| {
        let held = prover.see(&lower_ahead, age);
        let is_same = prover.claim_equal(&held, &order_of(&record.keys));
        [ORDER, HELD_ORDER].into_iter().for_each(|mark| prover.mark(mark, &held));
        prover.name(ORDER.0, &is_same);
    });
    ahead
}
