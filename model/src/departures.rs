//! The bursts that leave one link, as a trace that the next node can take.

use std::{cmp::Reverse, collections::BinaryHeap};

use fdlgen_spec::Design;

use crate::{Fate, Outcome, decisions::Sheet};

const COLUMNS: [&str; 5] = ["slot", "size", "offset", "class", "wavelength"];

/// A header goes on with its burst's delay, so the burst keeps its offset, and leaves in slot + offset.
pub(crate) struct Departures {
    pub sheet: Sheet,
    link: u32,
    /// A column that could hold only 0 is left out.
    is_shown: [bool; 5],
    /// Rows that a later request's burst may still overtake, each behind its slot and its request's number.
    waiting: BinaryHeap<Reverse<(u64, u64, [u32; 4])>>,
    /// What is added to this replication's slots.
    first_slot: u64,
    /// The slot of the last row, and its rows so far.
    last: (u64, u32),
    pub most_in_a_slot: u32,
}

impl Departures {
    pub(crate) fn new(design: &Design, link: u32, mut sheet: Sheet) -> Self {
        let shape = design.shape();
        let is_shown = [true, true, shape.max_offset > 0, shape.classes > 1, shape.wavelengths > 1];
        sheet.write(|out| out.write_record(shown(COLUMNS, is_shown)));
        Self {
            sheet,
            link,
            is_shown,
            waiting: BinaryHeap::new(),
            first_slot: 0,
            last: (0, 0),
            most_in_a_slot: 0,
        }
    }

    /// Fates come in the order of their requests.
    pub(crate) fn record(&mut self, Fate { burst, outcome, link, .. }: &Fate) {
        let (slot, request) = (burst.arrival.slot, burst.arrival.request);
        if let (&Outcome::Sent { wavelength, delay }, true) = (outcome, *link == self.link) {
            let fields = [request.size, request.offset, request.class, wavelength];
            self.waiting.push(Reverse((slot + delay, burst.id, fields)));
        }
        self.write_until(slot);
    }

    fn write_until(&mut self, until: u64) {
        while let Some(&Reverse((slot, _, fields))) =
            self.waiting.peek().filter(|row| row.0.0 <= until)
        {
            self.waiting.pop();
            let (slot, [size, offset, class, wavelength]) =
                (self.first_slot + slot, fields.map(u64::from));
            self.last = (slot, if self.last.0 == slot { self.last.1 + 1 } else { 1 });
            self.most_in_a_slot = self.most_in_a_slot.max(self.last.1);
            let row = Vec::from_iter(shown([slot, size, offset, class, wavelength], self.is_shown));
            self.sheet.write(|out| out.serialize(row));
        }
    }

    /// The next replication starts no earlier than `next_slot`.
    pub(crate) fn end_replication(&mut self, next_slot: u64) {
        self.write_until(u64::MAX);
        self.first_slot = next_slot.max(self.last.0 + 1);
    }
}

fn shown<T>(cells: [T; 5], is_shown: [bool; 5]) -> impl Iterator<Item = T> {
    cells.into_iter().zip(is_shown).filter_map(|(cell, is_shown)| is_shown.then_some(cell))
}
