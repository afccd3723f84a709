//! The feedback path of "sorted list by lines": horizons kept in the order that min-delay wants.

use crate::{
    common::{in_gates, inverted_less, late_mux},
    feed_forward::{
        coding::{Coding, Horizon},
        plan::Plan,
    },
    kit::*,
    limits,
};

/// A horizon as the next request will find it.
#[derive(Clone, Copy, Signals)]
pub(super) struct Entry {
    /// This request finds one step more.
    pub fell: Bit,
    /// The horizon for the next request.
    pub horizon: Horizon,
}

/// What is known about a request once its line is.
#[derive(Clone, Copy, Signals)]
pub(super) struct Booking {
    /// There is no request, or no line for it.
    pub refused: Bit,
    /// The shortest line that any wavelength offers.
    pub line: Word,
    /// The whole steps of the horizon that the burst leaves for the next request.
    pub steps: Word,
}

#[derive(Clone, Signals)]
pub(super) struct Listing {
    /// The request that is being decided.
    pub booking: Booking,
    /// The phase of the horizon that it leaves.
    pub booked_phase: Word,
    /// The horizons in ascending order, without that one.
    pub entry: Vec<Entry>,
    /// One-hot: the entry that the request takes.
    pub takes: Word,
}

/// All the horizons in ascending order, without their wavelengths, for min-delay.
///
/// The head gives the line, and the last entry on that line leaves the smallest gap. That entry
/// goes, those behind it move up, and the new horizon drops in where it belongs. Meanwhile the next
/// request is tried on all three horizons that can become the head, so that its own new horizon is
/// ready when its cycle starts. The feedback path is one comparison and two multiplexers.
#[block]
pub(super) fn horizons_by_line(
    plan: &Plan,
    coding: Coding,
    /// There is a next request.
    valid: Bit,
    /// The horizon that its burst would leave on line 0, for the request after it.
    occupancy: Horizon,
    /// The request after that one is in the same slot as its own successor.
    stays_later: Bit,
) -> Listing {
    /// The next request is in the same slot as the one after it.
    let stays = stays_later.delay(1);
    let (count, idle) = (plan.wavelengths, coding.idle());
    /// The horizons in ascending order.
    let entry = vec![Entry { fell: zeros(1), horizon: idle }; count].as_reset_value();
    let nothing = Booking { refused: ones(1), line: idle.steps, steps: idle.steps };
    /// The request that is being decided.
    let booking = nothing.as_reset_value();
    /// The same with every bit inverted, which a carry chain needs of one side.
    let inverted = nothing.map(|word| !word).as_reset_value();
    let (booked_phase, inverted_phase) = (occupancy.phase.delay(1), (!occupancy.phase).delay(1));

    /// For each entry: it lies beyond the new horizon, or nothing is booked.
    let beyond_new = lanes(count, |place| match place {
        0 => booking.refused,
        _ => inverted_less(
            concat([inverted_phase, inverted.steps, booking.refused]),
            concat([entry[place].horizon.pack(), true.into()]),
        ),
    });
    /// For each entry but the first: it needs a longer line than the head does.
    let beyond_line = lanes(count - 1, |before| {
        let Entry { fell, horizon } = entry[before + 1];
        inverted_less(concat([true.into(), inverted.line]), concat([fell, horizon.steps]))
    });
    let new = new_entry(coding, occupancy.phase, booking.steps, stays_later);
    let aged = lanes(count, |place| entry_countdown(coding, entry[place].horizon, stays));
    // An entry stays in its place if it lies beyond the new horizon, or in front of the entry that goes.
    let shifted = |place: usize, current: Word, behind: Word, new: Word| {
        let successor = late_mux(beyond_new[place + 1], new, behind);
        (late_keep(beyond_new[place], beyond_line[place], current, successor), successor)
    };
    entry.assign(&lanes(count, |place| {
        new.unpack(match aged.get(place + 1) {
            Some(behind) => shifted(place, aged[place].pack(), behind.pack(), new.pack()).0,
            None => late_mux(beyond_new[place], aged[place].pack(), new.pack()),
        })
    }));

    let [on_head, on_second, on_new] =
        [entry[0].horizon.steps, entry[1].horizon.steps, booking.steps]
            .map(|line| line_booking(plan, valid, occupancy.steps, line).pack());
    let (next, successor) = shifted(0, on_head, on_second, on_new);
    booking.assign(&booking.unpack(next));
    inverted.assign(&booking.unpack(late_inverting_keep(
        beyond_new[0],
        beyond_line[0],
        on_head,
        successor,
    )));

    let takes = concat([beyond_line.pack(), true.into()]) & !(beyond_line.pack() << 1);
    Listing { booking, booked_phase, entry: entry.clone(), takes }
}

/// The new horizon, counted down. It goes to every place, so all that depends only on its phase is
/// done a cycle before its `steps` are known.
#[logic]
fn new_entry(coding: Coding, phase: Word, steps: Word, stays: Bit) -> Entry {
    let only_phase = Horizon { phase, steps: Word::default() };
    let next_phase = only_phase.aged(Coding { steps_width: 0, ..coding }, stays).phase.delay(1);
    let keeps_steps = concat([phase, stays]).any().delay(1);
    let only_steps = Horizon { phase: Word::default(), steps };
    let aged =
        entry_countdown(Coding { step: 1, phase_width: 0, ..coding }, only_steps, keeps_steps);
    Entry { horizon: Horizon { phase: next_phase, ..aged.horizon }, ..aged }
}

/// Books a request behind a head that offers one line.
#[block(fenced)]
fn line_booking(
    plan: &Plan,
    /// There is a request.
    valid: Bit,
    /// The whole steps that its burst would leave on line 0.
    span: Word,
    /// The line that the head offers.
    offered: Word,
) -> Booking {
    Booking {
        refused: !(valid & in_gates::at_most(offered, limits::last_line(plan.last_line()))),
        line: offered,
        steps: in_gates::sum(offered, span, span.width()),
    }
}

/// Counts a horizon down by one slot.
#[block(fenced)]
fn entry_countdown(
    coding: Coding,
    /// The horizon.
    current: Horizon,
    /// No time passes, so it is left as it is.
    stays: Bit,
) -> Entry {
    Entry {
        fell: concat([current.phase, stays]).is_zero() & current.steps.any(),
        horizon: current.aged(coding, stays),
    }
}

/// A multiplexer with two late selects, which synthesis leaves as one LUT.
#[block(fenced)]
fn late_keep(
    /// The entry lies beyond the new horizon.
    beyond_new: Bit,
    /// The entry behind it needs a longer line than the head does.
    next_beyond_line: Bit,
    /// What the place holds if its entry stays.
    current: Word,
    /// What it holds if its entry leaves.
    successor: Word,
) -> Word {
    /// What the place holds.
    let kept = (beyond_new | !next_beyond_line).select(current, successor);
    kept
}

/// The same multiplexer as for the entries, with an inverter in the same LUT.
#[block(fenced)]
fn late_inverting_keep(
    /// Nothing is booked.
    refused: Bit,
    /// The second entry needs a longer line than the head does.
    next_beyond_line: Bit,
    /// Passed if the head stays.
    current: Word,
    /// Passed if it does not.
    successor: Word,
) -> Word {
    /// The one that is passed, with every bit inverted.
    let inverted = !(refused | !next_beyond_line).select(current, successor);
    inverted
}
