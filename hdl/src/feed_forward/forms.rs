//! Which scheduler serves which design. Each tuned form says what it can do, and a design that no
//! form can serve gets the general scheduler.

use fdlgen_spec::{Assignment, Scheduler};

use super::{horizon, plan::Plan, void_filling};
use crate::ports::{Decision, Request};

/// Takes checked requests. Returns registered decisions, and the cycles that they took.
type Build = fn(&Plan, &[Request]) -> (Vec<Decision>, usize);

/// Something that a design asks of its scheduler.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    Schedule(Scheduler),
    Assign(Assignment),
    OneWavelength,
    SeveralWavelengths,
    SeveralPorts,
    UnevenLines,
    Offsets,
    GuardTime,
    LimitedConversion,
    /// Bookings that are best kept as a list of voids.
    VoidLists,
    /// More lines than a matrix of all pairs of them can afford.
    ManyLines,
}

use Need::*;

struct Form {
    can: &'static [Need],
    build: Build,
}

/// Fastest first.
const TUNED: &[Form] = &[
    Form {
        can: &[
            Schedule(Scheduler::Horizon),
            Assign(Assignment::Jsq),
            SeveralWavelengths,
            UnevenLines,
            ManyLines,
            GuardTime,
        ],
        build: horizon::sorted_scheduler,
    },
    // Round robin and random are first fit with one wavelength allowed.
    Form {
        can: &[
            Schedule(Scheduler::VoidFilling),
            Assign(Assignment::FirstFit),
            Assign(Assignment::RoundRobin),
            Assign(Assignment::Random),
            OneWavelength,
            SeveralWavelengths,
            UnevenLines,
            GuardTime,
            LimitedConversion,
        ],
        build: void_filling::first_fit_scheduler,
    },
];

fn needs(plan: &Plan) -> Vec<Need> {
    // Every field is named here, so that a new one cannot slip past the forms.
    let &Plan {
        ports,
        wavelengths,
        ref delays,
        granularity,
        max_size: _,
        max_offset,
        guard,
        scheduler,
        assignment,
        conversion_range,
        max_voids: _,
        seed: _,
        pipelined: _,
    } = plan;
    let optional = [
        (if wavelengths > 1 { SeveralWavelengths } else { OneWavelength }, true),
        (SeveralPorts, ports > 1),
        (UnevenLines, granularity.is_none()),
        (Offsets, max_offset > 0),
        (GuardTime, guard > 0),
        (LimitedConversion, conversion_range.is_some()),
        (
            VoidLists,
            scheduler == Scheduler::VoidFilling && void_filling::listed_voids(plan).is_some(),
        ),
        (ManyLines, delays.len() > 64),
    ];
    let optional = optional.into_iter().filter(|need| need.1).map(|need| need.0);
    [Schedule(scheduler), Assign(assignment)].into_iter().chain(optional).collect()
}

pub(super) fn choose(plan: &Plan) -> Build {
    let needs = needs(plan);
    let serves = |form: &&Form| plan.pipelined && needs.iter().all(|need| form.can.contains(need));
    match (TUNED.iter().find(serves), plan.scheduler) {
        (Some(form), _) => form.build,
        (None, Scheduler::Horizon) => horizon::horizon_scheduler,
        (None, Scheduler::VoidFilling) => void_filling::void_scheduler,
    }
}
