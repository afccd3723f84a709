//! One port's decision in the general horizon scheduler, which chains one of these for each port.

use fdlgen_spec::Assignment;

use crate::{
    common::in_gates,
    feed_forward::{
        coding::{Coding, Horizon},
        delay_line_selector::{Selection, select_line},
        plan::Plan,
        port_stages::{Grant, Waiting},
        wavelength_assigner::assign_wavelength,
    },
    kit::*,
};

/// Takes a wavelength's line, and its horizons at the request and when the burst arrives.
type Ranking = fn(&Selection, Horizon, Horizon) -> Word;

/// How the assignment ranks a wavelength by its line, if it must know that before it can choose.
/// The most significant part of a rank comes last.
pub(super) fn rank_by_line(plan: &Plan) -> Option<Ranking> {
    match plan.assignment {
        _ if plan.wavelengths == 1 => None,
        Assignment::Jsq if plan.max_gap.is_some() || plan.converts_only_when_blocked() => {
            Some(|_, _, on_arrival| on_arrival.rank())
        }
        Assignment::Jsq | Assignment::RoundRobin | Assignment::Random => None,
        Assignment::FirstFit => Some(|offer, _, _| offer.line),
        Assignment::MinDelay => Some(|offer, _, _| concat([offer.gap, offer.line])),
        // On one line, the latest end leaves the smallest gap.
        Assignment::Lauc => Some(|offer, at_request, _| concat([!at_request.steps, offer.line])),
        Assignment::MinGap => Some(|offer, _, _| concat([offer.line, offer.gap, !offer.fits])),
    }
}

/// Decides one request from the horizons: its wavelength, its line, and the horizon that it leaves.
#[block]
pub(super) fn port_scheduler(
    plan: &Plan,
    coding: Coding,
    /// The request.
    request: Waiting,
    /// The horizon that its burst would leave on line 0.
    occupancy: Horizon,
    /// Each wavelength's horizon.
    horizon: &[Horizon],
) -> (Grant, Horizon) {
    /// Each horizon when the burst arrives.
    let on_arrival = lanes(horizon.len(), |wavelength| Horizon {
        steps: horizon[wavelength].steps.saturating_sub(request.offset),
        ..horizon[wavelength]
    });
    let (wavelength, choice) = match rank_by_line(plan) {
        Some(rank_of) => {
            let offer = lanes(horizon.len(), |wavelength| {
                select_line(plan, coding, on_arrival[wavelength], request.open)
            });
            let fits = Vec::from_iter(offer.iter().map(|offered| offered.fits));
            // A wavelength that is refused for its gap may otherwise rank well.
            let rank = lanes(offer.len(), |wavelength| {
                concat(
                    [rank_of(&offer[wavelength], horizon[wavelength], on_arrival[wavelength])]
                        .into_iter()
                        .chain(plan.max_gap.as_ref().map(|_| !fits[wavelength])),
                )
            });
            assign_wavelength(plan, request, (&rank, &fits), &offer)
        }
        // The wavelength is chosen first, so that one line selector is enough.
        None => {
            let rank = Vec::from_iter(on_arrival.iter().map(|horizon| horizon.rank()));
            let (wavelength, chosen) = assign_wavelength(plan, request, (&rank, &[]), &on_arrival);
            (wavelength, select_line(plan, coding, chosen, request.open))
        }
    };
    /// The decision.
    let grant = Grant {
        accept: request.may_be_granted(plan) & choice.fits,
        line: choice.line.resize(plan.line_width()),
        wavelength,
        ..Grant::default()
    };
    /// The new horizon of the wavelength that is granted.
    let booked = behind_line(occupancy, choice);
    (grant, booked)
}

/// The horizon that a burst leaves on the selected line.
pub(super) fn behind_line(occupancy: Horizon, selection: Selection) -> Horizon {
    Horizon {
        steps: in_gates::sum(selection.delay, occupancy.steps, occupancy.steps.width()),
        ..occupancy
    }
}
