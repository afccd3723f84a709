//! Rogiest, Dorsman and Fiems' void-avoiding schedule: the first packet to find the output free is sent.

use std::collections::BTreeSet;

use fdlgen_spec::{self as spec, Exit, Route};

use super::Scheduler;
use crate::{Burst, Cause, Corner, Fate, Observer, Outcome};

#[derive(Clone)]
pub(super) struct FibreLoop {
    size: u64,
    max_circulations: u64,
    loops: Vec<Loop>,
    /// The slot in which each looping packet next completes a turn, and its loop.
    turns: BTreeSet<(u64, u32)>,
    output_free_from: u64,
    /// The content has been reported for all slots before this one.
    reported_until: u64,
}

#[derive(Clone, Default)]
struct Loop {
    packet: Option<Burst>,
    emptied_in: Option<u64>,
}

impl FibreLoop {
    pub(super) fn new(buffer: &spec::FibreLoop) -> Self {
        Self {
            size: buffer.size.into(),
            max_circulations: buffer.max_circulations.map_or(u64::MAX, u64::from),
            loops: vec![Loop::default(); buffer.loops as usize],
            turns: BTreeSet::new(),
            output_free_from: 0,
            reported_until: 0,
        }
    }

    /// The content counts the packet in transmission, after a slot's departure and arrivals.
    fn report_content(&mut self, until: u64, observer: &mut impl Observer) {
        let sending_until = self.output_free_from.clamp(self.reported_until, until);
        let looping = self.turns.len() as u64;
        observer.content(looping + 1, sending_until - self.reported_until);
        observer.content(looping, until - sending_until);
        self.reported_until = until;
    }

    /// Takes the output, if it is free.
    fn send(&mut self, slot: u64) -> bool {
        let free = slot >= self.output_free_from;
        if free {
            self.output_free_from = slot + self.size;
        }
        free
    }

    fn complete_turn(&mut self, slot: u64, line: u32, burst: Burst, observer: &mut impl Observer) {
        let delay = slot - burst.arrival.slot;
        let circulations = delay / self.size;
        let (route, outcome) = if self.send(slot) {
            (Route::Output { wavelength: 0 }, Outcome::Sent { wavelength: 0, delay })
        } else if circulations >= self.max_circulations {
            observer.loss(Cause::CirculationLimit);
            (Route::Drop, Outcome::Dropped)
        } else {
            self.turns.insert((slot + self.size, line));
            return;
        };
        self.loops[line as usize] = Loop { packet: None, emptied_in: Some(slot) };
        observer.exit(Exit { line, link: 0, route });
        observer.fate(Fate { circulations, ..burst.ends_after(line, outcome) });
    }
}

impl Scheduler for FibreLoop {
    fn arrive(&mut self, burst: Burst, observer: &mut impl Observer) {
        let (slot, port) = (burst.arrival.slot, burst.arrival.port);
        self.finish(slot, observer);
        self.report_content(slot, observer);
        if self.send(slot) {
            observer.entry(port, Route::Output { wavelength: 0 });
            observer.fate(burst.ends(Outcome::Sent { wavelength: 0, delay: 0 }));
        } else if let Some((line, free)) =
            (0..).zip(&mut self.loops).find(|(_, each)| each.packet.is_none())
        {
            if free.emptied_in == Some(slot) {
                observer.corner(Corner::LoopReused);
            }
            free.packet = Some(burst);
            self.turns.insert((slot + self.size, line));
            observer.entry(port, Route::Fibre { line, wavelength: 0 });
        } else {
            observer.entry(port, Route::Drop);
            observer.loss(Cause::NoLine);
            observer.fate(burst.ends(Outcome::Dropped));
        }
    }

    fn finish(&mut self, last: u64, observer: &mut impl Observer) {
        while let Some(&(slot, line)) = self.turns.first().filter(|turn| turn.0 <= last) {
            self.report_content(slot, observer);
            self.turns.pop_first();
            if let Some(burst) = self.loops[line as usize].packet {
                self.complete_turn(slot, line, burst, observer);
            }
        }
    }

    /// A packet is lost when the loops are full, or when it has been round too often.
    fn pressure(&self, now: u64, _: u64) -> f64 {
        let sending = self.output_free_from.saturating_sub(now) as f64 / self.size as f64;
        let content = (self.turns.len() as f64 + sending) / (self.loops.len() + 1) as f64;
        if self.max_circulations == u64::MAX {
            return content;
        }
        let packets = self.turns.iter().filter_map(|turn| self.loops[turn.1 as usize].packet);
        let oldest = packets.map(|packet| now - packet.arrival.slot).max().unwrap_or(0);
        content.midpoint(oldest as f64 / (self.max_circulations * self.size) as f64)
    }
}
