//! Beside each fibre runs its shadow: a delay of as many slots, which carries the rest of each burst's route.

use super::{
    monitor::Booked,
    plan::{Head, Plan},
};
use crate::{
    kit::*,
    limits,
    ports::{Decision, Hop},
    proof::invariant,
};

/// A longer shadow is kept in block RAM.
const LONGEST_IN_REGISTERS: usize = 32;

pub(super) fn latency(plan: &Plan, skew: usize) -> usize {
    1 + skew * (plan.stages.len() - 1)
}

pub(super) fn cells(plan: &Plan) -> usize {
    let switched = plan.stages[..plan.stages.len() - 1].iter().flatten();
    let words = switched
        .map(|&delay| 4 + if delay > LONGEST_IN_REGISTERS { 16 + delay / 16 } else { delay });
    words.sum::<usize>() * (1 + plan.route_width())
}

/// Sets the switch behind each fibre in the slot in which a burst starts to come out of it.
///
/// A burst can pass several lines of no length in one slot. With `skew`, each stage works a cycle after
/// the one before it, so that no path crosses them all; the outputs are lined up again.
#[block]
pub(super) fn switch_setter(
    plan: &Plan,
    skew: usize,
    /// Each port's decision.
    decided: &[Decision],
) -> (Vec<Decision>, Vec<Hop>) {
    let switches = plan.stages.len() - 1;
    let hop_width = (1..=switches).map(|stage| plan.line_width(stage)).max().unwrap_or(0);
    let mut heads = Vec::from_iter(
        decided
            .iter()
            .map(|decision| Head { valid: decision.accept, lines: plan.lines_of(decision.line) }),
    );
    let mut hops = Vec::new();
    for (stage, delays) in plan.stages[..switches].iter().enumerate() {
        let (to_outputs, first_fibre) = (1 + skew * (switches - 1 - stage), hops.len());
        let entering =
            stage_switch(plan.line_width(stage), delays.len(), &heads).delay_cleared(skew);
        let leaving = lanes(delays.len(), |line| match delays[line] {
            0 => entering[line],
            delay @ ..=LONGEST_IN_REGISTERS => {
                short_shadow(delay, (first_fibre + line, to_outputs), entering[line])
            }
            delay => long_shadow(delay, entering[line]),
        });
        let hop = |head: &Head| Hop {
            valid: head.valid,
            line: head.lines.low(plan.line_width(stage + 1)).resize(hop_width),
        };
        hops.extend(Vec::from_iter(leaving.iter().map(hop)).delay_cleared(to_outputs));
        heads = leaving;
    }
    /// The decisions, in step with the switches.
    let decision = decided.to_vec().delay_cleared(latency(plan, skew));
    /// What the switch behind each fibre must do.
    let hop = hops;
    (decision, hop)
}

/// Sends each burst to the line that its route names. The scheduler lets one at most enter a line.
#[block]
fn stage_switch(
    line_width: usize,
    lines: usize,
    /// What reaches the switch on each of its inputs.
    head: &[Head],
) -> Vec<Head> {
    /// What enters each line.
    let entering = lanes(lines, |line| {
        let wants = Vec::from_iter(
            head.iter().map(|burst| burst.valid & burst.lines.low(line_width).equals(line)),
        );
        let rest =
            head.iter().zip(&wants).map(|(burst, &wants)| (burst.lines >> line_width) & wants);
        Head { lines: any_of(rest), valid: any_of(wants) }
    });
    entering
}

/// A fibre's shadow as a shift register.
#[block]
fn short_shadow(
    delay: usize,
    for_invariant: (usize, usize),
    /// What enters the fibre.
    entering: Head,
) -> Head {
    /// What is in it, the newest in the low lane.
    let in_fibre = vec![entering.map(|field| zeros(field.width())); delay].as_reset_value();
    in_fibre.assign(&[&[entering], &in_fibre[..delay - 1]].concat());
    /// What comes out.
    let leaving = in_fibre[delay - 1];
    let (fibre, age) = for_invariant;
    invariant(move |prover, Booked { light, .. }| {
        for (held, recorded) in prover.see(&in_fibre, age).into_iter().zip(&light[fibre]) {
            prover.claim(held.pack().equals(recorded.pack()));
        }
    });
    leaving
}

/// A fibre's shadow as a ring in block RAM.
#[block]
fn long_shadow(
    delay: usize,
    /// What enters the fibre.
    entering: Head,
) -> Head {
    let write_at = register(width_of(delay - 1)).reset_to(0);
    let read_at = register(write_at.width()).reset_to(1);
    write_at.set(read_at);
    read_at.set(read_at.wrapping_add(1) & read_at.differs(limits::last_slot(delay - 1)));
    /// Every word has been written since reset.
    let is_filled = register(1).reset_to(false);
    is_filled.set(is_filled | read_at.is_zero());
    let oldest = memory(delay, true.into(), write_at, entering.pack(), read_at);
    /// What comes out.
    let leaving = entering.unpack(oldest & is_filled);
    leaving
}

#[cfg(test)]
#[test]
fn a_shadow_is_as_long_as_its_fibre() {
    for delay in trial::SIZES.into_iter().chain([31, 32, 33, 64]) {
        let block = |x: &[Word]| {
            let head = Head { valid: x[0], lines: x[1] };
            if delay > 15 { long_shadow(delay, head) } else { short_shadow(delay, (0, 0), head) }
        };
        trial::Trial::new(&[1, 3], block).check(delay, |x| x.to_vec());
    }
}
