//! What a design asks of its scheduler, in the words in which the forms say what they can do.

use fdlgen_spec::{
    Assignment::{self, *},
    Scheduler,
};

use self::Need::*;
use crate::{
    feed_forward::Plan,
    forms::promise::{MOST_LINES_IN_A_MATRIX, listed_voids},
};

/// Every form can take turns, and any granularity.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    Schedule(Scheduler),
    Assign(Assignment),
    OneWavelength,
    SeveralWavelengths,
    OnePort,
    SeveralPorts,
    /// Bursts or steps of more than one slot, or a guard time.
    LongerThanASlot,
    UnevenLines,
    Offsets,
    LimitedConversion,
    /// A pool of converters, or conversion only when blocked.
    SparingConversion,
    GapLimits,
    VoidCreation,
    Thresholds,
    Masks,
    Deflection,
    /// Bookings that are best kept as a list of voids.
    VoidLists,
    /// More lines than a matrix of all pairs of them can afford.
    ManyLines,
}

pub(super) fn needs(plan: &Plan) -> Vec<Need> {
    // Every field is named here, so that a new one cannot slip past the forms.
    let &Plan {
        ports,
        taking_turns: _,
        links: _,
        wavelengths,
        ref delays,
        granularity,
        max_size,
        max_offset,
        guard,
        scheduler,
        assignment,
        conversion_range,
        max_voids: _,
        forget: _,
        ref max_gap,
        create_voids,
        conversion,
        ref thresholds,
        ref deflect_to,
        masks,
        seed: _,
        pipelined: _,
    } = plan;
    let lists_voids = scheduler == Scheduler::VoidFilling && listed_voids(plan).is_some();
    let served_as = match assignment {
        // LAUC is min-delay with offsets, so the forms that it lacks are those that lack offsets.
        Lauc => MinDelay,
        Jsq | FirstFit | MinDelay | MinGap | RoundRobin | Random => assignment,
    };
    let all = [
        (Schedule(scheduler), true),
        (Assign(served_as), true),
        (if wavelengths > 1 { SeveralWavelengths } else { OneWavelength }, true),
        (if ports > 1 { SeveralPorts } else { OnePort }, true),
        (LongerThanASlot, max_size + guard > 1 || plan.step() > 1),
        (UnevenLines, granularity.is_none() && delays.len() > 1),
        (Offsets, max_offset > 0),
        (LimitedConversion, conversion_range.is_some()),
        (SparingConversion, conversion.is_some()),
        (GapLimits, max_gap.is_some()),
        (VoidCreation, create_voids.is_some()),
        (Thresholds, thresholds.iter().any(|&lines| lines < delays.len())),
        (Masks, masks),
        (Deflection, !deflect_to.is_empty()),
        (VoidLists, lists_voids),
        (ManyLines, delays.len() > MOST_LINES_IN_A_MATRIX),
    ];
    all.into_iter().filter_map(|(need, applies)| applies.then_some(need)).collect()
}
