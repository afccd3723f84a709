//! The frame of the forms "fit matrix" and "gap matrix": it keeps the bitmaps, and searches them a
//! cycle early.

use super::{
    fit_matrix::fit_matrix,
    gap_matrix::{Landing, gap_matrix},
    void_creation::Creation,
    void_picker::gap_comes_first,
};
use crate::{
    common::{cycles_through, first_one, one_hot_index, one_hot_mux},
    feed_forward::{
        coding::Coding, monitor::Booked, open_lines::OpenLines, plan::Plan,
        size_encoder::encode_size, wavelength_filter::allowed_wavelengths,
    },
    kit::*,
    limits,
    ports::{Decision, Request},
    proof::invariant,
};

/// Void filling for one port, with the search taken off the feedback path.
///
/// While one request is decided, the next is tried on every line and wavelength, against bitmaps
/// that lack the last two grants. Those two are applied as masks: a grant rules out, on its own
/// wavelength, the lines on which the two bursts would overlap.
#[block]
pub(in crate::feed_forward) fn look_ahead_scheduler(
    plan: &Plan,
    /// The request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    let (delays, wavelengths, takes_turns) =
        (&plan.delays, plan.wavelengths, plan.taking_turns.is_some());
    let encoded =
        gap_comes_first(plan).map(|_| encode_size(plan, Coding::in_steps(plan), true, request[0]));
    // The cycles until a request is the next one.
    let before = encoded.map_or(1 + usize::from(takes_turns), |encoded| encoded.1);
    let allowed = allowed_wavelengths(plan, request, before, 3)
        .map_or(ones(wavelengths), |allowed| allowed[0]);
    let next_valid = request[0].valid.delay_cleared(before);
    let open_lines = OpenLines::of(plan, request[0]).delay(before).among(plan, ones(delays.len()));
    /// One bit for each slot that a burst holds, for the request after the next.
    let coming_slots =
        concat([ones(plan.guard + 1), !(ones(plan.max_size) << request[0].size) >> 1])
            .delay(before - 1);
    let next_slots = coming_slots.delay(1);
    let this_slots = next_slots.delay(1);
    /// For the next request and for this one: the request after it is in the same slot.
    let stays = {
        let next = request[0].stays.delay(before);
        vec![next, next.delay(1)]
    };
    // These are worked out a cycle early, when the next request is still to become this one.
    let after_one = |word: Word| stays[0].any().select(word, word.window(1, word.width()));
    let after_two =
        |word: Word| after_one(stays[1].any().select(word, word.window(1, word.width())));
    /// Where this request and the next would meet.
    let this_meets = after_one(meetings(next_slots, coming_slots)).delay(1);
    /// Where the last request and the next would meet.
    let last_meets = after_two(meetings(this_slots, coming_slots)).delay(1);
    /// The last request's slots on line 0, from two slots before the next request.
    let last_slots = after_two(this_slots << 2).delay(1);

    /// The last request's line, one-hot; zero if it was dropped.
    let last_line = wire(delays.len());
    /// The previous request's wavelength, one-hot.
    let last_wavelength = wire(wavelengths);
    let span = plan.reach().saturating_sub(if takes_turns { 0 } else { 3 });
    /// For each wavelength, bit i is high if the slot i after the next request's is booked.
    let booked = vec![zeros(span); wavelengths].as_reset_value();
    /// The last grant's slots, as they lie in the bitmaps.
    let last_booking = any_of(lanes(delays.len(), |line| {
        ((last_slots & last_line.bit(line)) << delays[line]).window(2, span + 1)
    }));
    /// The bitmaps with the last grant.
    let with_last = lanes(wavelengths, |wavelength| {
        booked[wavelength].resize(span + 1) | last_booking & last_wavelength.bit(wavelength)
    });
    booked.assign(&with_last.map(|bitmap| after_one(bitmap).low(span)));

    let creation = plan.create_voids.map(|_| {
        /// For each wavelength, bit i is high if that slot or a later one is booked.
        let ahead = vec![zeros(span); wavelengths].as_reset_value();
        let last_until = after_two(concat([ones(2), this_slots])).delay(1);
        let last_ahead = any_of(lanes(delays.len(), |line| {
            (concat([ones(delays[line]), last_until]) & last_line.bit(line)).window(2, span + 1)
        }));
        let ahead_with_last = lanes(wavelengths, |wavelength| {
            ahead[wavelength].resize(span + 1) | last_ahead & last_wavelength.bit(wavelength)
        });
        ahead.assign(&ahead_with_last.map(|bitmap| after_one(bitmap).low(span)));
        let booked = booked.clone();
        invariant(move |prover, &()| {
            for (ahead, booked) in prover.see(&ahead, 0).into_iter().zip(prover.see(&booked, 0)) {
                prover.claim(ahead.equals(booked | ahead.window(1, span)));
            }
        });
        Creation::new(plan, &ahead_with_last, after_one(next_slots).delay(1))
    });

    /// The lines that the last grant rules out for the next request.
    let ruled_out = one_hot_mux(last_line, &overlaps(delays, last_meets));
    /// For each line, the wavelengths on which the next request fits, this one left aside.
    let open = lanes(delays.len(), |line| {
        Word::from_fn(wavelengths, |wavelength| {
            let is_free = || {
                (booked[wavelength].window(delays[line], next_slots.width()) & next_slots).is_zero()
            };
            next_valid
                & allowed.bit(wavelength)
                & open_lines.bit(line)
                & is_free()
                & !(last_wavelength.bit(wavelength) & ruled_out.bit(line))
        })
    });
    let (line, wavelength) = match encoded {
        None => fit_matrix(&open, &overlaps(delays, this_meets), creation),
        Some((occupancy, _)) => {
            let behind = |line: usize, wavelength: usize| {
                with_last[wavelength].window(delays[line + 1] + 1 - plan.step(), plan.step() - 1)
            };
            /// For each line but the first, each wavelength's gap for the next request, this one left aside.
            let gap = lanes(plan.last_line(), |line| {
                lanes(wavelengths, |wavelength| short_gap(behind(line, wavelength)))
            });
            let landing = Landing {
                lines_on: Word::from_fn(delays.len(), |lines| occupancy.steps.equals(lines)),
                gap: constant(plan.gap_width(), limits::last_phase(plan.step() - 1))
                    .wrapping_sub(occupancy.phase),
            }
            .delay(1);
            gap_matrix(plan, &open, &gap, &overlaps(delays, this_meets), landing, creation)
        }
    };
    last_line.set(line);
    last_wavelength.set(wavelength);

    // A bitmap lacks the last two grants, so it is the monitor's of one cycle later, two requests on.
    invariant(move |prover, Booked { wavelengths: recorded, .. }| {
        let passed = prover
            .see(&stays, 2)
            .into_iter()
            .fold(Word::from(0), |so_far, stayed| so_far + stayed.is_zero());
        for (bitmap, &recorded) in prover.see(&booked, 1).into_iter().zip(recorded) {
            prover.claim(bitmap.equals((recorded >> passed).low(span)));
        }
    });
    /// The decision.
    let decision = vec![Decision {
        accept: line.any().delay_cleared(1),
        line: one_hot_index(line).delay(1),
        wavelength: one_hot_index(wavelength).delay(1),
        ..Decision::default()
    }];
    let latency = cycles_through(&[
        before, // `next_slots`: it is the next request, and is tried everywhere
        1,      // the matrix holds where it fits: it is this request
        1,      // feedback: `last_line` and `last_wavelength`, one-hot
        1,      // `decision` has them as numbers, and `booked` the booking
    ]);
    (decision, latency)
}

/// Whether two bursts meet, for each lead of the earlier one's start over the later one's. A lead
/// of zero is in the middle. This is only wiring: two bursts meet if the one that starts first
/// lasts until the other starts.
fn meetings(earlier_slots: Word, later_slots: Word) -> Word {
    /// The slots by which the word may still be moved, as time passes between the two requests.
    const MARGIN: usize = 2;
    let half = |slots: Word| slots.window(1, slots.width() - 1 + MARGIN);
    concat([half(later_slots).reversed(), true.into(), half(earlier_slots)])
}

/// For each line that the earlier burst may have taken, the lines on which the later would meet it.
fn overlaps(delays: &[usize], meetings: Word) -> Vec<Word> {
    lanes(delays.len(), |taken| {
        Word::from_fn(delays.len(), |line| {
            match (meetings.width() / 2 + delays[line]).checked_sub(delays[taken]) {
                Some(lead) => meetings.window(lead, 1),
                None => false.into(),
            }
        })
    })
}

/// Counts the free slots just before a line's start, as far as that matters: with a whole step
/// free, the line before fits as well, and is better.
#[block]
fn short_gap(
    /// The slots of the step before, less its first. The latest is in the top bit.
    booked: Word,
) -> Word {
    /// The free slots after the last one that is booked.
    let gap = one_hot_index(first_one(concat([booked.reversed(), true.into()])));
    gap
}

#[cfg(test)]
#[test]
fn the_best_place_that_fits_is_taken() {
    for (size, assignment) in
        itertools::iproduct!(trial::SIZES, ["first-fit", "min-delay", "min-gap"])
    {
        let keys = format!(
            "scheduler = 'void-filling', assignment = '{assignment}', wavelengths = {size}, lines = {}, granularity = {}, max_size = {}",
            1 + 17 / size,
            2 + size % 9,
            3 * size + 2
        );
        crate::feed_forward::form_trial::check_form(look_ahead_scheduler, 1, &keys);
    }
}

#[cfg(test)]
#[test]
fn a_wide_gap_behind_the_last_booking_is_widened_into_a_void() {
    for (size, assignment) in
        itertools::iproduct!([1, 2, 3, 4, 5], ["first-fit", "min-delay", "min-gap"])
    {
        let keys = format!(
            "scheduler = 'void-filling', assignment = '{assignment}', wavelengths = {size}, lines = 5, granularity = 4, max_size = {}, create_voids = {}",
            3 * size + 2,
            size % 4
        );
        crate::feed_forward::form_trial::check_form(look_ahead_scheduler, 1, &keys);
    }
}
