//! Why "sorted list" joins the shortest queue.
//!
//! The list does not know whose horizons it holds, and a solver that must show two lists to be alike
//! tries every order. So the lemmas count: in any slot ahead, as many entries have run out as
//! wavelengths are free. Each question is then about one or two places, whatever their number.

use super::{
    sorted_horizons::List,
    wavelength_tracker::{self, Tracked},
};
use crate::{
    feed_forward::{
        Plan,
        coding::Coding,
        monitor::{Booked, Step, state_at},
    },
    kit::*,
    proof::*,
};

/// The list's registers.
const LIST: Mark = ("list", 0);
/// What the list gives the other lemmas, in plain slots.
const ENTRIES: Mark = ("entries", 0);
/// What the tracker is given, and what is booked.
const TRACKING: Mark = ("tracking", 0);
const CANDIDATES: Mark = ("candidates", 0);
/// Which entries have run out in the slot ahead, and which wavelengths are free.
const FLAGS: Mark = ("flags", 0);

/// The list as numbers, and the lemmas about it alone.
struct Listed {
    /// The newest, and then the others in ascending order.
    slots: Vec<Word>,
    smallest: Word,
    /// For each place: the lemmas that it and its neighbours are sound.
    near: Vec<Vec<Lemma>>,
    /// No entry is below the smallest.
    is_least: Vec<Lemma>,
    /// The smallest decides the request.
    decides: Lemma,
    /// It then becomes the newest.
    writes: Lemma,
}

#[logic]
pub(super) fn list_holds_the_horizons(
    prover: &mut Prover,
    (plan, coding): (&Plan, Coding),
    (list, tracked): (&List, &Tracked),
    booked: &Booked,
) {
    let (step, horizons) = (&booked.steps[0], &booked.wavelengths);
    let listed = list_is_sorted(prover, (plan, coding), list, step, booked.passes);
    let (count, smallest) = (horizons.len(), listed.smallest);
    let seen = tracked.seen(prover, coding);
    prover.mark(TRACKING, &vec![seen.wanted, seen.next_end, seen.grant >> 1, step.booking.finish]);
    prover.mark(TRACKING, &step.takes);
    prover.mark(CANDIDATES, &seen.candidates);
    prover.mark(CORE_STATE, &seen.candidates);
    let ties = Word::from_fn(count, |wavelength| horizons[wavelength].equals(smallest));
    let names = lanes(count, |wavelength| {
        prover
            .claim(step.takes[wavelength].equals(seen.grant.bit(wavelength) & step.decision.accept))
    });
    let granted =
        lanes(count, |wavelength| prover.claim(!seen.grant.bit(wavelength) | ties.bit(wavelength)));
    prover.show(&names).cutting(&[CANDIDATES, LIST]);
    let of_grant = lanes(count, |wavelength| [names[wavelength], granted[wavelength]]);
    let (least, some_tie) = counts_agree(prover, &listed, booked, seen.grant, &of_grant);

    let wants = prover.claim(seen.wanted.equals(seen.origin.wrapping_add(smallest)));
    let ends_at = prover.claim(seen.next_end.equals(seen.origin.wrapping_add(listed.slots[0])));
    prover.show(&[wants, ends_at]).given(&listed.near[0]).cutting(&[LIST]);
    let rises =
        prover.claim(smallest.delay_cleared(1).at_most(smallest + booked.passes.delay_cleared(1)));
    prover.show(&[rises]).before(&listed.near[0]).before(&[listed.decides]).starting_from(&[LIST]);
    let are_candidates = lanes(count - 1, |wavelength| {
        let (horizon, of_grant) = (horizons[wavelength], &of_grant[wavelength]);
        let is_known =
            horizon.is_zero() | seen.ends[wavelength].equals(seen.origin.wrapping_add(horizon));
        let (has_end, is_candidate) = (
            prover.claim(is_known),
            prover.claim(seen.candidates.bit(wavelength).equals(ties.bit(wavelength))),
        );
        prover
            .show(&[has_end, is_candidate])
            .given(&[listed.writes, ends_at, wants, rises, least[wavelength]])
            .before(of_grant)
            .before(&[has_end, is_candidate, least[wavelength]])
            .cutting(&[ENTRIES, TRACKING, DECISIONS])
            .starting_from(&[state_at(0)]);
        is_candidate
    });
    prover.mark(FLAGS, &ties);
    let lowest_tie =
        Word::from_fn(count, |wavelength| ties.bit(wavelength) & ties.low(wavelength).is_zero());
    let first = prover.claim(seen.grant.equals(lowest_tie));
    prover
        .show(&[&[first], &granted[..]].concat())
        .given(&are_candidates)
        .given(&[some_tie])
        .cutting(&[FLAGS, CANDIDATES]);
    prover
        .show(&step.rule_duties())
        .given(&[listed.decides, first, some_tie])
        .given(&names)
        .given(&least)
        .cutting(&[ENTRIES, DECISIONS, CANDIDATES, state_at(0)]);
}

#[logic]
fn list_is_sorted(
    prover: &mut Prover,
    (plan, coding): (&Plan, Coding),
    list: &List,
    step: &Step,
    passes: Bit,
) -> Listed {
    let (age, time) = (1 + wavelength_tracker::LATENCY, width_of(plan.reach()));
    let (places, inverted) =
        (prover.see(&list.places, age), prover.see(&list.newest_inverted, age));
    let count = places.len();
    let slots = lanes(count, |place| coding.decoded(places[place]).0.resize(time));
    let smallest = slots[0].below(slots[1]).select(slots[0], slots[1]);
    prover.mark(LIST, &vec![places.pack(), inverted]);
    prover.mark(CORE_STATE, &places);
    prover.mark(ENTRIES, &vec![slots.pack(), smallest]);

    let inverse = prover.claim(places[0].pack().equals(!inverted));
    prover.show(&[inverse]).starting_from(&[LIST]);
    let sound = lanes(count, |place| {
        let (whole, has_phase) = coding.decoded(places[place]);
        prover.claim(
            has_phase
                & whole.at_most(plan.reach())
                & places[place].steps.at_most(plan.reach().div_ceil(coding.step)),
        )
    });
    let ordered = lanes(count, |place| {
        let next = slots.get(place + 1).filter(|_| place > 0);
        prover.claim(all_of(next.map(|&next| slots[place].at_most(next))))
    });
    let near = lanes(count, |place| {
        let neighbours = place..count.min(place + 3);
        [&[inverse], &sound[..2], &sound[neighbours], &ordered[place..count.min(place + 2)]]
            .concat()
    });
    let is_least = lanes(count, |place| prover.claim(smallest.at_most(slots[place])));
    for place in 0..count {
        prover.show(&[sound[place], ordered[place]]).before(&near[place]).starting_from(&[LIST]);
        let in_front =
            Vec::from_iter((place > 1).then(|| [is_least[place - 1], ordered[place - 1]]));
        prover.show(&[is_least[place]]).given(&in_front.concat()).cutting(&[ENTRIES_ALONE]);
    }
    prover.mark(ENTRIES_ALONE, &slots);

    let (offer, decision) = (step.offer_behind(plan, smallest), step.decision);
    let is_on_line = !decision.accept | decision.line.equals(offer.line);
    let decides =
        prover.claim(decision.accept.equals(step.request.valid & offer.fits) & is_on_line);
    prover.show(&[decides]).given(&near[0]).cutting(&[LIST, CANDIDATES]);
    let left = decision.accept.select(step.booking.finish, smallest);
    let written = left.wrapping_sub(left.any() & passes).delay_cleared(1);
    let writes = prover.claim(slots[0].equals(written));
    prover.show(&[writes]).before(&near[0]).starting_from(&[LIST]);
    Listed { slots, smallest, near, is_least, decides, writes }
}

/// Those without the smallest.
const ENTRIES_ALONE: Mark = ("entries", 1);

/// Returns the lemmas that no horizon is below the list's smallest, and that one equals it.
#[logic]
fn counts_agree(
    prover: &mut Prover,
    listed: &Listed,
    Booked { wavelengths: horizons, passes, .. }: &Booked,
    grant: Word,
    of_grant: &[[Lemma; 2]],
) -> (Vec<Lemma>, Lemma) {
    let (count, ahead) = (horizons.len(), any_constant(listed.smallest.width()));
    let same_slot = |passes: Bit| ahead.wrapping_add(passes & !ahead.all());
    /// The same slot, as the step before counted it.
    let was_ahead = same_slot(passes.delay_cleared(1));
    let run_out = |all: &Vec<Word>, by: Word| concat(all.iter().map(|slots| slots.at_most(by)));
    let (over, free) = (run_out(&listed.slots, ahead), run_out(horizons, ahead));
    let was_over = run_out(&listed.slots.delay_cleared(1), was_ahead);
    let (was_free, was_granted) =
        (run_out(&horizons.delay_cleared(1), was_ahead), grant.delay_cleared(1));
    let running = |flags: Word| {
        let mut sums = vec![zeros(width_of(count))];
        for flag in flags.bits() {
            let sum = sums[sums.len() - 1].wrapping_add(flag);
            sums.push(sum);
        }
        sums
    };
    let (overs, frees, were_free) = (running(over), running(free), running(was_free));
    prover.mark(FLAGS, &vec![over, free, was_over, was_free]);
    // The list loses its smallest entry. The granted wavelength had that one, and gets the newest.
    let gave_up = was_over.low(2).any();
    let list_moves = lanes(count - 1, |before| {
        let (was, next) = (was_over.bit(before + 1), was_over.window(before + 2, 1));
        let moves =
            prover.claim(over.bit(before + 1).equals(next | was_over.bit(0) & was) & (was | !next));
        prover.show(&[moves]).before(&listed.near[before + 1]).starting_from(&[LIST]);
        moves
    });
    let mut so_far = Vec::new();
    for (wavelength, of_grant) in of_grant.iter().enumerate() {
        let (is_granted, is_past) =
            (was_granted.bit(wavelength), was_granted.low(wavelength + 1).any());
        let (is_free, was) = (free.bit(wavelength), was_free.bit(wavelength));
        let books = prover.claim(
            is_granted
                .select(is_free.equals(over.bit(0)) & was.equals(gave_up), is_free.equals(was)),
        );
        prover
            .show(&[books])
            .given(&[listed.writes])
            .before(of_grant)
            .cutting(&[ENTRIES_ALONE, TRACKING, DECISIONS])
            .starting_from(&[state_at(0)]);
        let sums = ("sums", wavelength);
        prover.mark(sums, &vec![frees[wavelength], were_free[wavelength]]);
        let count_moves = prover.claim(
            frees[wavelength + 1]
                .wrapping_add(is_past & gave_up)
                .equals(were_free[wavelength + 1].wrapping_add(is_past & over.bit(0))),
        );
        prover
            .show(&[count_moves])
            .given(&[books])
            .given(&so_far)
            .cutting(&[FLAGS, CANDIDATES, sums]);
        so_far = vec![count_moves];
    }
    let (same_count, pace) = (prover.claim(overs[count].equals(frees[count])), prover.pace);
    prover
        .show(&[same_count])
        .given(&list_moves)
        .given(&so_far)
        .instances(1..=pace, &[same_count], [ahead, same_slot(*passes)])
        .cutting(&[FLAGS, CANDIDATES, ("sums", count)]);
    prover.mark(("sums", count), &vec![frees[count], were_free[count]]);

    let is_early = ahead.below(listed.smallest);
    let none_early = lanes(count, |wavelength| prover.claim(!(is_early & free.bit(wavelength))));
    let some_free = prover.claim(is_early | free.any());
    prover.mark(("free", 0), &free);
    prover
        .show(&none_early)
        .given(&[same_count])
        .given(&listed.is_least)
        .cutting(&[ENTRIES, ("free", 0)]);
    prover.show(&[some_free]).given(&[same_count]).cutting(&[ENTRIES_ALONE, ("free", 0)]);
    let least = lanes(count, |wavelength| {
        let least = prover.claim(listed.smallest.at_most(horizons[wavelength]));
        let its_own = [ahead, horizons[wavelength]];
        prover
            .show(&[least])
            .instances(0..=0, &[none_early[wavelength]], its_own)
            .cutting(&[ENTRIES, state_at(0)]);
        least
    });
    let some_tie =
        prover.claim(any_of(horizons.iter().map(|horizon| horizon.equals(listed.smallest))));
    prover
        .show(&[some_tie])
        .given(&least)
        .instances(0..=0, &[some_free], [ahead, listed.smallest])
        .cutting(&[ENTRIES, state_at(0)]);
    (least, some_tie)
}
