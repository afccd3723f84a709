//! Why "direct" and "scan" follow the rule. The monitor follows one or two freely chosen wavelengths.
//!
//! For each, the judge works out a *reference* offer from its row, with the core's own blocks but no
//! pipeline. This file shows that the reference is what the rule finds, and that the row stays true. Each
//! form's file shows that the winner's offer is its reference, and no worse than any other's.

mod direct;
mod scan;
mod times;
mod turn;

use fdlgen_spec::Scheduler;

pub(super) use self::{
    direct::{DirectSeen, direct_follows_the_rule},
    scan::{LanesSeen, MemorySeen, ScanSeen, scan_follows_the_rule},
};
use self::{
    times::{BOOKING, CHOSEN, NOW, NUMBERS, STAMPS, Times, at_most, later},
    turn::{Bid, Followed, Turn, see_asked},
};
use super::{
    offer::{Offer, row_offer},
    outline::{Outline, Record},
    pipeline::Pipeline,
    preparation::{Access, Asked},
    row::Row,
    stamps::Stamp,
};
use crate::{
    common::{gather, in_gates},
    feed_forward::monitor::{Booked, state_at},
    kit::*,
    proof::*,
};

/// The slots by which a row that has just been renewed may already be behind.
const RENEWING: usize = 2;

/// What the core keeps of its rows from turn to turn.
const KEPT: Mark = ("kept", 0);
/// What says who has won.
const WINS: Mark = ("wins", 0);
/// The followed rows.
const ROWS: Mark = ("rows", 0);
const REFERENCES: Mark = ("references", 0);
/// The winner's offer.
const WON: Mark = ("won", 0);
/// The ends of the followed rows' last bookings.
const TAILS: Mark = ("tails", 0);

/// The other designs have no invariants, and get a bounded proof.
fn has_invariants(outline: &Outline) -> bool {
    matches!(outline.record, Record::List(_)) && outline.plan.converters() == 0
}

/// What a form says of how it renews a row that is idle.
struct Renewal {
    /// The most slots by which a row's last booking can be older than the present step.
    longest: usize,
    /// The same for now.
    allowed: Word,
    /// The row has just been looked at, and it will be renewed in the next turn.
    is_pending: Option<[Bit; 2]>,
}

/// The lemmas that a form supplies about one followed wavelength.
struct Supplied {
    renewal: Renewal,
    /// The first says that the request's link is known, and that a turn that lapses has no winner. For the second see [`Turn::is_fair_to`].
    is_fair: Vec<Lemma>,
    /// Those that say where its row comes from, and what they leave the solver no need to look behind.
    is_kept: (Vec<Lemma>, &'static [Mark]),
}

/// `exists` says that the winner and the link exist, and `keeping` what the form's bookkeeping needs from turn to turn.
#[logic]
fn rows_follow_the_rule(
    prover: &mut Prover,
    outline: &Outline,
    (turn, followed): (&Turn, &[(Followed, Supplied)]),
    (exists, keeping): (Lemma, &[Lemma]),
    booked: &Booked,
) {
    let (step, plan, won, winner) = (&booked.steps[0], &outline.plan, turn.won, turn.winner);
    prover.mark(WON, &vec![won.pack(), winner]);
    let has_run = prover.previous(&turn.is_real);
    let times = times::stamps_are_right(prover, outline, turn.asked, has_run, booked);
    let line = won.line;
    let are_fair = Vec::from_iter(followed.iter().flat_map(|one| one.1.is_fair.clone()));

    // What holds if any one wavelength wins, holds of the winner.
    let is_wanted = concat(turn.access.iter().map(|access| access.is_allowed)).any();
    let is_sane = is_wanted & !turn.lapses & line.at_most(plan.last_line());
    let (first, sane) = (&followed[0].0, prover.claim(!won.fits | is_sane));
    let if_it_wins = prover.claim(!turn.is_won_by(first) | is_sane);
    prover.show(&[if_it_wins]).given(&are_fair).cutting(&[WON, ROWS, STAMPS, NOW]);
    let any = [
        concat([booked.followed.link, first.number]),
        concat([turn.link, winner.resize(first.number.width())]),
    ];
    prover.show(&[sane]).given(&[exists]).instances(0..=0, &[if_it_wins], any).cutting(&[WON]);
    let (indices, slot) =
        (prover.named(INDICES), prover.pace * plan.attempts() * plan.taking_turns.unwrap_or(1));
    prover
        .show(&indices)
        .ago(0..=slot, &[&[sane, exists], keeping].concat())
        .cutting(&[WINS, KEPT]);
    let decision = step.decision;
    let is_named = decision.line.equals(line) & decision.wavelength.equals(winner);
    let is_here = turn.link.equals(booked.followed.link);
    let named =
        prover.claim(decision.accept.equals(won.fits & is_here) & (!decision.accept | is_named));
    prover.show(&[named]).given(&[sane, exists]).given(keeping).cutting(&[WINS, KEPT]);

    let dice = prover.named(DICE);
    prover.show(&dice).before(&dice).starting_from(&[(DICE, 0)]);
    let (mut premises, mut known) = ([&are_fair[..], &[named, sane]].concat(), times.sound.clone());
    for (index, (one, supplied)) in followed.iter().enumerate() {
        let asks = prover
            .claim(step.is_open[index].equals(one.is_asked & one.access.is_allowed & !turn.lapses));
        prover.show(&[asks]).given(&[sane]).given(&dice).cutting(&[WINS, KEPT]);
        let is_booked = prover.claim(
            step.takes[index].equals(turn.is_won_by(one))
                & (!step.takes[index] | step.is_open[index]),
        );
        prover
            .show(&[is_booked])
            .given(&[named, asks, exists])
            .given(&supplied.is_fair)
            .cutting(&[WON, ROWS, STAMPS, NOW, DECISIONS]);
        let of_turn = [&supplied.is_fair[..], &[named, sane, asks, is_booked]].concat();
        let is_true = row_stays_true(
            prover,
            outline,
            (turn, &times),
            (index, one, supplied),
            [&of_turn, keeping],
            booked,
        );
        known.extend(is_true.into_iter().chain([asks, times.are_right[0]]));

        let (reference, offer) = (one.reference, step.offers[index]);
        let on_line = one.bid.line;
        let is_found = match plan.scheduler {
            Scheduler::Horizon => {
                reference.place.fits.equals(offer.fits) & (!offer.fits | on_line.equals(offer.line))
            }
            Scheduler::VoidFilling => {
                let is_open = step.request.line_ok.bit_at(on_line);
                (!offer.fits
                    | reference.place.fits
                        & (on_line.at_most(offer.line) | !plan.prefers_short_lines()))
                    & (!reference.place.fits | is_open)
            }
        };
        let is_own = one.number.equals(step.request.wavelength).resize(reference.is_own.width());
        let finds = prover.claim(!step.is_open[index] | is_found & reference.is_own.equals(is_own));
        prover.show(&[finds]).given(&known).given(&supplied.is_fair[..1]).cutting(&[
            ROWS,
            STAMPS,
            NOW,
            WINS,
            DECISIONS,
            state_at(0),
        ]);
        premises.extend([asks, is_booked, finds]);
    }
    if let [(a, _), (b, _)] = followed {
        let orders = |keys: [Word; 2]| concat([keys[0].at_most(keys[1]), keys[1].at_most(keys[0])]);
        let in_core = orders([a, b].map(|one| one.reference.place.rank(outline)));
        let is_alike = in_core.equals(orders([0, 1].map(|index| step.offers[index].rank)));
        let ranked =
            *premises.push_mut(prover.claim(!(step.has_place[0] & step.has_place[1]) | is_alike));
        prover.show(&[ranked]).given(&known).given(&are_fair).cutting(&[
            ROWS,
            STAMPS,
            NOW,
            WON,
            WINS,
            DECISIONS,
            state_at(0),
        ]);
    }
    prover.show(&step.rule_duties()).given(&premises).cutting(&[
        WON,
        WINS,
        REFERENCES,
        DECISIONS,
        ROWS,
        state_at(0),
    ]);
}

/// A followed row says what the monitor does, and has no stamp so old that it could wrap round. Returns the lemmas.
#[logic]
fn row_stays_true(
    prover: &mut Prover,
    outline: &Outline,
    (turn, times): (&Turn, &Times),
    (index, one, Supplied { renewal, is_kept, .. }): (usize, &Followed, &Supplied),
    [of_turn, keeping]: [&[Lemma]; 2],
    booked: &Booked,
) -> [Lemma; 2] {
    let (step, plan, present) = (&booked.steps[0], &outline.plan, times.present);
    let (track, takes, origin) = (&step.tracks[index], step.takes[index], present.origin());
    prover.mark(ROWS, &vec![renewal.allowed, concat(renewal.is_pending.into_iter().flatten())]);
    let steps_of = |slots: usize| slots.div_ceil(present.step);
    let stored = present.count(one.row.tail);
    let tail = times.now.replaced_if(one.is_known, &later(stored, times.now));
    let voids = Vec::from_iter(one.row.voids.iter().map(|void| {
        (present.count(void.from), present.count(void.until), void.is_live & one.is_known)
    }));
    prover.mark(TAILS, &tail);

    /// The slots since the step began in which the last booking ended.
    let behind = in_gates::times(
        constant(stored.steps.width(), origin).saturating_sub(stored.steps),
        present.step,
        stored.bit_count() + 1,
    ) + times.now.phase;
    let is_past = stored.steps.below(origin);
    let is_fresh = |slots: Word| !is_past | behind.at_most(slots + present.step);
    let is_renewed = renewal.is_pending.map_or(true.into(), |[is_due, is_pending]| {
        !is_due | is_pending.select(is_past, is_fresh(RENEWING.into()))
    });
    let longest_void = steps_of(plan.latest_start()) + 1 + renewal.longest / present.step;
    let are_sound = voids.iter().map(|&(from, until, is_live)| {
        let is_recent = (until.steps + steps_of(plan.reach())).at_least(stored.steps);
        let is_short = (from.steps + longest_void).at_least(until.steps) & at_most(from, until);
        let has_phases = from.phase.below(present.step) & until.phase.below(present.step);
        !is_live
            | has_phases
                & at_most(until, stored)
                & is_recent
                & (until.steps.below(origin) | is_short)
    });
    let is_near =
        stored.phase.below(present.step) & stored.steps.at_most(origin + steps_of(plan.reach()));
    let shape = prover.claim(
        !one.is_known | is_near & is_fresh(renewal.allowed) & is_renewed & all_of(are_sound),
    );

    let Bid { delay, void, .. } = turn.won;
    let [start, finish] =
        [turn.asked.arrival, turn.asked.end].map(|stamp| present.count(stamp).later_by(delay));
    let is_inside = voids
        .iter()
        .map(|&(from, until, is_live)| is_live & at_most(from, start) & at_most(finish, until));
    let is_inside = concat(is_inside.chain([at_most(stored, start)]));
    let is_placed = has_one_at_most(void) & (void & is_inside).any();
    let is_the_booking = concat([start.pack(), finish.pack()])
        .equals(concat([times.start.pack(), times.finish.pack()]));
    let placed = prover.claim(!takes | one.is_known & is_placed & is_the_booking);
    let of_stamps = [&times.sound[..], of_turn, &[shape]].concat();
    prover.show(&[placed]).given(&of_stamps).cutting(&[ROWS, WON, WINS, STAMPS, NOW, DECISIONS]);

    let is_last = at_most(tail, times.start) | (plan.scheduler == Scheduler::Horizon);
    let booked_tail =
        times.aged(prover.previous(&tail.replaced_if(takes & is_last, &times.finish)));
    let moves =
        prover.claim(tail.pack().equals(later(booked_tail, times.now).pack()) | !times.has_run);
    let mut goals = vec![shape, moves];
    let mut before = [&of_stamps[..], keeping, &[placed, times.passes]].concat();
    if !times.of_chosen.is_empty() {
        let in_void = voids.iter().map(|&(from, until, is_live)| {
            is_live & at_most(from, times.chosen) & !at_most(until, times.chosen)
        });
        let apart = prover.claim(has_one_at_most(concat(
            in_void.chain([at_most(tail, times.chosen), track.is_taken]),
        )));
        let premises = [&of_stamps[..], &times.of_chosen[..2], &[apart, placed]].concat();
        let no_overlap = &step.duties[index][step.duties[index].len() - 1..];
        prover.show(no_overlap).given(&premises).cutting(&[
            ROWS,
            WON,
            WINS,
            STAMPS,
            NOW,
            BOOKING,
            CHOSEN,
            NUMBERS,
            DECISIONS,
            state_at(0),
        ]);
        goals.push(apart);
        before.extend([apart].iter().chain(&times.of_chosen));
    }
    for goal in goals {
        prover
            .show(&[goal])
            .given(&[times.sound[0], times.passes])
            .given(&times.of_chosen[times.of_chosen.len().min(2)..])
            .given(keeping)
            .given(&is_kept.0)
            .before(&before)
            .cutting(&[NOW, CHOSEN, WINS])
            .cutting(is_kept.1)
            .starting_from(&[KEPT, STAMPS, NUMBERS, DECISIONS, state_at(0)]);
    }

    let is_right = present.claim(prover, true.into(), tail, track.ahead);
    let is_short = prover.claim(track.ahead.at_most(plan.reach()));
    let [_, starts, finishes] = times.are_right;
    let ends_last = prover.claim(
        !takes
            | is_last.equals(
                track.ahead.at_most(step.booking.start) | (plan.scheduler == Scheduler::Horizon),
            ),
    );
    let cuts = [TAILS, BOOKING, NUMBERS, NOW, WON, WINS, ROWS, DECISIONS];
    let of_booking =
        [&of_turn[of_turn.len() - 4..], &[is_right, starts, finishes, times.sound[0]]].concat();
    prover.show(&[ends_last]).given(&of_booking).cutting(&cuts).cutting(&[state_at(0)]);
    prover
        .show(&[is_right])
        .given(&[moves, times.passes])
        .before(&of_booking)
        .before(&[ends_last, is_short])
        .cutting(&cuts)
        .starting_from(&[state_at(0)]);
    prover
        .show(&[is_short])
        .before(&[is_short])
        .starting_from(&[DECISIONS, state_at(0)])
        .before(&of_turn[of_turn.len() - 4..])
        .cutting(&[WON, WINS, ROWS]);
    [shape, is_right]
}
