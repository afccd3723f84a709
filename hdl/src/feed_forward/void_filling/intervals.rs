//! Bookings as a list of voids for each wavelength. Area grows with the voids, and only with the
//! logarithm of the times.

use fdlgen_spec::{Assignment, Forget};

use super::void_picker::{Candidate, void_picker};
use crate::{
    common::{first_one, minimum_tree, one_hot_encoder, one_hot_mux},
    feed_forward::{
        coding::Coding,
        delay_line_selector::select_line,
        monitor::{Booked, OFFERS, Track},
        open_lines::OpenLines,
        plan::Plan,
        port_stages::{Grant, Waiting, decision_latency},
        wavelength_assigner::assign_wavelength,
    },
    kit::*,
    proof::invariant,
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
    offers_are_the_rules(plan, &offer);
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

/// With one request in a cycle, each wavelength's search is proved alone.
fn offers_are_the_rules(plan: &Plan, offers: &[Candidate]) {
    let is_simple = plan.ports == 1 && plan.links == 1 && plan.converters() == 0;
    if !is_simple || plan.assignment != Assignment::MinDelay || offers.len() == 1 {
        return;
    }
    let (plan, offers) = (plan.clone(), offers.to_vec());
    invariant(move |prover, Booked { steps, .. }| {
        let (offers, step) = (prover.see(&offers, decision_latency(&plan)), &steps[0]);
        prover.mark(OFFERS, &offers);
        for (wavelength, offer) in offers.into_iter().enumerate() {
            let (by_rule, has_place) = (step.offers[wavelength], step.has_place[wavelength]);
            let Some(wait) = by_rule.wait(&plan) else { continue };
            let on_line = Word::from_fn(plan.delays.len(), |line| offer.line.equals(line));
            let is_same = (offer.gap + wait).equals(one_hot_encoder(&plan.delays, on_line))
                & on_line.any()
                & offer.line.equals(by_rule.rank >> wait.width())
                & offer.final_line().equals(by_rule.line);
            let fits_alike = has_place.equals(step.is_open[wavelength] & offer.fits);
            let lemma = prover.claim(fits_alike & (!has_place | is_same));
            prover.name(OFFERS.0, &[lemma]);
        }
    });
}

/// The monitor has the same voids, in the same entries.
pub(super) fn is_recorded(list: &[Void], track: &Track) -> Bit {
    let pairs = list[1..].iter().zip(&track.voids);
    let same =
        pairs.map(|(held, seen)| held.from.equals(seen.from) & held.until.equals(seen.until));
    all_of(same) & list[0].from.equals(track.ahead)
}
