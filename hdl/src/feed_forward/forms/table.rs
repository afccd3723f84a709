//! The feed-forward forms: what each can do, and the function that builds it.

use fdlgen_spec::{Assignment::*, Scheduler};

use super::needs::Need::{self, *};
use crate::{
    feed_forward::{Plan, horizon, void_filling},
    forms::{Estimate, Form},
    ports::{Decision, Request},
};

/// Takes checked requests. Returns registered decisions, and the cycles that they took.
type Build = fn(&Plan, &[Request]) -> (Vec<Decision>, usize);

const HORIZON: &[Need] = &[Schedule(Scheduler::Horizon)];
const VOID_FILLING: &[Need] = &[Schedule(Scheduler::VoidFilling)];
const BY_RANK: &[Need] = &[Assign(Jsq), Assign(FirstFit), Assign(MinDelay), Assign(MinGap)];
const BLIND: &[Need] = &[Assign(RoundRobin), Assign(Random)];
const ANY_WAVELENGTHS: &[Need] = &[OneWavelength, SeveralWavelengths];

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub form: Form,
    can: &'static [&'static [Need]],
    pub build: Build,
    pub estimate: fn(&Plan) -> Estimate,
}

/// Fastest first.
pub(super) const TUNED: &[Row] = &[
    Row {
        form: Form::Counter,
        can: &[HORIZON, BY_RANK, ANY_WAVELENGTHS, &[SeveralPorts, ManyLines]],
        build: horizon::counter,
        estimate: horizon::counter_estimate,
    },
    Row {
        form: Form::BatchTable,
        can: &[HORIZON, BY_RANK, BLIND, &[OneWavelength, SeveralPorts, LongerThanASlot]],
        build: horizon::batch_table,
        estimate: horizon::batch_table_estimate,
    },
    Row {
        form: Form::SortedList,
        can: &[
            HORIZON,
            &[
                Assign(Jsq),
                SeveralWavelengths,
                OnePort,
                LongerThanASlot,
                UnevenLines,
                ManyLines,
                Thresholds,
            ],
        ],
        build: horizon::sorted_list,
        estimate: horizon::estimate,
    },
    Row {
        form: Form::SortedListByLines,
        can: &[
            HORIZON,
            &[Assign(MinDelay), SeveralWavelengths, OnePort, LongerThanASlot, ManyLines],
        ],
        build: horizon::sorted_list_by_lines,
        estimate: horizon::estimate,
    },
    Row {
        form: Form::OrderMatrix,
        can: &[HORIZON, &[Assign(MinGap), SeveralWavelengths, OnePort, LongerThanASlot, ManyLines]],
        build: horizon::order_matrix,
        estimate: horizon::order_matrix_estimate,
    },
    // With one wavelength and no offsets, the general scheduler is as fast as any.
    Row {
        form: Form::General,
        can: &[
            HORIZON,
            BY_RANK,
            BLIND,
            &[OneWavelength, OnePort, LongerThanASlot, UnevenLines, ManyLines],
        ],
        build: horizon::horizon_scheduler,
        estimate: horizon::estimate,
    },
    Row {
        form: Form::GapLimiter,
        can: &[
            HORIZON,
            BY_RANK,
            BLIND,
            &[OneWavelength, OnePort, LongerThanASlot, ManyLines, GapLimits, Thresholds],
        ],
        build: horizon::gap_limiter,
        estimate: horizon::estimate,
    },
    Row {
        form: Form::Election,
        can: &[
            HORIZON,
            BY_RANK,
            BLIND,
            ANY_WAVELENGTHS,
            &[OnePort, LongerThanASlot, Offsets, LimitedConversion, SparingConversion, ManyLines],
        ],
        build: horizon::election,
        estimate: horizon::election_estimate,
    },
    // Round robin and random are first fit with one wavelength allowed.
    Row {
        form: Form::FitMatrix,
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
                Thresholds,
                Masks,
            ],
        ],
        build: void_filling::look_ahead_scheduler,
        estimate: void_filling::estimate,
    },
    Row {
        form: Form::GapMatrix,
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
                Thresholds,
            ],
        ],
        build: void_filling::look_ahead_scheduler,
        estimate: void_filling::gap_estimate,
    },
];

/// One scheduler for all links. Only the ends of the bookings are kept for each.
pub(super) const SHARED: Row = Row {
    form: Form::SharedElection,
    can: &[
        HORIZON,
        BY_RANK,
        ANY_WAVELENGTHS,
        &[OnePort, LongerThanASlot, Offsets, LimitedConversion, SparingConversion, ManyLines],
    ],
    build: horizon::election,
    estimate: horizon::shared_election_estimate,
};

impl Row {
    /// The form that serves any design.
    pub(super) fn basic(plan: &Plan) -> Self {
        let (build, estimate): (Build, fn(&Plan) -> Estimate) = match plan.scheduler {
            Scheduler::Horizon => (horizon::horizon_scheduler, horizon::estimate),
            Scheduler::VoidFilling => (void_filling::void_scheduler, void_filling::estimate),
        };
        Self { form: Form::basic(plan.pipelined), can: &[], build, estimate }
    }

    pub(super) fn lacks(&self, need: &Need) -> bool {
        !self.can.iter().any(|group| group.contains(need))
    }
}
