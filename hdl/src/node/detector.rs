//! The first thing behind each `detect` pin, which knows nothing of the node's clock.

use super::{Faults, NodePlan, monitor::detector_is_the_filter};
use crate::kit::*;

#[derive(Clone, Copy, Default, Signals)]
pub(super) struct Sensed {
    /// The input is high.
    pub level: Bit,
    /// It was low in the cycle before.
    pub rises: Bit,
}

/// Brings one input into the clock's domain, and takes out its glitches. Both edges are delayed alike.
#[block]
pub(super) fn detector(
    plan: &NodePlan,
    /// The node has only just left reset, so a high level is no rise.
    in_reset: Bit,
    /// The next edge is one of the core's slots.
    slot_edge: Bit,
    /// It may change at any time.
    pin: Bit,
) -> (Sensed, Faults) {
    let steady = synchroniser(pin);
    let (level, rises) = (register(1).reset_to(false), register(1).reset_to(false));
    let differs = steady ^ level;
    /// One less than the cycles for which a new level must last.
    let last_doubt = Word::from(plan.node.shortest_cycles as usize - 1);
    /// The cycles for which the input has differed from `level`.
    let doubted = register(width_of(plan.node.shortest_cycles as usize - 1)).reset_to(0);
    let is_believed = doubted.equals(last_doubt);
    doubted.set(doubted.wrapping_add(1) & (differs & !is_believed & !in_reset));
    level.set((is_believed | in_reset).select(steady, level));
    rises.set(steady & !level & is_believed & !in_reset);

    /// The slots for which the input has been high. It stops when the top bit is set.
    let high_for = register(width_of(plan.design.stuck_slots(plan.node) as usize)).reset_to(0);
    let is_stuck = high_for.top_bit();
    high_for.set(high_for.wrapping_add(slot_edge & !is_stuck) & (level & !in_reset));
    /// The input.
    let sensed = Sensed { level, rises };
    detector_is_the_filter(sensed, doubted, plan.node.shortest_cycles as usize - 1);
    /// What is wrong with it.
    let fault = Faults {
        glitch: (doubted.any() & !differs).delay_cleared(1),
        stuck: is_stuck & !is_stuck.delay_cleared(1),
        ..Faults::default()
    };
    (sensed, fault)
}

/// Two flip-flops with nothing between them, so that the first has a whole cycle to settle.
#[block]
fn synchroniser(
    /// It may change at any time.
    pin: Bit,
) -> Bit {
    let unsettled = register(1);
    /// The pin, two edges later.
    let steady = register(1);
    unsettled.set(pin);
    steady.set(unsettled);
    steady
}
