//! A level of `detect` counts once it has lasted for `shortest_cycles`.

use super::{
    super::{NodePlan, detector::Sensed},
    claim_each,
};
use crate::{kit::*, proof::*};

/// The cycles from a pin to its synchroniser's output.
pub(super) const SYNCHRONISER: usize = 2;

#[derive(Clone, Copy, Signals)]
pub(super) struct Filter {
    pub sensed: Sensed,
    /// The pin's level in the cycle before, and the cycles for which it had lasted, up to one less than enough.
    last: Bit,
    lasted: Word,
}

impl Filter {
    /// Whatever level the pin has as the node leaves reset counts at once, and is no rise.
    #[logic]
    pub(super) fn new(plan: &NodePlan, was_reset: Bit, pin: Bit) -> Self {
        let (steady, most) = (pin.delay(SYNCHRONISER), plan.node.shortest_cycles as usize - 1);
        let (last, lasted) = (steady.delay(1), register(width_of(most)).reset_to(0));
        let before = lasted & steady.equals(last);
        let counts = before.at_least(most);
        lasted.set(counts.select(before, before.wrapping_add(1)));
        let sensed = Sensed { level: zeros(1), rises: zeros(1) }.as_reset_value();
        sensed.level.set_if(counts | was_reset, steady);
        sensed.rises.set(counts & steady & !sensed.level & !was_reset);
        Self { sensed, last, lasted }
    }
}

/// `doubted` counts the cycles for which the pin has differed from the level, up to `most`.
pub(in crate::node) fn detector_is_the_filter(sensed: Sensed, doubted: Word, most: usize) {
    invariant(move |prover, &Filter { sensed: wanted, last, lasted }| {
        let (sensed, doubted) = (prover.see(&sensed, 0), prover.see(&doubted, 0));
        let holds = [
            sensed.pack().equals(wanted.pack()) & (wanted.level | !wanted.rises),
            doubted.equals(lasted & last.differs(wanted.level)) & lasted.at_most(most),
        ];
        claim_each(prover, &vec![sensed.pack(), doubted, wanted.pack(), lasted], holds);
    });
}
