//! Why the recirculating scheduler follows the rule. The pools are proved alone, then each burst from
//! what they give it, and each timer and mirror from the burst that takes it.

use itertools::Itertools;

use super::{
    contender::Contender,
    fibre::Burst,
    mirrors::{ENTERS, LEAVES, LEAVING, agrees},
    monitor::{BURSTS, FREE, Fibres, ORDER, TAKERS},
    plan::{Plan, Record},
};
use crate::{common::Timer, kit::*, proof::*};

const RANKS: Mark = ("ranks", 0);
/// The core's side of [`ORDER`].
pub(super) const HELD_ORDER: Mark = ("order", 1);
const WANTS: Mark = ("wants", 0);
const TIMERS: Mark = ("timers", 0);

/// A pool's signals.
#[derive(Clone, Signals)]
pub(super) struct PoolSeen {
    pub wants: Word,
    pub free: Word,
    /// For each place, those that are given out before it.
    pub ahead: Option<Vec<Word>>,
    /// How many of those are free.
    pub rank: Vec<Word>,
    /// Each place's burst, one-hot.
    pub taker: Vec<Word>,
    /// The bursts that get a place, if anything reads that.
    pub served: Option<Word>,
}

/// `pools` are those of the links and then that of the lines, and `timers` those of each of their places.
pub(super) fn scheduler_follows_the_rule(
    plan: &Plan,
    contenders: Vec<Contender>,
    pools: Vec<PoolSeen>,
    timers: Vec<Vec<Timer>>,
) {
    let plan = plan.clone();
    invariant(move |prover, record| {
        let contenders = prover.see(&contenders, plan.after);
        let pools = Vec::from_iter(pools.iter().map(|pool| prover.see(pool, plan.after)));
        bursts_take_their_places(prover, &plan, (&contenders, &pools, &timers), record);
    });
}

#[logic]
fn bursts_take_their_places(
    prover: &mut Prover,
    plan: &Plan,
    (contenders, pools, timers): (&[Contender], &[PoolSeen], &[Vec<Timer>]),
    record: &Fibres,
) {
    let (dice, order) = (prover.named(DICE), prover.named(ORDER.0));
    prover.mark(
        BURSTS,
        &concat(
            contenders.iter().flat_map(|contender| [contender.burst.pack(), contender.may_wait]),
        ),
    );
    let alike = lanes(contenders.len(), |number| {
        let (Contender { burst, lasts, may_wait }, seen) =
            (contenders[number], &record.contenders[number]);
        let is_alike = lasts.equals(burst.further.any()) & may_wait.equals(seen.may_wait);
        // The core has counted the circulation that the burst would begin.
        let turns = (seen.burst.turns + 1).resize(seen.burst.turns.width());
        let unspent = Record { turns: burst.turns & seen.has_turns, ..burst };
        let again = Burst { turns: seen.has_turns.select(turns, seen.burst.turns), ..seen.burst };
        prover.claim(agrees(plan, unspent.pack(), again) & (!burst.present | is_alike))
    });
    let leaves = prover.named(LEAVES);
    prover.show(&alike).given(&leaves).given(&dice).cutting(&[LEAVING]).cutting(&[(DICE, 0)]);
    prover
        .show(&[&dice[..], &order].concat())
        .before(&dice)
        .before(&order)
        .before(&alike)
        .starting_from(&[BURSTS, (DICE, 0), HELD_ORDER]);

    let (free, taker) = (
        concat(pools.iter().map(|pool| pool.free)),
        pools.iter().flat_map(|pool| pool.taker.clone()).collect_vec(),
    );
    let serves =
        Vec::from_iter(pools.iter().map(|pool| pool_serves_in_order(prover, pool, &order)));
    let steers = lanes(contenders.len(), |burst| {
        prover.claim(
            record.contenders[burst]
                .takes
                .equals(concat(taker.iter().map(|bursts| bursts.bit(burst)))),
        )
    });
    let present = concat(contenders.iter().map(|contender| contender.burst.present));
    let has_one_taker = lanes(taker.len(), |place| {
        let recorded = concat(record.contenders.iter().map(|seen| seen.takes.bit(place)));
        let is_due =
            has_one_at_most(taker[place]) & (taker[place] & !(present & free.bit(place))).is_zero();
        prover.claim(is_due & taker[place].equals(recorded))
    });
    prover
        .show(&has_one_taker)
        .given(&serves.concat())
        .given(&steers)
        .cutting(&[TAKERS, FREE, BURSTS, ORDER]);
    let are_free = lanes(taker.len(), |place| {
        let (busy, first) = (record.busy[place], prover.holds.len());
        let left =
            Vec::from_iter(timers[place].iter().map(|timer| timer.remaining(prover, plan.after)));
        prover.claim(
            all_of(left.iter().map(|slots| slots.at_most(busy)))
                & any_of(left.iter().map(|slots| slots.equals(busy))),
        );
        let timed = Vec::from_iter((first..prover.holds.len()).map(Lemma));
        prover.mark(TIMERS, &busy);
        let premises = [
            &timed[..],
            &alike,
            &[has_one_taker[place]],
            &leaves[..leaves.len() * usize::from(plan.holds_one())],
        ]
        .concat();
        prover.show(&timed).before(&premises).starting_from(&[TAKERS, BURSTS, TIMERS, Timer::MARK]);
        let is_free = prover.claim(free.bit(place).equals(busy.is_zero()));
        prover.show(&[is_free]).given(&timed).cutting(&[TIMERS, Timer::MARK]);
        is_free
    });
    let enters = prover.named(ENTERS);
    let on_lines = &has_one_taker[taker.len() - plan.lines..];
    let limits = Vec::from_iter(record.contenders.iter().flat_map(|seen| seen.within_limit));
    prover
        .show(&enters)
        .before(&enters)
        .before(&alike)
        .before(on_lines)
        .before(&limits)
        .starting_from(&[TAKERS, BURSTS]);

    for (burst, seen) in record.contenders.iter().enumerate() {
        let so_far = serves.iter().flat_map(|of_pool| &of_pool[..=burst]).copied().collect_vec();
        let premises =
            [&so_far[..], &steers[..burst], &alike[..=burst], &are_free, &order].concat();
        prover.mark(
            ("takes", burst),
            &Vec::from_iter(record.contenders[..burst].iter().map(|earlier| earlier.takes)),
        );
        prover.show(&[&[steers[burst]], &seen.duties[..]].concat()).given(&premises).cutting(&[
            GRANTS,
            BURSTS,
            FREE,
            ORDER,
            ("takes", burst),
        ]);
    }
}

/// The core's side of [`TAKERS`].
const GRANTS: Mark = ("grants", 0);

/// Returns for each burst the lemma that it gets the first place that the bursts before it have left.
#[logic]
fn pool_serves_in_order(prover: &mut Prover, pool: &PoolSeen, order: &[Lemma]) -> Vec<Lemma> {
    let (PoolSeen { wants, free, rank, taker, served, .. }, places) =
        (pool.clone(), pool.rank.len());
    let in_turn = || lanes(places, |place| Word::from_fn(places, |other| other < place));
    let ahead = pool.ahead.clone().unwrap_or_else(in_turn);
    for mark in [TAKERS, GRANTS, CORE_STATE] {
        prover.mark(mark, &vec![taker.pack(), served.pack()]);
    }
    prover.mark(FREE, &free);
    prover.mark(WANTS, &wants);
    let mut about_ranks = Vec::new();
    if pool.ahead.is_some() {
        prover.mark(RANKS, &rank);
        let is_ahead = |first: usize, second: usize| ahead[second].bit(first);
        let transitive = Vec::from_iter((0..places).array_combinations().map(|[a, b, c]| {
            let lemma = prover.claim(
                is_ahead(a, b).differs(is_ahead(b, c)) | is_ahead(a, c).equals(is_ahead(a, b)),
            );
            prover.show(&[lemma]).given(&[order[b], order[c]]).cutting(&[(DICE, 0), HELD_ORDER]);
            lemma
        }));
        about_ranks.extend((0..places).array_combinations().map(|[a, b]| {
            let is_alike = is_ahead(a, b).select(rank[a].below(rank[b]), rank[b].below(rank[a]));
            prover.claim(!(free.bit(a) & free.bit(b)) | is_alike)
        }));
        let count = free
            .bits()
            .fold(zeros(width_of(places)), |so_far, is_free| so_far.wrapping_add(is_free));
        about_ranks.extend((0..places).map(|wanted| {
            let is_held =
                any_of((0..places).map(|place| free.bit(place) & rank[place].equals(wanted)));
            prover.claim(is_held.equals(count.above(wanted)))
        }));
        about_ranks.extend(
            (0..places).map(|place| prover.claim(!free.bit(place) | rank[place].below(count))),
        );
        prover.show(&about_ranks).given(&transitive).cutting(&[FREE, ORDER]);
    }
    let (mut left, mut wanted, mut is_left) = (free, zeros(width_of(wants.width())), Vec::new());
    lanes(wants.width(), |burst| {
        let given = concat(taker.iter().map(|bursts| bursts.bit(burst)));
        let first =
            Word::from_fn(places, |place| left.bit(place) & (left & ahead[place]).is_zero());
        let is_served = all_of(served.map(|served| served.bit(burst).equals(given.any())));
        let serves = prover.claim(given.equals(first & wants.bit(burst)) & is_served);
        prover.mark(("left", burst), &left);
        let cuts = [FREE, WANTS, ORDER, RANKS, ("left", burst)];
        prover.show(&[serves]).given(&about_ranks).given(&is_left).cutting(&cuts);
        let (after, so_far) = (left & !given, wanted.wrapping_add(wants.bit(burst)));
        let stays = prover
            .claim(after.equals(free & concat(rank.iter().map(|rank| rank.at_least(so_far)))));
        prover.show(&[stays]).given(&is_left).cutting(&cuts);
        (left, wanted, is_left) = (after, so_far, vec![stays]);
        serves
    })
}
