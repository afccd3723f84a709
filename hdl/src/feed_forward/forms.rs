//! Which scheduler serves which design. Each tuned form says what it can do, and a design that no
//! form can serve gets the general scheduler.

use fdlgen_spec::{Assignment, Design, FeedForward, Scheduler};

use super::{horizon, plan::Plan, void_filling};
use crate::{
    estimate::Estimate,
    form::Tier,
    links::Links,
    ports::{Decision, Request, Steering},
    turns::Pace,
};

/// Takes checked requests. Returns registered decisions, and the cycles that they took.
type Build = fn(&Plan, &[Request]) -> (Vec<Decision>, usize);

/// Something that a design asks of its scheduler. Every form can take turns, and any granularity.
#[derive(Clone, Copy, PartialEq)]
enum Need {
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
    /// Bookings that are best kept as a list of voids.
    VoidLists,
    /// More lines than a matrix of all pairs of them can afford.
    ManyLines,
}

use Assignment::{FirstFit, Jsq, Lauc, MinDelay, MinGap, Random, RoundRobin};
use Need::*;

const HORIZON: &[Need] = &[Schedule(Scheduler::Horizon)];
const VOID_FILLING: &[Need] = &[Schedule(Scheduler::VoidFilling)];
const BY_RANK: &[Need] = &[Assign(Jsq), Assign(FirstFit), Assign(MinDelay), Assign(MinGap)];
const BLIND: &[Need] = &[Assign(RoundRobin), Assign(Random)];
const ANY_WAVELENGTHS: &[Need] = &[OneWavelength, SeveralWavelengths];

#[derive(Clone, Copy)]
pub(super) struct Listed {
    pub name: &'static str,
    pub tier: Tier,
    can: &'static [&'static [Need]],
    build: Build,
    estimate: fn(&Plan) -> Estimate,
}

/// Fastest first.
const TUNED: &[Listed] = &[
    Listed {
        name: "counter",
        tier: Tier::SecondRelease,
        can: &[HORIZON, BY_RANK, ANY_WAVELENGTHS, &[SeveralPorts, ManyLines]],
        build: horizon::counting_scheduler,
        estimate: horizon::counting_estimate,
    },
    Listed {
        name: "batch table",
        tier: Tier::SecondRelease,
        can: &[HORIZON, BY_RANK, BLIND, &[OneWavelength, SeveralPorts, LongerThanASlot]],
        build: horizon::batch_scheduler,
        estimate: horizon::batch_estimate,
    },
    Listed {
        name: "sorted list",
        tier: Tier::FirstRelease,
        can: &[
            HORIZON,
            &[Assign(Jsq), SeveralWavelengths, OnePort, LongerThanASlot, UnevenLines, ManyLines],
        ],
        build: horizon::sorted_scheduler,
        estimate: horizon::estimate,
    },
    Listed {
        name: "sorted list by lines",
        tier: Tier::SecondRelease,
        can: &[
            HORIZON,
            &[Assign(MinDelay), SeveralWavelengths, OnePort, LongerThanASlot, ManyLines],
        ],
        build: horizon::min_delay_scheduler,
        estimate: horizon::estimate,
    },
    Listed {
        name: "order matrix",
        tier: Tier::SecondRelease,
        can: &[HORIZON, &[Assign(MinGap), SeveralWavelengths, OnePort, LongerThanASlot, ManyLines]],
        build: horizon::min_gap_scheduler,
        estimate: horizon::min_gap_estimate,
    },
    // With one wavelength and no offsets, the general scheduler is as fast as any.
    Listed {
        name: "general",
        tier: Tier::FirstRelease,
        can: &[
            HORIZON,
            BY_RANK,
            BLIND,
            &[OneWavelength, OnePort, LongerThanASlot, UnevenLines, ManyLines],
        ],
        build: horizon::horizon_scheduler,
        estimate: horizon::estimate,
    },
    Listed {
        name: "gap limiter",
        tier: Tier::FirstRelease,
        can: &[
            HORIZON,
            BY_RANK,
            BLIND,
            &[OneWavelength, OnePort, LongerThanASlot, ManyLines, GapLimits],
        ],
        build: horizon::gap_limiter,
        estimate: horizon::estimate,
    },
    Listed {
        name: "election",
        tier: Tier::SecondRelease,
        can: &[
            HORIZON,
            BY_RANK,
            BLIND,
            ANY_WAVELENGTHS,
            &[OnePort, LongerThanASlot, Offsets, LimitedConversion, SparingConversion, ManyLines],
        ],
        build: horizon::election_scheduler,
        estimate: horizon::election_estimate,
    },
    // Round robin and random are first fit with one wavelength allowed.
    Listed {
        name: "fit matrix",
        tier: Tier::FirstRelease,
        can: &[
            VOID_FILLING,
            BLIND,
            ANY_WAVELENGTHS,
            &[
                Assign(FirstFit),
                OnePort,
                LongerThanASlot,
                UnevenLines,
                LimitedConversion,
                VoidCreation,
            ],
        ],
        build: void_filling::look_ahead_scheduler,
        estimate: void_filling::estimate,
    },
    Listed {
        name: "gap matrix",
        tier: Tier::SecondRelease,
        can: &[
            VOID_FILLING,
            ANY_WAVELENGTHS,
            &[
                Assign(MinDelay),
                Assign(MinGap),
                OnePort,
                LongerThanASlot,
                LimitedConversion,
                VoidCreation,
            ],
        ],
        build: void_filling::look_ahead_scheduler,
        estimate: void_filling::gap_estimate,
    },
];

/// One scheduler for all links. Only the ends of the bookings are kept for each.
const SHARED: Listed = Listed {
    name: "shared election",
    tier: Tier::SecondRelease,
    can: &[
        HORIZON,
        BY_RANK,
        ANY_WAVELENGTHS,
        &[OnePort, LongerThanASlot, Offsets, LimitedConversion, SparingConversion, ManyLines],
    ],
    build: horizon::election_scheduler,
    estimate: horizon::shared_election_estimate,
};

fn needs(plan: &Plan) -> Vec<Need> {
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
        ref max_gap,
        create_voids,
        conversion,
        seed: _,
        pipelined: _,
    } = plan;
    let lists_voids =
        scheduler == Scheduler::VoidFilling && void_filling::listed_voids(plan).is_some();
    // LAUC is min-delay with offsets, so the forms that it lacks are those that lack offsets.
    let all = [
        (Schedule(scheduler), true),
        (Assign(if assignment == Lauc { MinDelay } else { assignment }), true),
        (if wavelengths > 1 { SeveralWavelengths } else { OneWavelength }, true),
        (if ports > 1 { SeveralPorts } else { OnePort }, true),
        (LongerThanASlot, max_size + guard > 1 || plan.step() > 1),
        (UnevenLines, granularity.is_none() && delays.len() > 1),
        (Offsets, max_offset > 0),
        (LimitedConversion, conversion_range.is_some()),
        (SparingConversion, conversion.is_some()),
        (GapLimits, max_gap.is_some()),
        (VoidCreation, create_voids.is_some()),
        (VoidLists, lists_voids),
        (ManyLines, delays.len() > 64),
    ];
    all.into_iter().filter_map(|(need, applies)| applies.then_some(need)).collect()
}

impl Listed {
    /// Links that share converters depend on each other, so one scheduler must decide for them all.
    fn copies(&self, plan: &Plan) -> Links {
        let count = if self.name == SHARED.name || plan.converters() > 0 { 1 } else { plan.links };
        Links { count, pipelined: plan.pipelined, cycles: 1 }
    }

    pub(super) fn estimate_of_all(&self, plan: &Plan) -> Estimate {
        let count = if self.name == SHARED.name { 1 } else { plan.links };
        let schedulers = Links { count, ..self.copies(plan) }.estimate((self.estimate)(plan));
        let pool = (plan.ports * plan.converters() * (3 * plan.converter_time_width() + 2)) as u64;
        let driver = if pool > schedulers.cells { "buffer.converters" } else { schedulers.driver };
        Estimate { cells: schedulers.cells + pool, driver }
    }

    /// Decides the requests of all links.
    pub(super) fn decide(&self, plan: &Plan, requests: &[Request]) -> (Vec<Decision>, usize) {
        let copies = self.copies(plan);
        let plan = Plan { links: plan.links / copies.count, ..plan.clone() };
        let (steering, latency) = copies.repeat(Pace::default(), requests, &|own, _| {
            let (dec, latency) = (self.build)(&plan, own);
            (Steering { dec, ..Steering::default() }, latency)
        });
        (steering.dec, latency)
    }

    fn lacks(&self, need: &Need) -> bool {
        !self.can.iter().any(|group| group.contains(need))
    }
}

/// The forms that serve `plan`, the fastest first. Links share a scheduler if that is smaller.
pub(super) fn serving(plan: &Plan) -> impl Iterator<Item = Listed> {
    let (build, estimate): (Build, fn(&Plan) -> Estimate) = match plan.scheduler {
        Scheduler::Horizon => (horizon::horizon_scheduler, horizon::estimate),
        Scheduler::VoidFilling => (void_filling::void_scheduler, void_filling::estimate),
    };
    let name = if plan.pipelined { "general" } else { "plain" };
    let general =
        Listed { name, tier: Tier::of_general(plan.pipelined), can: &[], build, estimate };
    let (needs, pipelined) = (needs(plan), plan.pipelined);
    let serves = move |form: &Listed| pipelined && !needs.iter().any(|need| form.lacks(need));
    let may_be_apart = plan.links == 1 || plan.converters() == 0;
    let tuned = TUNED.iter().copied().filter(|form| may_be_apart && serves(form));
    let others = Vec::from_iter(tuned.chain([general]));
    let cells = |form: &Listed| form.estimate_of_all(plan).cells;
    let shares =
        plan.links > 1 && serves(&SHARED) && (!may_be_apart || cells(&SHARED) < cells(&others[0]));
    shares.then_some(SHARED).into_iter().chain(others)
}

/// If no tuned form serves the design: the key that is most in the way, and what one would need.
pub(crate) fn obstacle(design: &Design, buffer: &FeedForward) -> Option<(&'static str, String)> {
    let needs = needs(&Plan::new(design, buffer, true));
    let is_given = |need: &&Need| {
        matches!(
            need,
            Schedule(_)
                | Assign(_)
                | OneWavelength
                | SeveralWavelengths
                | OnePort
                | LongerThanASlot
        )
    };
    let near =
        TUNED.iter().filter(|form| !needs.iter().filter(is_given).any(|need| form.lacks(need)));
    let lacking = near.map(|form| Vec::from_iter(needs.iter().filter(|need| form.lacks(need))));
    let (key, cure) = match lacking.min_by_key(Vec::len)?.first()? {
        SeveralPorts => {
            let ports = design.ports();
            return Some((
                "ports",
                format!(
                    "they decide one after another within a cycle; with cycles_per_slot = {ports} they take turns at a fast scheduler"
                ),
            ));
        }
        UnevenLines => ("buffer.delays", "equidistant lines"),
        Offsets => ("buffer.max_offset", "horizon scheduling, or no offsets"),
        LimitedConversion => ("buffer.conversion_range", "full conversion"),
        VoidLists => (
            "buffer.scheduler",
            "horizon scheduling, or bursts so short that every void is kept in a bitmap",
        ),
        SparingConversion if buffer.conversion?.converters.is_none() => {
            ("buffer.convert", "horizon scheduling")
        }
        SparingConversion => ("buffer.converters", "horizon scheduling"),
        GapLimits => ("buffer.max_gap", "one wavelength, equidistant lines and no offsets"),
        VoidCreation => return None,
        ManyLines => ("buffer.lines", "at most 63 lines"),
        Schedule(_) | Assign(_) | OneWavelength | SeveralWavelengths | OnePort
        | LongerThanASlot => return None,
    };
    Some((key, format!("the fast forms need {cure}")))
}
