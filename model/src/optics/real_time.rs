//! The outputs in real time, where fibres are not whole slots long.

use std::ops::Range;

use fdlgen_spec::{Design, Lateness, Overlap, Shape, Skew};

use crate::{Fate, Outcome};

#[derive(Clone)]
struct Light {
    /// As the scheduler expects it.
    slots: Range<u64>,
    line: Option<u32>,
    lateness: Lateness,
}

/// Watches every output wavelength for two bursts that really overlap.
pub struct RealTime {
    shape: Shape,
    skew: Skew,
    /// Of any one line.
    extremes: Lateness,
    /// By link and wavelength.
    lit: Vec<Vec<Light>>,
    /// The pairs of bursts that overlapped, and the pair that did so most.
    pub overlaps: u64,
    pub worst: Option<Overlap>,
}

impl RealTime {
    /// `None` if every fibre is exact, and no burst comes late.
    pub fn new(design: &Design) -> Option<Self> {
        const ROUNDING: f64 = 1e-6;
        let (skew, shape) = (design.skew()?, design.shape().clone());
        let extremes = skew.lines.iter().fold(Lateness::default(), |all, own| Lateness {
            least: all.least.min(own.least),
            most: all.most.max(own.most),
        });
        let lit = vec![Vec::new(); (shape.links * shape.wavelengths) as usize];
        let watch = Self { shape, skew, extremes, lit, overlaps: 0, worst: None };
        (extremes.most - extremes.least + watch.skew.jitter > ROUNDING).then_some(watch)
    }

    /// After a reset, time starts again.
    pub fn restart(&mut self) {
        self.lit.iter_mut().for_each(Vec::clear);
    }

    /// Takes a fate that was settled in slot `now`.
    pub fn pass(&mut self, now: u64, fate: &Fate) {
        let Outcome::Sent { wavelength, delay } = fate.outcome else { return };
        let request = fate.burst.arrival.request;
        let start = fate.burst.arrival.slot + u64::from(request.offset) + delay;
        let slots = start..start + u64::from(request.size);
        let new = Light { slots, line: fate.line, lateness: self.lateness(fate) };
        let lit = &mut self.lit[(fate.link * self.shape.wavelengths + wavelength) as usize];
        let earliest = now as f64 + self.extremes.least.min(new.lateness.least);
        lit.retain(|old| old.slots.end as f64 + old.lateness.most + self.skew.jitter > earliest);
        for old in lit.iter() {
            let (first, second) = if old.slots.start < start { (old, &new) } else { (&new, old) };
            // One fibre cannot be both too long and too short.
            let is_same_path = first.line == second.line && !self.shape.circulates;
            let gap = second.slots.start.saturating_sub(first.slots.end) as f64;
            let error =
                if is_same_path { 0.0 } else { first.lateness.most - second.lateness.least };
            let slots = error + self.skew.jitter - gap;
            if self.skew.collides(slots) {
                self.overlaps += 1;
                if self.worst.is_none_or(|worst| worst.slots < slots) {
                    self.worst =
                        Some(Overlap { late_line: first.line, early_line: second.line, slots });
                }
            }
        }
        lit.push(new);
    }

    /// A fate names only the last line, so each earlier turn is taken to be the worst that any line can be.
    fn lateness(&self, fate: &Fate) -> Lateness {
        let last = fate.line.map_or(Lateness::default(), |line| self.skew.lines[line as usize]);
        let earlier = fate.circulations.saturating_sub(1) as f64;
        Lateness {
            least: last.least + earlier * self.extremes.least,
            most: last.most + earlier * self.extremes.most,
        }
    }
}
