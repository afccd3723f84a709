use fdlgen_spec::{Buffer, Design, Policy};

use crate::{Attempt, slot_chain::MOST_TRANSITIONS, within_reach};

/// One pointer for each class under PBSO, else one for all.
pub(super) type Pointers = Vec<u32>;

/// What one packet does.
pub(super) struct Placement {
    pub after: Pointers,
    pub position: Option<u32>,
    /// The class that loses a packet: its own if it is refused, or that of the one it replaces.
    pub loser: Option<usize>,
}

pub(super) struct Rule<'a> {
    pub thresholds: &'a [u32],
    pub overwrites: bool,
}

impl<'a> Rule<'a> {
    /// Fails if the chain would be too large, with `outcomes` transitions from each state.
    pub(super) fn of(design: &'a Design, outcomes: usize) -> Attempt<Self> {
        let Buffer::Priority(buffer) = design.buffer() else {
            return Err("it needs a priority buffer".into());
        };
        let rule =
            Self { thresholds: &buffer.thresholds, overwrites: buffer.policy == Policy::Pbso };
        within_reach(rule.states(), (MOST_TRANSITIONS / outcomes as f64).floor(), "states")?;
        Ok(rule)
    }

    /// Counts, for each value of a pointer, the ways in which the better ones can stand behind it.
    fn states(&self) -> f64 {
        let mut ways = vec![1.0; self.thresholds[0] as usize + 1];
        for &threshold in &self.thresholds[1..self.empty().len()] {
            ways = (0..ways.len())
                .map(|value| ways[value.min(threshold as usize)..=value].iter().sum())
                .collect();
        }
        ways.iter().sum()
    }

    pub(super) fn empty(&self) -> Pointers {
        vec![0; if self.overwrites { self.thresholds.len() } else { 1 }]
    }

    fn settled(&self, mut pointers: Pointers) -> Pointers {
        for worse in (1..pointers.len()).rev() {
            pointers[worse - 1] =
                pointers[worse].min(self.thresholds[worse]).max(pointers[worse - 1]);
        }
        pointers
    }

    pub(super) fn tick(&self, pointers: &Pointers) -> Pointers {
        self.settled(pointers.iter().map(|pointer| pointer.saturating_sub(1)).collect())
    }

    /// The positions between two neighbouring pointers all hold the worse pointer's class.
    pub(super) fn place(&self, pointers: &Pointers, class: usize) -> Placement {
        let own = class.min(pointers.len() - 1);
        let position = pointers[own];
        if position >= self.thresholds[if self.overwrites { 0 } else { class }] {
            return Placement { after: pointers.clone(), position: None, loser: Some(class) };
        }
        let moved = pointers
            .iter()
            .enumerate()
            .map(|(k, &pointer)| pointer + u32::from(k >= own && pointer == position));
        Placement {
            after: self.settled(moved.collect()),
            position: Some(position),
            loser: pointers.iter().position(|&pointer| pointer > position),
        }
    }
}
