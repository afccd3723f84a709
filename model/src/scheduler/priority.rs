//! Harai and Murata's priority queue of one-slot packets.

use std::collections::VecDeque;

use fdlgen_spec::{self as spec, Exit, Policy, Route};

use super::Scheduler;
use crate::{Burst, Cause, Observer, Outcome};

#[derive(Clone)]
pub(super) struct Priority {
    overwrites: bool,
    positions: u32,
    thresholds: Vec<u32>,
    /// The position that each class takes next. Without overwriting all classes share the first.
    pointers: Vec<u32>,
    /// The packet at each position, and the line that it entered.
    queue: VecDeque<(Burst, u32)>,
    /// The slot that is not yet complete.
    slot: u64,
}

impl Priority {
    pub(super) fn new(buffer: &spec::Priority) -> Self {
        let overwrites = buffer.policy == Policy::Pbso;
        Self {
            overwrites,
            positions: buffer.positions,
            thresholds: buffer.thresholds.clone(),
            pointers: vec![0; if overwrites { buffer.thresholds.len() } else { 1 }],
            queue: VecDeque::new(),
            slot: 0,
        }
    }

    /// Takes a position for a packet of `class`, if the policy has one.
    fn take_position(&mut self, class: usize) -> Option<u32> {
        let (own, limit) =
            if self.overwrites { (class, self.positions) } else { (0, self.thresholds[class]) };
        let position = self.pointers[own];
        if position >= limit {
            return None;
        }
        for pointer in &mut self.pointers[own..] {
            *pointer = (*pointer).max(position + 1);
        }
        self.settle();
        Some(position)
    }

    /// A packet below its class's threshold is safe from the better classes.
    fn settle(&mut self) {
        for class in (1..self.pointers.len()).rev() {
            let protected = self.pointers[class].min(self.thresholds[class]);
            self.pointers[class - 1] = self.pointers[class - 1].max(protected);
        }
    }

    fn end_slot(&mut self, observer: &mut impl Observer) {
        // Only now is it certain that this slot's packets keep their positions and enter their lines.
        for &(burst, line) in self.queue.iter().filter(|(burst, _)| burst.arrival.slot == self.slot)
        {
            observer.entry(burst.arrival.port, Route::Fibre { line, wavelength: 0 });
        }
        if let Some((burst, line)) = self.queue.pop_front() {
            observer.exit(Exit { line, link: 0, route: Route::Output { wavelength: 0 } });
            observer
                .fate(burst.ends_after(line, Outcome::Sent { wavelength: 0, delay: line.into() }));
        }
        for pointer in &mut self.pointers {
            *pointer = pointer.saturating_sub(1);
        }
        self.settle();
        self.slot += 1;
    }
}

fn drop_packet(burst: Burst, cause: Cause, observer: &mut impl Observer) {
    observer.entry(burst.arrival.port, Route::Drop);
    observer.loss(cause);
    observer.fate(burst.ends(Outcome::Dropped));
}

impl Scheduler for Priority {
    fn arrive(&mut self, burst: Burst, observer: &mut impl Observer) {
        if let Some(before) = burst.arrival.slot.checked_sub(1) {
            self.finish(before, observer);
        }
        self.slot = burst.arrival.slot;
        let Some(position) = self.take_position(burst.arrival.request.class as usize) else {
            let full = self.queue.len() == self.positions as usize;
            return drop_packet(
                burst,
                if full { Cause::NoLine } else { Cause::Threshold },
                observer,
            );
        };
        let Some(place) = self.queue.get_mut(position as usize) else {
            return self.queue.push_back((burst, position));
        };
        let (loser, line) = std::mem::replace(place, (burst, position));
        if loser.arrival.slot == self.slot {
            drop_packet(loser, Cause::Displaced, observer);
        } else {
            observer.loss(Cause::Overwritten);
            observer.fate(loser.ends_after(line, Outcome::Overwritten));
        }
    }

    fn finish(&mut self, slot: u64, observer: &mut impl Observer) {
        while self.slot <= slot && !self.queue.is_empty() {
            self.end_slot(observer);
        }
    }

    fn pressure(&self, _: u64, _: u64) -> f64 {
        self.queue.len() as f64 / f64::from(self.positions)
    }
}
