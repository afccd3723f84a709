//! The feedback path of "sorted list": the smallest horizon is always at hand.

use super::port_scheduler::behind_line;
use crate::{
    common::{inverted_less, late_inverting_mux, late_mux},
    feed_forward::{
        coding::{Coding, Horizon},
        delay_line_selector::select_line,
        open_lines::OpenLines,
        plan::Plan,
    },
    kit::*,
};

/// What a list did with a request.
#[derive(Clone, Copy, Signals)]
pub(super) struct Outcome {
    /// The request was accepted.
    pub accepted: Bit,
    /// The line that it takes.
    pub line: Word,
    /// The horizon that the request was given to.
    pub taken: Horizon,
    /// What that horizon has become for the next request.
    pub written: Horizon,
}

/// The list's registers, for invariants.
pub(super) struct List {
    /// The newest horizon, then the others in ascending order.
    pub places: Vec<Horizon>,
    pub newest_inverted: Word,
}

/// All the horizons, without their wavelengths, kept so that the smallest is at hand.
///
/// Under JSQ the line and the drop depend only on the smallest horizon. The horizon written last
/// waits in `newest`, and the others stand in ascending order. In each slot the smaller of `newest`
/// and the head is taken and becomes the new `newest`, and the old one takes its place in the
/// list. The feedback path is one comparison and two multiplexers, however many wavelengths there are.
#[block]
pub(super) fn sorted_horizons(
    plan: &Plan,
    coding: Coding,
    /// There is a request.
    valid: Bit,
    /// The lines that it may take.
    open: OpenLines,
    /// The horizon that its burst would leave on line 0, in the next slot.
    occupancy: Horizon,
    /// The next cycle is in the same slot.
    stays: Bit,
) -> (Outcome, List) {
    let (width, places) = (coding.width(), plan.wavelengths - 1);
    /// The horizon that was written last, as {steps, phase}.
    let newest = register(width).reset_to(0);
    /// A carry chain compares faster when one side is stored inverted.
    let newest_inverted = register(width).reset_to(ones(width));
    /// The other horizons, the smallest in lane 0.
    let sorted = vec![zeros(width); places].as_reset_value();

    /// For each place: the newest horizon is smaller than the one that stands there.
    let goes_before = lanes(places, |place| inverted_less(newest_inverted, sorted[place]));
    let newest_aged = countdown(coding, newest, stays);
    let aged = lanes(places, |place| countdown(coding, sorted[place], stays));
    /// What moves into each place if its horizon leaves it.
    let successor = lanes(places, |place| match aged.get(place + 1) {
        Some(&next) => late_mux(goes_before[place + 1], newest_aged, next),
        None => newest_aged,
    });
    sorted.assign(&lanes(places, |place| {
        late_mux(goes_before[place], aged[place], successor[place])
    }));

    // The request is tried on both candidates while they are being compared.
    let on_newest =
        trial_booking(plan, coding, valid, open, occupancy, coding.unpack(newest), stays);
    let on_head =
        trial_booking(plan, coding, valid, open, occupancy, coding.unpack(sorted[0]), stays);
    let takes_newest = goes_before[0];
    newest.set(late_mux(takes_newest, on_newest.later, on_head.later));
    newest_inverted.set(late_inverting_mux(takes_newest, on_newest.later, on_head.later));

    let places = [newest].iter().chain(&sorted).map(|&code| coding.unpack(code)).collect();
    let list = List { places, newest_inverted };
    (
        Outcome {
            accepted: takes_newest.select(on_newest.accept, on_head.accept).delay_cleared(1),
            line: takes_newest.select(on_newest.line, on_head.line).delay(1),
            taken: coding.unpack(takes_newest.select(newest, sorted[0])).delay(1),
            written: coding.unpack(newest),
        },
        list,
    )
}

#[derive(Clone, Copy, Signals)]
struct Trial {
    /// The burst would be accepted.
    accept: Bit,
    /// The line that it would take.
    line: Word,
    /// The horizon in the next slot, as {steps, phase}.
    later: Word,
}

/// What becomes of one horizon if the request is given to it.
#[block(fenced)]
fn trial_booking(
    plan: &Plan,
    coding: Coding,
    /// There is a request.
    valid: Bit,
    /// The lines that it may take.
    open: OpenLines,
    /// The horizon that its burst would leave on line 0, in the next slot.
    occupancy: Horizon,
    /// The horizon that it is tried on.
    horizon: Horizon,
    /// The next cycle is in the same slot.
    stays: Bit,
) -> Trial {
    let selection = select_line(plan, coding, horizon, open);
    let accept = valid & selection.fits;
    let (aged, booked) = (horizon.aged(coding, stays), behind_line(occupancy, selection));
    Trial {
        accept,
        line: selection.line.resize(plan.line_width()),
        later: accept.select(booked.pack(), aged.pack()),
    }
}

/// Counts a horizon down by one slot.
#[block(fenced)]
fn countdown(
    coding: Coding,
    /// {steps, phase}, where the horizon + step - 1 = steps * step + phase.
    horizon: Word,
    /// The next cycle is in the same slot, so it is left as it is.
    stays: Bit,
) -> Word {
    /// The same, one slot later. The steps stop at zero.
    let later = coding.unpack(horizon).aged(coding, stays).pack();
    later
}
