//! What happens on a node's inputs during some stretch of time.

use std::ops::Range;

use fdlgen_spec::{Design, Request};

use crate::TICKS;

pub struct Scene {
    pub(super) inputs: Vec<Input>,
    /// The cycle from which every input is dark and every detector low.
    pub end: u64,
}

#[derive(Clone, Default)]
pub(super) struct Input {
    /// The cycles in which `detect` changes. It starts low.
    pub changes: Vec<u64>,
    pub events: Vec<Event>,
    /// The changes that are too short to be believed.
    pub glitches: u64,
}

/// A pulse, an envelope or a label, without its glitches.
#[derive(Clone)]
pub(super) struct Event {
    /// From the rise of `detect`, for as long as it stays high.
    pub high: Range<u64>,
    /// The ticks of its burst at the tap, if it has one.
    pub light: Option<Range<u128>>,
    /// What a label says, unless its stop bit is high.
    pub label: Option<Request>,
    /// The seed of its tag.
    pub tag: u64,
}

/// The first cycle at whose end the node sees what began at `tick`.
pub(super) fn cycle_of(tick: u128) -> u64 {
    (tick.div_ceil(TICKS) as u64).saturating_sub(1)
}

/// A rise of `detect` belongs to the slot in which the cycle lies that is so much later. The core leaves
/// reset a cycle after the node, and its gates change a cycle after a slot's edge.
pub(super) fn lag(design: &Design) -> u64 {
    (design.node_cycles() - design.node_output_cycles() - 2).into()
}

impl Input {
    pub(super) fn raise(&mut self, cycles: Range<u64>) {
        if self.changes.pop_if(|fall| *fall == cycles.start).is_none() {
            self.changes.push(cycles.start);
        }
        self.changes.push(cycles.end);
    }
}

impl Scene {
    /// Each input's level in a cycle.
    pub fn levels(&self, cycle: u64) -> impl Iterator<Item = bool> {
        let is_high =
            move |input: &Input| input.changes.partition_point(|&at| at <= cycle) % 2 == 1;
        self.inputs.iter().map(is_high)
    }
}
