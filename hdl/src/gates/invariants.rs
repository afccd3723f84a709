//! Why an input's gates pass only the light that is booked for them.

use super::{
    calendar::Burst,
    monitor::{Input, Inputs},
};
use crate::{kit::*, proof::*};

const DRIVERS: Mark = ("drivers", 0);

/// The registers of one input's driver.
#[derive(Clone, Signals)]
pub(super) struct Driver {
    /// Lane i is what starts i slots from now.
    pub calendar: Vec<Burst>,
    /// The slots after this one until all light has passed, and for which the gate stays open.
    pub lit: Word,
    pub left: Word,
}

pub(super) fn drivers_follow_the_light(lead: usize, drivers: Vec<Driver>) {
    invariant(move |prover, Inputs(inputs)| {
        for (driver, input) in drivers.iter().zip(inputs) {
            let driver = prover.see(driver, 0);
            driver_follows_the_light(prover, lead, &driver, input);
        }
    });
}

#[logic]
fn driver_follows_the_light(prover: &mut Prover, lead: usize, driver: &Driver, input: &Input) {
    let (&Driver { ref calendar, lit, left }, &Input { ahead, seen, is_closed, is_its_way, .. }) =
        (driver, input);
    let (has_begun, burst) = (ahead.top_bit(), seen.burst);
    let (elapsed, clear) = (!ahead.low(ahead.width() - 1), !seen.nearness);
    prover.mark(DRIVERS, &vec![driver.pack(), seen.pack()]);
    let is_empty = |burst: Burst| burst.comes | burst.pack().is_zero();
    let lanes_agree = calendar.iter().enumerate().map(|(slots, &held)| {
        let has_way = concat([held.way.pack(), held.converter])
            .equals(concat([burst.way.pack(), burst.converter]));
        let is_same = concat([held.comes, held.lasts, held.may_pass]).equals(concat([
            burst.comes,
            burst.lasts,
            burst.may_pass,
        ]));
        let is_earlier = !has_begun & ahead.above(slots);
        let is_apart = is_earlier.select(
            seen.is_crowded | (held.lasts + slots).below(ahead),
            constant(ahead.width(), slots).wrapping_sub(ahead).at_least(clear),
        );
        is_empty(held)
            & ahead
                .equals(slots)
                .select(is_same & (!burst.may_pass | has_way), !held.comes | is_apart)
    });
    let is_far = !has_begun & ahead.at_least(calendar.len());
    let is_awaited = is_empty(burst)
        & !(is_far & burst.comes)
        & (has_begun | seen.is_crowded | lit.at_most(ahead));

    let is_due = has_begun & burst.comes & elapsed.at_most(burst.lasts);
    let is_safe = is_closed | burst.may_pass & is_its_way | (elapsed + left).below(lead);
    let is_undisturbed = burst.may_pass & !seen.is_crowded & elapsed.below(clear);
    let stays_open = !is_undisturbed | is_its_way & (elapsed + left).at_least(burst.lasts);
    let is_passing = !is_due | (elapsed + lit).at_least(burst.lasts) & is_safe & stays_open;

    let all = Vec::from_iter(lanes_agree.chain([is_awaited, is_passing]));
    let lemmas = Vec::from_iter(all.into_iter().map(|holds| prover.claim(holds)));
    let in_range = prover.named(INDICES);
    prover.show(&lemmas).before(&lemmas).before(&in_range).starting_from(&[DRIVERS, DECISIONS]);
    prover.show(&input.duties).given(&lemmas).cutting(&[DRIVERS, DECISIONS]);
}
