use super::fit_matrix::fit_matrix;
use crate::{
    common::{one_hot_index, one_hot_mux},
    feed_forward::{monitor::Booked, plan::Plan, wavelength_filter::allowed_wavelengths},
    kit::*,
    ports::{Decision, Request},
    proof::invariant,
};

/// First-fit void filling for one port, with the search taken off the feedback path.
///
/// While one request is decided, the next is tried on every line and wavelength, against bitmaps
/// that lack the last two grants. Those two are applied as masks: a grant rules out, on its own
/// wavelength, the lines on which the two bursts would overlap.
#[block]
pub(in crate::feed_forward) fn first_fit_scheduler(
    plan: &Plan,
    /// The request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    let (delays, wavelengths, span) =
        (&plan.delays, plan.wavelengths, plan.reach().saturating_sub(3));
    let allowed =
        allowed_wavelengths(plan, request, 1, 3).map_or(ones(wavelengths), |allowed| allowed[0]);
    let next_valid = request[0].valid.delay_cleared(1);
    /// One bit for each slot that the next request's burst holds.
    let next_slots =
        concat([ones(plan.guard + 1), !(ones(plan.max_size) << request[0].size) >> 1]).delay(1);
    let this_slots = next_slots.delay(1);
    let last_slots = this_slots.delay(1);
    /// The last request's line, one-hot; zero if it was dropped.
    let last_line = wire(delays.len());
    /// And its wavelength.
    let last_wavelength = wire(wavelengths);

    /// For each wavelength, bit i is high if the slot i after the next request's is booked.
    let booked = vec![zeros(span); wavelengths].as_reset_value();
    /// The last grant's slots, as they lie in the bitmaps of the next cycle.
    let last_booking = any_of(lanes(delays.len(), |line| {
        ((last_slots & last_line.bit(line)) << delays[line]).window(3, span)
    }));
    booked.assign(&lanes(wavelengths, |own| {
        booked[own].window(1, span) | last_booking & last_wavelength.bit(own)
    }));

    /// The lines that the last grant rules out for the next request.
    let ruled_out = one_hot_mux(last_line, &overlaps(delays, 2, last_slots, next_slots));
    /// For each line, the wavelengths on which the next request fits, this one left aside.
    let open = lanes(delays.len(), |line| {
        Word::from_fn(wavelengths, |own| {
            let is_free =
                || (booked[own].window(delays[line], next_slots.width()) & next_slots).is_zero();
            next_valid
                & allowed.bit(own)
                & is_free()
                & !(last_wavelength.bit(own) & ruled_out.bit(line))
        })
    });
    let (line, wavelength) = fit_matrix(&open, &overlaps(delays, 1, this_slots, next_slots));
    last_line.set(line);
    last_wavelength.set(wavelength);

    // A bitmap lacks the last two grants, so it is the monitor's of one cycle later, two slots on.
    invariant(move |prover, Booked(recorded)| {
        let bitmaps = prover.see(&booked, 1);
        bitmaps
            .iter()
            .zip(recorded)
            .for_each(|(own, recorded)| prover.claim(own.equals(recorded.window(2, span))));
    });
    /// The decision.
    let decision = vec![Decision {
        accept: line.any().delay_cleared(1),
        line: one_hot_index(line).delay(1),
        wavelength: one_hot_index(wavelength).delay(1),
        ..Decision::default()
    }];
    (decision, 4)
}

/// For each line that a burst may have taken, the lines on which one that is asked for `lag` slots
/// later would meet it. This is only wiring: two bursts meet if the one that starts first lasts
/// until the other starts.
fn overlaps(delays: &[usize], lag: usize, earlier_slots: Word, later_slots: Word) -> Vec<Word> {
    lanes(delays.len(), |taken| {
        Word::from_fn(delays.len(), |line| {
            let (earlier, later) = (delays[taken], lag + delays[line]);
            let first = if later >= earlier { earlier_slots } else { later_slots };
            first.window(earlier.abs_diff(later), 1)
        })
    })
}

#[cfg(test)]
#[test]
fn the_first_place_that_fits_is_taken() {
    for size in trial::SIZES {
        let keys = format!(
            "scheduler = 'void-filling', wavelengths = {}, lines = {size}, granularity = 3, max_size = 9",
            size.min(5)
        );
        crate::feed_forward::form_trial::check_form(first_fit_scheduler, 1, &keys);
    }
}
