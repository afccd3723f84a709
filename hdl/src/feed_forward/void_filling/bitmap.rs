//! Bookings as a bitmap for each wavelength, in which bit i is the slot i ahead.

use fdlgen_spec::Assignment;

use super::void_picker::{Candidate, gap_comes_first, void_picker};
use crate::{
    common::{first_one, one_hot_index, one_hot_mux},
    feed_forward::{
        open_lines::OpenLines,
        plan::Plan,
        port_stages::{Grant, Waiting},
        wavelength_assigner::assign_wavelength,
    },
    kit::*,
};

/// Decides one request from every wavelength's bitmap, and adds its booking.
#[block]
pub(super) fn bitmap_port(
    plan: &Plan,
    /// The request.
    request: Waiting,
    /// The slots for which its burst holds the output, guard time included.
    holds: Word,
    /// For each wavelength, bit i is high if the slot i ahead is booked.
    booked: &[Word],
) -> (Grant, Vec<Word>) {
    /// One bit for each slot that the burst holds.
    let slots = !(ones(plan.longest_hold()) << holds);
    let offer = lanes(booked.len(), |wavelength| {
        bitmap_search(plan, booked[wavelength], slots, request.offset, request.open)
    });
    let rank = Vec::from_iter(offer.iter().map(|offered| offered.rank(plan)));
    let fits = Vec::from_iter(offer.iter().map(|offered| offered.fits));
    let (wavelength, best) = assign_wavelength(plan, request, (&rank, &fits), &offer);
    /// The decision.
    let grant = Grant {
        accept: request.may_be_granted(plan) & best.fits,
        line: best.final_line(),
        wavelength,
        ..Grant::default()
    };
    let on_line = |(line, &delay): (usize, &usize)| {
        ((slots & grant.line.equals(line)) << delay).resize(plan.reach())
    };
    /// The burst's slots, moved by its line and by its offset.
    let booking = any_of(plan.delays.iter().enumerate().map(on_line)) << request.offset;
    /// The bitmaps with this booking.
    let after =
        lanes(booked.len(), |wavelength| booked[wavelength] | booking & grant.books(wavelength));
    (grant, after)
}

/// Searches one wavelength's bitmap for a burst's best line. Area grows with the lines times the
/// longest burst.
#[block]
fn bitmap_search(
    plan: &Plan,
    /// Bit i is high if the slot i ahead is booked.
    booked: Word,
    /// One bit for each slot that the burst holds.
    slots: Word,
    /// Slots until the burst comes.
    offset: Word,
    /// The lines that it may take.
    open: OpenLines,
) -> Candidate {
    let delays = &plan.delays;
    /// The bitmap from the burst's arrival on.
    let ahead = booked >> offset;
    /// One bit for each line on which the burst meets no booking.
    let fits = open.among(
        plan,
        Word::from_fn(delays.len(), |line| {
            (ahead.window(delays[line], slots.width()) & slots).is_zero()
        }),
    );
    // The slots between a line's start and that of the line before it.
    let before = |line: usize| ahead.slice(delays[line.saturating_sub(1)]..delays[line]);
    // On one line, this orders the gaps as LAUC counts them: the lower, the later the last booking before the burst.
    let since_request = |delay: usize| {
        let earlier = plan.max_offset + delay;
        gap_behind(concat([
            true.into(),
            booked.low(earlier) & !((ones(earlier) << delay).resize(earlier) << offset),
        ]))
    };
    /// Under LAUC, orders the gaps on line 0: the lower, the later the last booking before the burst.
    let idle_rank = (plan.assignment == Assignment::Lauc).then(|| since_request(0));
    let gap_width = gap_comes_first(plan).map_or(0, |_| plan.gap_width());
    let rank_width = match idle_rank {
        Some(_) if plan.masks => width_of(plan.latest_start()),
        _ => gap_width.max(idle_rank.map_or(0, Word::width)),
    };
    let gap = lanes(delays.len(), |line| match (line, idle_rank) {
        (0, Some(rank)) => rank.resize(rank_width),
        _ if line == 0 || gap_width == 0 => zeros(rank_width),
        // With the line before it masked, a gap can reach any way back.
        (_, Some(_)) if plan.masks => since_request(delays[line]).resize(rank_width),
        _ if plan.masks => {
            gap_behind(concat([true.into(), ahead.low(delays[line])])).resize(rank_width)
        }
        _ => gap_behind(before(line)).resize(rank_width),
    });
    let moves_on = lanes(delays.len(), |line| match (plan.create_voids, plan.void_start(line)) {
        (None, _) => Bit::default(),
        (_, start) => start.map_or(false.into(), |start| (ahead >> start).is_zero()),
    });
    /// The best place.
    let best = if gap_comes_first(plan) == Some(true) {
        let place = lanes(delays.len(), |line| Candidate {
            // With nothing booked since the line before, that line fits too and leaves less gap.
            fits: fits.bit(line) & (before(line).any() | (line == 0 || plan.masks)),
            line: constant(plan.line_width(), line),
            gap: gap[line],
            moves_on: moves_on[line],
        });
        void_picker(plan, &place).0
    } else {
        // Every other assignment takes a wavelength's shortest line, which needs no comparators.
        let shortest = first_one(fits);
        Candidate {
            fits: fits.any(),
            line: one_hot_index(shortest),
            gap: one_hot_mux(shortest, &gap),
            moves_on: any_of(
                shortest.bits().zip(&moves_on).map(|(is_taken, &moves)| moves & is_taken),
            ),
        }
    };
    best
}

/// Counts the free slots just before a line's start.
#[block]
fn gap_behind(
    /// The slots before it, the latest in the top bit.
    booked: Word,
) -> Word {
    /// The free slots after the last one that is booked.
    let gap = one_hot_index(first_one(booked.reversed()));
    gap
}
