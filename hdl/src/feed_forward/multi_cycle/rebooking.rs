//! Adds a booking to a row. Its inputs hold still meanwhile, so no signal has to wait for another.

use super::{
    bitmap::{ageing_stages, bitmap_rebooking},
    forgetting::{Outcome, correcting_time, forgetting_stages, newest_void, shortest_void},
    outline::{Outline, Record},
    pipeline::{Stage, Timed, tree},
    preparation::Asked,
    row::{Measures, Row, Void},
    stamps::Stamp,
};
use crate::kit::*;

/// A row after a booking. Most of its stamps stay as they are, which a flip-flop's enable does for nothing.
#[derive(Clone, Signals)]
pub(super) struct Rewrite {
    pub new: Row,
    /// For each void, and last the tail: its start changes.
    pub moves_start: Vec<Bit>,
    /// For each void: its end changes.
    pub moves_end: Vec<Bit>,
}

impl Rewrite {
    /// Loads the registers of `row` with what has changed, if `condition` is high.
    pub(super) fn apply(&self, row: &Row, condition: Bit) {
        for ((start, new), &moves) in
            row.starts().iter().zip(self.new.starts()).zip(&self.moves_start)
        {
            start.assign_if(condition & moves, &new);
        }
        for ((void, new), &moves) in row.voids.iter().zip(&self.new.voids).zip(&self.moves_end) {
            void.until.assign_if(condition & moves, &new.until);
            void.is_live.set_if(condition, new.is_live);
        }
        row.bitmap.assign_if(condition, &self.new.bitmap);
    }
}

/// From the voids that are selected, or a bitmap's age, to the new row.
pub(super) fn rebooking_stages(outline: &Outline) -> Vec<Timed> {
    let correcting = (Stage::Correct, correcting_time(outline));
    match outline.record {
        Record::List(0) => vec![correcting],
        Record::List(voids) => {
            [vec![correcting], forgetting_stages(outline), vec![(Stage::Moves, tree(3 * voids))]]
                .concat()
        }
        Record::Bitmap(_) => ageing_stages(outline),
    }
}

/// Works out a wavelength's row after a booking.
#[block]
pub(super) fn row_rebooking(
    outline: &Outline,
    /// The wavelength's bookings.
    row: &Row,
    /// Their times less the request's.
    measures: &Measures,
    /// The request.
    asked: Asked,
    /// One-hot: the void that the burst takes, or last the time behind all bookings.
    chosen: Word,
    /// The delay of its line, in steps.
    delay: Word,
) -> Rewrite {
    let correcting = outline.after(Stage::Correct);
    /// The booking's first slot.
    let start = asked.arrival.later_by(delay).delay(correcting);
    /// The slot after its last.
    let finish = asked.end.later_by(delay).delay(correcting);
    let is_chosen = chosen.delay(outline.after(Stage::Select));
    let (voids, mut moves_start, moves_end) = if row.voids.is_empty() {
        Default::default()
    } else {
        let forget = if outline.forgets_shortest() { shortest_void } else { newest_void };
        void_mover(
            outline,
            row,
            is_chosen,
            forget(outline, row, measures, asked, chosen, delay),
            start,
            finish,
        )
    };
    moves_start.push(is_chosen.top_bit());
    let bitmap = row.bitmap.map(|bitmap| bitmap_rebooking(outline, bitmap, row.tail, asked, delay));
    Rewrite { new: Row { tail: finish, voids, bitmap }, moves_start, moves_end }
}

/// Keeps the voids in order: those between the new one and the one that gives way move up or down by one.
#[block]
fn void_mover(
    outline: &Outline,
    /// The wavelength's bookings.
    row: &Row,
    /// One-hot: the void that the burst takes, or last the time behind all bookings.
    chosen: Word,
    /// What becomes of the voids.
    outcome: Outcome,
    /// The booking's first slot.
    start: Stamp,
    /// The slot after its last.
    finish: Stamp,
) -> (Vec<Void>, Vec<Bit>, Vec<Bit>) {
    let (count, starts, moving) = (row.voids.len(), row.starts(), outline.after(Stage::Moves));
    let (leaves, is_live) = (outcome.gives_way >> 1, outcome.is_live >> 1);
    let is_split = |entry: Option<usize>| entry.map_or(false.into(), |entry| chosen.bit(entry));
    /// For each entry: it or an earlier one gives way, and a later one is split. It takes from the next.
    let pulls = lanes(count, |entry| leaves.low(entry + 1).any() & (chosen >> (entry + 1)).any());
    /// For each entry: it or a later one gives way, and it or an earlier one is split.
    let pushes = lanes(count, |entry| (leaves >> entry).any() & chosen.low(entry + 1).any());
    let each = |bit: &dyn Fn(usize) -> Bit| lanes(count, bit).delay(moving);
    /// For each entry: it takes the gap in front of the burst.
    let takes_gap =
        each(&|entry| pulls[entry] & chosen.bit(entry + 1) | pushes[entry] & chosen.bit(entry));
    /// For each entry: its void begins where the burst ends.
    let takes_rest =
        each(&|entry| pushes[entry].select(is_split(entry.checked_sub(1)), chosen.bit(entry)));
    let (from_next, from_previous) = (each(&|entry| pulls[entry]), each(&|entry| pushes[entry]));
    /// For each entry: its start changes.
    let moves_start = each(&|entry| pulls[entry] | pushes[entry] ^ chosen.bit(entry));
    /// For each entry: its end changes.
    let moves_end = each(&|entry| pulls[entry] | pushes[entry]);
    /// The entries' new values, where they change.
    let void = lanes(count, |entry| {
        let (previous, next) = (entry.saturating_sub(1), (entry + 1).min(count - 1));
        // Only a void behind the one that is split can be pushed whole.
        let pushed = if entry < 2 {
            finish
        } else {
            starts[previous].replaced_if(takes_rest[entry], &finish)
        };
        let neighbour = match entry {
            0 => row.voids[next].until,
            _ => row.voids[previous]
                .until
                .replaced_if(from_next[entry] & (next > entry), &row.voids[next].until),
        };
        let old_life = from_previous[entry].select(is_live.bit(previous), is_live.bit(entry));
        Void {
            from: pushed.replaced_if(from_next[entry], &starts[entry + 1]),
            until: if count == 1 { start } else { neighbour.replaced_if(takes_gap[entry], &start) },
            is_live: takes_gap[entry].select(
                outcome.is_live.bit(0),
                from_next[entry].select(is_live.bit(next), old_life),
            ),
        }
    });
    (void, moves_start, moves_end)
}
