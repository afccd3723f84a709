//! What every priority block is given: the sizes of pointers and counts, and the length of a stage.

use fdlgen_spec::{Design, Policy, Priority};

use crate::kit::width_of;

/// A design's figures in the form that the blocks use.
#[derive(Clone)]
pub(super) struct Plan {
    pub ports: usize,
    pub positions: usize,
    /// One for each class that the scheduler tells apart.
    pub thresholds: Vec<usize>,
    /// One for each class under PBSO, else one for all.
    pub pointers: usize,
    /// All work on the ports is taken off the feedback path. That needs at most two classes.
    pub pipelined: bool,
}

impl Plan {
    pub(super) fn new(design: &Design, buffer: &Priority, pipelined: bool) -> Self {
        let thresholds: Vec<_> =
            buffer.active_thresholds().iter().map(|&threshold| threshold as usize).collect();
        Self {
            ports: design.ports() as usize,
            positions: buffer.positions as usize,
            pointers: if buffer.policy == Policy::Pbso { thresholds.len() } else { 1 },
            pipelined,
            thresholds,
        }
    }

    pub(super) fn classes(&self) -> usize {
        self.thresholds.len()
    }

    /// Of a position, and of a pointer between slots.
    pub(super) fn pointer_width(&self) -> usize {
        width_of(self.positions - 1)
    }

    /// Of a pointer within a slot, which is allowed to run past the last position.
    pub(super) fn running_width(&self) -> usize {
        width_of(self.positions - 1 + self.ports)
    }

    /// Register stages after one step of arithmetic.
    pub(super) fn stage(&self) -> usize {
        self.pipelined.into()
    }

    /// With two classes the feedback path is slower, so the counts can take two levels in a cycle.
    pub(super) fn counting_levels(&self) -> Option<usize> {
        self.pipelined.then_some(self.classes())
    }
}
