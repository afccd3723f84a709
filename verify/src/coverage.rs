//! Functional coverage: what the stimulus made the scheduler do.

use fdlgen_model::{Burst, Cause, Corner, possible};
use fdlgen_spec::{Design, Field, Route, Steering};
use serde::Serialize;

/// Something that should happen in a thorough run, and how often it did.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Point {
    pub name: String,
    pub hits: u64,
}

/// Counts over all phases of a run.
#[derive(Clone, Default)]
pub struct Coverage {
    lines: Vec<u64>,
    wavelengths: Vec<u64>,
    classes: Vec<u64>,
    links: Vec<u64>,
    pub(crate) causes: [u64; Cause::ALL.len()],
    pub(crate) corners: [u64; Corner::ALL.len()],
    back_to_back: u64,
    /// The slot after the last one with a request.
    following_slot: Option<u64>,
    possible: (Vec<Cause>, Vec<Corner>),
}

impl Coverage {
    pub(crate) fn new(design: &Design) -> Self {
        let shape = design.shape();
        // Where there is nothing to choose, there is nothing to cover.
        let counters = |count: u32| vec![0; if count > 1 { count as usize } else { 0 }];
        let has_class_port = design.interface().port(Field::ReqClass).is_some();
        Self {
            lines: vec![0; shape.delays.len()],
            wavelengths: counters(shape.wavelengths),
            classes: counters(if has_class_port { shape.classes } else { 0 }),
            links: counters(shape.links),
            possible: possible(design),
            ..Self::default()
        }
    }

    #[inline]
    pub(crate) fn record(&mut self, slot: u64, bursts: &[Burst], steering: &Steering) {
        let hit = |counters: &mut [u64], index: u32| {
            counters.get_mut(index as usize).into_iter().for_each(|hits| *hits += 1)
        };
        for route in steering
            .entries
            .iter()
            .map(|entry| entry.1)
            .chain(steering.exits.iter().map(|exit| exit.route))
        {
            if let Route::Fibre { line, .. } = route {
                hit(&mut self.lines, line);
            }
            if let Route::Fibre { wavelength, .. } | Route::Output { wavelength } = route {
                hit(&mut self.wavelengths, wavelength);
            }
        }
        for burst in bursts {
            hit(&mut self.classes, burst.arrival.request.class);
            hit(&mut self.links, burst.arrival.request.link);
        }
        if !bursts.is_empty() {
            self.back_to_back += u64::from(self.following_slot.replace(slot + 1) == Some(slot));
        }
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        let groups = [
            ("line", &self.lines),
            ("wavelength", &self.wavelengths),
            ("class", &self.classes),
            ("link", &self.links),
        ];
        let numbered = groups.into_iter().flat_map(|(group, hits)| {
            hits.iter().enumerate().map(move |(index, &hits)| (format!("{group} {index}"), hits))
        });
        let causes = self
            .possible
            .0
            .iter()
            .map(|&cause| (format!("loss: {}", cause.name()), self.causes[cause as usize]));
        let corners = self
            .possible
            .1
            .iter()
            .map(|&corner| (corner.name().to_owned(), self.corners[corner as usize]));
        let all = numbered
            .chain(causes)
            .chain(corners)
            .chain([("back-to-back requests".to_owned(), self.back_to_back)]);
        all.map(|(name, hits)| Point { name, hits })
    }
}
