//! Bookings as a list of voids for each wavelength. Area grows with the voids, and only with the
//! logarithm of the times.

use fdlgen_spec::{Assignment, Forget};

use super::void_picker::{Candidate, void_picker};
use crate::{
    common::{first_one, minimum_tree, one_hot_encoder, one_hot_mux},
    feed_forward::{
        coding::Coding,
        delay_line_selector::select_line,
        open_lines::OpenLines,
        plan::Plan,
        port_stages::{Grant, Waiting},
        wavelength_assigner::assign_wavelength,
    },
    kit::*,
    proof::Prover,
};

/// Free slots, counted from now. A list's entry 0 is the endless void behind the last booking.
#[derive(Clone, Copy, Signals)]
pub(super) struct Void {
    /// The void's first slot.
    from: Word,
    /// The slot after its last; the same if the entry is empty.
    until: Word,
}

pub(super) fn empty_list(plan: &Plan, voids: usize) -> Vec<Void> {
    let time = zeros(width_of(plan.reach()));
    lanes(voids + 1, |entry| Void {
        from: time,
        until: if entry == 0 { Word::default() } else { time },
    })
}

/// Decides one request from every wavelength's list of voids, and adds its booking.
#[block]
pub(super) fn void_list_port(
    plan: &Plan,
    /// The request.
    request: Waiting,
    /// The slots for which its burst holds the output, guard time included.
    holds: Word,
    /// Each wavelength's voids.
    voids: &[Vec<Void>],
) -> (Grant, Vec<Vec<Void>>) {
    let book = wire(voids.len());
    let lists = (0..voids.len()).map(|wavelength| {
        void_list(
            plan,
            &voids[wavelength],
            holds,
            request.offset,
            request.open,
            book.bit(wavelength),
        )
    });
    let (offer, updated): (Vec<_>, Vec<_>) = lists.unzip();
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
    book.set(wavelength & grant.accept);
    /// The voids that are left.
    let after = updated;
    (grant, after)
}

/// Searches one wavelength's voids for a burst's best line, and books it if told to.
///
/// A booking keeps the rest of its void in place. The gap in front of it takes an empty entry. If there
/// is none, it is forgotten, or takes the entry of a shorter void if the design says so.
#[block]
fn void_list(
    plan: &Plan,
    /// The voids, of which the first lies behind the last booking and has no end.
    voids: &[Void],
    /// The slots for which the burst holds the output.
    holds: Word,
    /// Slots until the burst comes.
    offset: Word,
    /// The lines that it may take.
    open: OpenLines,
    /// The burst takes the best place.
    book: Bit,
) -> (Candidate, Vec<Void>) {
    let (coding, time, count) = (Coding::plain(plan), voids[0].from.width(), voids.len());
    /// The slots from the burst's arrival to each void.
    let until_void = lanes(count, |entry| voids[entry].from.saturating_sub(offset));
    let selection =
        lanes(count, |entry| select_line(plan, coding, coding.unpack(until_void[entry]), open));
    let (mut delay, mut moves_on) =
        (lanes(count, |entry| selection[entry].delay), vec![Bit::default(); count]);
    if plan.create_voids.is_some() {
        let passed_over = Word::from_fn(plan.delays.len(), |line| {
            plan.void_start(line).map_or(false.into(), |start| {
                selection[0].line.equals(line) & until_void[0].at_most(start)
            })
        });
        let next_delay = one_hot_encoder(&plan.delays, passed_over.shift_in(false));
        moves_on = lanes(count, |entry| passed_over.any() & (entry == 0));
        delay[0] = moves_on[0].select(next_delay, delay[0].resize(next_delay.width()));
    }
    /// Where the burst would start in each void.
    let start = lanes(count, |entry| (delay[entry] + offset).resize(time));
    /// Where the burst would end in each void.
    let finish = lanes(count, |entry| start[entry].wrapping_add(holds));
    let place = lanes(count, |entry| Candidate {
        fits: selection[entry].fits & (finish[entry].at_most(voids[entry].until) | (entry == 0)),
        line: selection[entry].line.resize(plan.line_width()),
        // On one line, the void that starts latest leaves the smallest gap.
        gap: if plan.assignment == Assignment::Lauc {
            !voids[entry].from
        } else {
            selection[entry].gap
        },
        moves_on: moves_on[entry],
    });
    let (picked, chosen) = void_picker(plan, &place);

    /// The voids, with the burst cut from the front of its own.
    let rest = lanes(count, |entry| Void {
        from: (book & chosen.bit(entry)).select(finish[entry], voids[entry].from),
        ..voids[entry]
    });
    /// The gap that the burst leaves in front of it.
    let front = one_hot_mux(
        chosen,
        &lanes(count, |entry| Void { from: voids[entry].from, until: start[entry] }),
    );
    let gives_way = match plan.forget {
        Forget::Newest => {
            first_one(concat(rest[1..].iter().map(|void| void.from.equals(void.until))))
        }
        Forget::Shortest => shortest_of(front, &rest[1..]),
    };
    /// One-hot: the entry after the first that takes that gap.
    let takes_front = gives_way & (book & front.from.differs(front.until));
    /// The best place.
    let best = picked;
    /// The voids that are left.
    let after = lanes(count, |entry| match entry {
        0 => rest[0],
        _ => rest[entry].replaced_if(takes_front.bit(entry - 1), &front),
    });
    (best, after)
}

/// Finds the void with the fewest slots; of equals the newest, and then the earliest.
#[block]
fn shortest_of(
    /// The gap in front of a new booking.
    newest: Void,
    /// The other voids.
    voids: &[Void],
) -> Word {
    let key = |void: &Void, rank: Word| concat([rank, void.until.wrapping_sub(void.from)]);
    let first = key(&newest, zeros(newest.from.width() + 1));
    let others = voids.iter().map(|void| key(void, concat([void.from, true.into()])));
    let keys = Vec::from_iter([first].into_iter().chain(others));
    /// One-hot: which of the other voids that is; zero if it is the newest.
    let shortest = minimum_tree(2, &keys, &vec![None::<Word>; keys.len()]).2 >> 1;
    shortest
}

/// A list's horizon ends the last booking in `bitmap`, and its voids are free and apart. If the
/// list never forgets, they are all the free slots before the horizon.
#[logic]
pub(super) fn claim_voids_are_free(prover: &mut Prover, plan: &Plan, list: &[Void], bitmap: Word) {
    let from = |slot: Word| ones(plan.reach()) << slot;
    let before_horizon = !from(list[0].from);
    let last_slot = before_horizon & !before_horizon.window(1, plan.reach());
    prover.claim(
        list[0].from.below(plan.reach())
            & (bitmap & !before_horizon).is_zero()
            & (last_slot & !bitmap).is_zero(),
    );
    let accounted = list[1..].iter().fold(bitmap, |so_far, void| {
        let slots = from(void.from) & !from(void.until);
        // No booking is shorter than this, which bounds the number of voids.
        let next_booking = (bitmap >> void.until).resize(1 + plan.guard);
        prover.claim(
            void.from.at_most(void.until)
                & void.until.at_most(plan.max_offset + plan.longest_delay())
                & (slots & so_far).is_zero()
                & (slots.is_zero() | next_booking.all()),
        );
        let accounted = so_far | slots;
        accounted
    });
    prover.claim(accounted.equals(before_horizon) | plan.max_voids.is_some());
}
