//! The monitor's record of the converters, which all links share.

use super::Attempt;
use crate::{
    common::{first_one, one_hot_index},
    feed_forward::{Plan, converter_pool::POOL},
    kit::*,
    proof::*,
};

/// Returns the slots until each converter is free, and for each attempt whether one is.
#[logic]
pub(super) fn watch_pool(
    plan: &Plan,
    (attempts, passes): (&[Attempt], Bit),
    verdicts: &mut Verdicts,
) -> (Vec<Word>, Vec<Bit>) {
    let timers = vec![zeros(plan.converter_time_width()); plan.converters()].as_reset_value();
    if timers.is_empty() {
        return (timers, vec![true.into(); attempts.len()]);
    }
    verdicts.list([ONE_TO_A_CONVERTER]);
    verdicts.list_covers([AN_EMPTY_POOL]);
    let mut so_far = timers.clone();
    let any_free = lanes(attempts.len(), |number| {
        let Attempt { request, decision, .. } = attempts[number];
        let free = concat(so_far.iter().map(|left| left.at_most(request.offset)));
        let changes = decision.wavelength.differs(request.wavelength);
        let is_alone = verdicts.forbid(
            ONE_TO_A_CONVERTER,
            decision.accept & (changes ^ decision.convert)
                | decision.convert & !free.bit_at(decision.converter),
        );
        let lowest = one_hot_index(first_one(free));
        let is_lowest =
            verdicts.forbid(BY_THE_RULE, decision.convert & decision.converter.differs(lowest));
        verdicts.name(POOL, &[is_alone, is_lowest]);
        verdicts.note(AN_EMPTY_POOL, request.valid & free.is_zero());
        let leaves =
            (request.offset + request.size + plan.guard).resize(plan.converter_time_width());
        let booked = lanes(so_far.len(), |converter| {
            (decision.convert & decision.converter.equals(converter))
                .select(leaves, so_far[converter])
        });
        so_far = booked;
        free.any()
    });
    timers.assign(&so_far.map(|left| left.wrapping_sub(left.any() & passes)));
    (timers, any_free)
}
