//! The on-chip test's state machine, which starts and stops the other blocks.

use super::plan::TesterPlan;
use crate::kit::*;

#[derive(Clone, Copy, Signals)]
pub(super) struct Phase {
    /// Everything is being cleared.
    pub clear: Bit,
    /// The traffic flows.
    pub active: Bit,
    /// A run is under way.
    pub busy: Bit,
}

/// Times a run: it clears everything, lets the traffic flow, and waits for the fibres to empty.
#[block]
pub(super) fn sequencer(
    plan: &TesterPlan,
    /// Starts a run, and ends any that is under way.
    start: Bit,
    /// The slots of traffic, less two.
    slots: Word,
) -> Phase {
    /// Covers the tester's own pipelines.
    const SLACK: usize = 64;
    let shape = plan.design.shape();
    let passes = if shape.circulates { 4 * (shape.delays.len() + 2) } else { 1 };
    let counting = plan.latency + plan.design.ports() as usize + shape.delays.len() + SLACK;
    /// How long it takes to clear everything.
    let clearing_cycles = constant(33, plan.reset_cycles + counting);
    /// How long it takes for the fibres to empty.
    let draining_cycles = constant(33, (passes * shape.reach() as usize + counting).min(1 << 28));

    let starting = start.delay_cleared(1);
    let length = register(32);
    length.set_if(starting, slots);
    /// One-hot: {draining, active, clearing}; zero between runs.
    let phase = register(3).reset_to(0);
    /// The phase ends when this has counted down through zero.
    let left = register(33);
    left.set(
        left.top_bit()
            .select(phase.bit(0).select(length.resize(33), draining_cycles), left.wrapping_sub(1)),
    );
    phase.set_if(left.top_bit(), phase.shift_in(false));
    left.set_if(starting, clearing_cycles);
    phase.set_if(starting, 1);
    Phase { clear: phase.bit(0), active: phase.bit(1), busy: phase.any() }
}
