//! The rows of a scan, in RAM. A word of each lane's RAM is a row, and the rows at one address are a *group*.
//!
//! A RAM reads once and writes once in each cycle of a turn, to a fixed timetable:
//!
//! | Cycle | Reads | Writes |
//! |---|---|---|
//! | 0 | nothing | the rows that the sweep found idle in the turn before |
//! | 1 | the sweep's next group | |
//! | from 2 | the groups of the request's link, and among them the previous winner's | a cycle ahead of each, on a link's first turn after reset: idle rows |
//! | the last but one | | the previous winner's new row |
//! | the last | that row's group, again | |
//!
//! So reset need not clear the RAM, and no word is used that is read while it is written. The *sweep*
//! brings idle rows up to date before their stamps wrap round.

use super::{invariants::MemorySeen, row::Row, scan::Scan, stamps::Stamp};
use crate::{kit::*, limits};

/// The cycle in which a request's first group is read.
pub(super) const FIRST_READ: usize = 2;
/// From an address to its rows.
pub(super) const READING: usize = 2;
/// The cycles before the end of a turn by which the previous request's booking must be known.
pub(super) const WRITING: usize = 3;
/// The cycles before its turn by which the memory must know a request's link. Its `beat` starts then.
pub(super) const NOTICE: usize = 1;

#[derive(Clone, Copy, Signals)]
pub(super) struct Address {
    /// The wavelength's number, divided by the lanes.
    pub group: Word,
    /// The output link.
    pub link: Word,
}

/// What the previous request has booked.
#[derive(Clone, Signals)]
pub(super) struct Booking {
    pub at: Address,
    /// One-hot: its wavelength's lane; zero if it was dropped.
    pub lane: Word,
    /// The wavelength's bookings with this one.
    pub row: Row,
}

/// Which group is being read for the request.
#[derive(Clone, Copy, Signals)]
pub(super) struct Reading {
    /// It is one of the groups that are read in order.
    pub is_in_order: Bit,
    /// The group.
    pub group: Word,
}

/// Keeps the bookings of all links, and reads those of one link in each turn.
#[block]
pub(super) fn row_memory(
    form: &Scan,
    /// Bit i is high in cycle i - 1 of a turn.
    beat: Word,
    /// The request's link, from a cycle before its turn.
    link: Word,
    /// The slot of the previous request.
    now: Stamp,
    /// The group that holds the previous winner, in the cycle in which that becomes known.
    winning_group: Word,
    /// What the previous request has booked.
    booking: &Booking,
) -> (Vec<Row>, Reading, MemorySeen) {
    let (outline, period) = (&form.outline, form.outline.period);
    let sets_up = |cycle: usize| beat.bit(NOTICE + cycle - 1);
    let (sweeps, books) = (sets_up(0), sets_up(period - WRITING + 1));

    /// A group of the request's link is to be read in two cycles.
    let walks = register(1).reset_to(false);
    let walk_ends = form.reads().last().map_or(0, |&cycle| cycle - 1);
    let pauses = form.winner_read().filter(|&cycle| cycle <= walk_ends);
    let (starts, stops) = match pauses {
        Some(cycle) => {
            (sets_up(FIRST_READ - 2) | sets_up(cycle - 1), sets_up(walk_ends) | sets_up(cycle - 2))
        }
        None => (sets_up(FIRST_READ - 2), sets_up(walk_ends)),
    };
    walks.set(starts | walks & !stops);
    /// The group that is.
    let group = register(booking.at.group.width());
    group.set(group.wrapping_add(walks) & !sweeps);
    let walked = Address { group, link };

    /// One bit for each link: its rows have been cleared since reset.
    let is_cleared = register(outline.plan.links).reset_to(0);
    is_cleared.set_if(
        books,
        is_cleared | Word::from_fn(is_cleared.width(), |number| link.equals(number)),
    );
    let clears = walks & !is_cleared.bit_at(link).delay(1);

    /// The group that the sweep has read last.
    let swept = walked.map(|word| zeros(word.width())).as_reset_value();
    let is_last_group = swept.group.equals(limits::last_group(form.groups - 1)).delay(1);
    let is_last_link = swept.link.equals(limits::last_link(outline.plan.links - 1)).delay(1);
    swept.group.set_if(sweeps, swept.group.wrapping_add(1) & !is_last_group);
    swept.link.set_if(sweeps & is_last_group, swept.link.wrapping_add(1) & !is_last_link);
    /// One bit for each of its rows that was idle, and has had no booking since.
    let idle = register(form.lanes).reset_to(0);

    let write_at = walked.replaced_if(sweeps, &swept).replaced_if(books, &booking.at).delay(1);
    let writes = (idle & sweeps | booking.lane & books | clears).delay_cleared(1);
    /// The row that is written: the booking's, or an idle one.
    let written = booking.row.register_like();
    written.assign(&Row { tail: now, ..Row::blank(outline) });
    written.assign_if(books, &booking.row);

    let again = Address { group: booking.at.group, link };
    let mut next_read =
        walked.delay(1).replaced_if(sets_up(1), &swept).replaced_if(sets_up(period - 1), &again);
    if let Some(cycle) = form.winner_read() {
        next_read =
            next_read.replaced_if(sets_up(cycle), &Address { group: winning_group, ..booking.at });
    }
    let read_at = next_read.delay(1);
    // Verilog has no address of no bits.
    let bits = read_at.bit_count().max(1);
    let (depth, [to, from]) = (
        (outline.plan.links << group.width()).max(2),
        [write_at, read_at].map(|at| at.pack().resize(bits)),
    );
    let mut rams = Vec::new();
    /// The group whose address was given two cycles ago.
    let row = lanes(form.lanes, |lane| {
        let read = row_ram(depth, writes.bit(lane), to, written.pack(), from);
        rams.push(read.1);
        written.unpack(read.0)
    });

    let is_past = concat(row.iter().map(|row| row.tail.is_past(now))).delay(1);
    let is_known = register(1).reset_to(false);
    is_known.set_if(sets_up(1), is_cleared.bit_at(swept.link));
    let is_booked = (booking.at.pack().equals(swept.pack())).delay(1);
    idle.set_if(sets_up(1 + READING + 2), is_past & is_known);
    idle.set_if(sets_up(period - 1), idle & !(booking.lane & is_booked));
    /// In step with the address.
    let reading = Reading { is_in_order: walks.delay_cleared(2), group: read_at.group };
    let for_invariants = MemorySeen { rams, is_cleared, swept, idle, written };
    (row, reading, for_invariants)
}

/// One lane's RAM, with a register behind it, which `build` moves into an ECP5's block RAM.
#[block]
fn row_ram(
    depth: usize,
    /// Writes a row.
    write: Bit,
    /// Where.
    write_at: Word,
    /// The row to write.
    data: Word,
    /// The row to read.
    read_at: Word,
) -> (Word, Word) {
    // `fdlgen-flow` knows the RAM by this name.
    let lane_rows = memory_without_races(depth, write, write_at, data, read_at);
    /// That row, two cycles later.
    let row = lane_rows.delay(READING - 1);
    (row, lane_rows)
}
