//! The core's outputs slot by slot, and what the counters make of them.

use std::collections::HashMap;

use fdlgen_model::Predictor;
use fdlgen_spec::{Arrival, Counted, Design, Masks, Route, Steering};

/// From the first slot after a reset.
pub(crate) struct Counts<'a> {
    design: &'a Design,
    predictor: Predictor<'a>,
    /// Without the losses that the predictor counts.
    counts: HashMap<Counted, u64>,
    admitted: u64,
}

impl<'a> Counts<'a> {
    pub(crate) fn new(design: &'a Design, latency: u32) -> Self {
        let mut predictor = Predictor::new(design, latency);
        predictor.set_masks(&Masks::all_usable(design.shape()));
        Self { design, predictor, counts: HashMap::new(), admitted: 0 }
    }

    /// The core's outputs for the next slot, whose requests may be out of range.
    pub(crate) fn decide(&mut self, asked: &[Arrival]) -> Vec<u32> {
        let shape = self.design.shape();
        let admitted =
            Vec::from_iter(asked.iter().copied().filter(|one| shape.admits(&one.request)));
        let frame = self.predictor.step(&admitted).to_vec();
        let mut count = |counted| *self.counts.entry(counted).or_default() += 1;
        for Arrival { request, .. } in asked {
            for group in [None, Some((request.link, request.class))] {
                count(Counted::Requests(group));
                if !shape.admits(request) {
                    count(Counted::Lost(group));
                }
            }
        }
        let steering = self.predictor.steering();
        let links =
            admitted.iter().map(|one| steering.link_taken(shape, one.port, one.request.link));
        let entries = links.zip(steering.entries.iter().map(|entry| entry.1));
        let deflected = admitted.iter().filter(|one| steering.deflections.contains(&one.port));
        deflected.for_each(|one| count(Counted::Deflected(one.request.link)));
        // A packet that stays in its loop is no new use of it, and is not among the exits.
        for (link, route) in
            entries.chain(steering.exits.iter().map(|exit| (exit.link, exit.route)))
        {
            if let Route::Fibre { line, .. } = route {
                count(Counted::Uses { buffer: shape.buffer_of(link), line });
            }
        }
        self.admitted += admitted.len() as u64;
        frame
    }

    /// From the next slot on.
    pub(crate) fn set_masks(&mut self, masks: &Masks) {
        self.predictor.set_masks(masks);
    }

    /// The routes of the last slot.
    pub(crate) fn steering(&self) -> &Steering {
        self.predictor.steering()
    }

    fn groups(&self) -> impl Iterator<Item = (u32, u32)> {
        itertools::iproduct!(0..self.design.shape().links, 0..self.design.shape().classes)
    }

    /// Whether every burst has met its fate.
    pub(crate) fn is_settled(&self) -> bool {
        let totals = self.groups().map(|(link, class)| self.predictor.totals(link, class));
        totals.map(|of_group| of_group.sent + of_group.lost).sum::<u64>() == self.admitted
    }

    pub(crate) fn of(&self, counted: Counted) -> u64 {
        let is_counted = |group: &(u32, u32)| matches!(counted, Counted::Lost(wanted) if wanted.is_none_or(|wanted| wanted == *group));
        let lost = self
            .groups()
            .filter(is_counted)
            .map(|(link, class)| self.predictor.totals(link, class).lost);
        self.counts.get(&counted).unwrap_or(&0) + lost.sum::<u64>()
    }
}
