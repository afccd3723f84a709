//! The form "sorted list by lines". With the horizons in order, min-delay needs no search.

use super::{
    horizons_by_line::{Entry, horizons_by_line},
    sorted_horizons::Outcome,
    wavelength_tracker::{self, Tracked, name_wavelength},
};
use crate::{
    common::{cycles_through, in_gates, one_hot_mux},
    feed_forward::{
        coding::{Coding, Horizon},
        monitor::Booked,
        plan::Plan,
        size_encoder::encode_size,
    },
    kit::*,
    ports::{Decision, Request},
    proof::{Prover, invariant},
};

/// Cycles from the list to the horizon that it took.
const READING: usize = 3;

/// Min-delay for one port, in two parts that follow each other: the first finds the line from the
/// horizons' values alone, and the second names the wavelength.
#[block]
pub(in crate::feed_forward) fn sorted_list_by_lines(
    plan: &Plan,
    /// The request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    let coding = Coding::new(plan);
    let (occupancy, encoding) = encode_size(plan, coding, true, request[0]);
    let (valid, stays_later) =
        (request[0].valid.delay_cleared(encoding), request[0].stays.delay(encoding - 1));
    let list = horizons_by_line(plan, coding, valid, occupancy, stays_later);
    let stays = stays_later.delay(2);

    // The entry that was taken is read out at leisure. Its steps follow from the line.
    let tails = lanes(plan.wavelengths, |place| {
        concat([list.entry[place].horizon.phase, list.entry[place].fell])
    })
    .delay(1);
    /// {fell, phase} of the entry that was taken.
    let tail = one_hot_mux(list.takes.delay(1), &tails).delay(1);
    let (fell, phase) = (tail.top_bit(), tail.low(coding.phase_width));
    let (booking, booked_phase, stayed) =
        (list.booking.delay(2), list.booked_phase.delay(2), stays.delay(2));
    let earlier_phase = stayed.any().select(phase, in_gates::incremented(phase) & !fell);
    let unbooked =
        Horizon { phase, steps: fell.select(in_gates::decremented(booking.line), booking.line) };
    let outcome = Outcome {
        accepted: (!list.booking.refused).delay_cleared(READING),
        line: booking.line.resize(plan.line_width()).delay(1),
        taken: Horizon { phase: earlier_phase, steps: booking.line }.delay(1),
        written: Horizon { phase: booked_phase, steps: booking.steps }
            .replaced_if(booking.refused, &unbooked)
            .delay(1),
    };
    let (decided, tracked) = name_wavelength(plan, coding, outcome, stayed.delay(1));
    let (entries, line) = (list.entry.clone(), list.booking.line);
    invariant(move |prover, booked| {
        list_holds_the_horizons(prover, coding, (&entries, line, stays), &tracked, booked)
    });
    /// The decision.
    let decision = vec![decided];
    let latency = cycles_through(&[
        encoding,                    // `occupancy`: the size, as steps and phase
        1,                           // feedback: `list` has the booking
        READING,                     // `tails`, `tail`, `outcome`: the horizon taken
        wavelength_tracker::LATENCY, // `decided` has the wavelength too
    ]);
    (decision, latency)
}

/// Each place holds the horizon of its rank. The tracker follows the largest on the head's line.
#[logic]
fn list_holds_the_horizons(
    prover: &mut Prover,
    coding: Coding,
    (entries, line, stays): (&Vec<Entry>, Word, Bit),
    tracked: &Tracked,
    Booked { wavelengths: recorded, .. }: &Booked,
) {
    let age = READING + wavelength_tracker::LATENCY;
    let (entries, line, passes) =
        (prover.see(entries, age), prover.see(&line, age), prover.see(&stays, age).is_zero());
    let mut taken = recorded[0].only_if(false.into());
    for (place, Entry { fell, horizon }) in entries.into_iter().enumerate() {
        let (slots, is_sound) = coding.decoded(horizon);
        let is_busy = horizon.steps.any();
        prover.claim(
            is_sound
                & (!fell | passes)
                & (!is_busy | fell.equals(passes & horizon.phase.equals(coding.step - 1))),
        );
        let expected = slots + (passes & (is_busy | fell));
        let count = |is_counted: fn(Word, Word) -> Bit| {
            recorded
                .iter()
                .fold(Word::from(0), |so_far, &other| so_far + is_counted(other, expected))
        };
        prover.claim(count(Word::below).at_most(place) & count(Word::at_most).above(place));
        let is_on_line = (horizon.steps + fell).equals(line);
        prover.claim(is_on_line | (place > 0));
        taken = is_on_line.select(expected.resize(taken.width()), taken);
    }
    tracked.claim_follows(prover, coding, recorded, taken);
}

#[cfg(test)]
#[test]
fn the_smallest_gap_on_the_shortest_line_is_taken() {
    for (count, step) in trial::SIZES[1..].iter().zip(trial::SIZES.iter().cycle().step_by(3)) {
        let keys = format!(
            "assignment = 'min-delay', wavelengths = {count}, lines = 2, granularity = {step}, max_size = {}",
            4 * count
        );
        crate::feed_forward::form_trial::check_form(sorted_list_by_lines, 1, &keys);
    }
}
