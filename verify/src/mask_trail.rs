//! Keeps each change of the masks until the decisions of its slot come.

use std::collections::VecDeque;

use fdlgen_spec::{Design, Interface, Masks};

pub(crate) struct MaskTrail<'a> {
    interface: &'a Interface,
    /// The masks' words in the last slot.
    words: Vec<u32>,
    /// For each slot in the core's pipeline: its masks, if they are new.
    changes: VecDeque<Option<Masks>>,
}

impl<'a> MaskTrail<'a> {
    /// `None` if the design has no masks.
    pub(crate) fn new(design: &'a Design) -> Option<Self> {
        let trail =
            Self { interface: design.interface(), words: Vec::new(), changes: VecDeque::new() };
        design.shape().has_masks.then_some(trail)
    }

    /// Takes a slot's inputs. If an earlier slot `is_due`, returns its masks where they have changed.
    pub(crate) fn slot(&mut self, inputs: &[u32], is_due: bool) -> Option<Masks> {
        let ports = Masks::FIELDS.into_iter().filter_map(|field| self.interface.port(field));
        let words = ports.flat_map(|port| port.slice(inputs));
        let is_new = !words.clone().eq(&self.words);
        if is_new {
            self.words = words.copied().collect();
        }
        self.changes.push_back(is_new.then(|| self.interface.read_masks(inputs)));
        self.changes.pop_front_if(|_| is_due).flatten()
    }
}
