//! What is remembered about one wavelength, and how far each of its voids is from a burst.

use super::{
    outline::{Outline, Record},
    preparation::Asked,
    stamps::{Span, Stamp},
};
use crate::kit::*;

#[derive(Clone, Copy, Signals)]
pub(super) struct Void {
    /// The void's first slot.
    pub from: Stamp,
    /// The slot after its last.
    pub until: Stamp,
    /// The entry is in use.
    pub is_live: Bit,
}

#[derive(Clone, Copy, Signals)]
pub(super) struct Bitmap {
    /// The slot that bit 0 stands for.
    pub base: Stamp,
    /// One bit for each slot, which is high in a void.
    pub free: Word,
}

#[derive(Clone, Signals)]
pub(super) struct Row {
    /// The end of the last booking.
    pub tail: Stamp,
    /// The live ones are in the order of time.
    pub voids: Vec<Void>,
    pub bitmap: Option<Bitmap>,
}

impl Row {
    /// All zero: no void, and nothing booked since reset.
    pub(super) fn blank(outline: &Outline) -> Self {
        let zero = outline.scale.zero();
        Self {
            tail: zero,
            voids: vec![
                Void { from: zero, until: zero, is_live: zeros(1) };
                outline.listed_voids()
            ],
            bitmap: match outline.record {
                Record::List(_) => None,
                Record::Bitmap(slots) => Some(Bitmap { base: zero, free: zeros(slots) }),
            },
        }
    }

    /// Where each void begins, and last the tail.
    pub(super) fn starts(&self) -> Vec<Stamp> {
        self.voids.iter().map(|void| void.from).chain([self.tail]).collect()
    }
}

/// Each of the first two has an entry for each void, and last one for the time behind all bookings.
#[derive(Clone, Signals)]
pub(super) struct Measures {
    /// From the void's start to the burst's arrival; negative if the burst must wait.
    pub early: Vec<Span>,
    /// The void has begun by the request's slot.
    pub has_begun: Vec<Bit>,
    /// From the burst's end on line 0 to the void's end.
    pub room: Vec<Span>,
    /// The void's entry is in use.
    pub is_live: Vec<Bit>,
}

/// Subtracts a request's times from those of one wavelength.
#[block]
pub(super) fn void_measures(
    outline: &Outline,
    cycles: usize,
    /// The wavelength's bookings.
    row: &Row,
    /// The request.
    asked: Asked,
) -> Measures {
    let (scale, starts) = (outline.scale, row.starts());
    let measures = Measures {
        early: starts.iter().map(|&from| scale.between(from, asked.arrival)).collect(),
        has_begun: starts.iter().map(|&from| !asked.now.is_before(from)).collect(),
        room: row.voids.iter().map(|void| scale.between(asked.end, void.until)).collect(),
        is_live: row.voids.iter().map(|void| void.is_live).collect(),
    };
    Measures { ..measures.delay(cycles) }
}
