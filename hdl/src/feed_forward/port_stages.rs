//! The stages before and after the choice, which the general schedulers have on every port.

use super::{plan::Plan, wavelength_filter::allowed_wavelengths};
use crate::{
    common::one_hot_index,
    kit::*,
    ports::{Decision, Request},
};

/// What the choice needs to know about a request, beside its size.
#[derive(Clone, Copy, Signals)]
pub(super) struct Waiting {
    /// High if there is one.
    pub valid: Bit,
    /// Slots until its burst comes.
    pub offset: Word,
    /// One bit for each wavelength that it may take.
    pub allowed: Option<Word>,
}

#[derive(Clone, Copy, Signals)]
pub(super) struct Grant {
    /// The burst is accepted.
    pub accept: Bit,
    /// The line that it takes.
    pub line: Word,
    /// Its wavelength, one-hot.
    pub wavelength: Word,
}

impl Grant {
    pub(super) fn books(self, wavelength: usize) -> Bit {
        self.accept & self.wavelength.bit(wavelength)
    }
}

/// The requests, `cycles` later, which is how long their sizes take to prepare.
#[logic]
pub(super) fn waiting(plan: &Plan, requests: &[Request], cycles: usize) -> Vec<Waiting> {
    let valid = lanes(requests.len(), |port| requests[port].valid).delay_cleared(cycles);
    let offset = lanes(requests.len(), |port| requests[port].offset).delay(cycles);
    let allowed = allowed_wavelengths(plan, requests, cycles, decision_latency(plan));
    lanes(requests.len(), |port| Waiting {
        valid: valid[port],
        offset: offset[port],
        allowed: allowed.as_ref().map(|allowed| allowed[port]),
    })
}

/// In the "clock" tuning, turning a grant into a number gets a cycle of its own.
pub(super) fn decision_latency(plan: &Plan) -> usize {
    1 + usize::from(plan.pipelined && plan.wavelengths > 1)
}

/// Registers one port's decision, with its wavelength as a number.
#[block]
pub(super) fn decision_register(
    latency: usize,
    /// What the scheduler chose.
    grant: Grant,
) -> Decision {
    let index = one_hot_index(grant.wavelength.delay(latency - 1));
    Decision {
        accept: grant.accept.delay_cleared(latency),
        buffered: Bit::default(),
        line: grant.line.delay(latency),
        wavelength: index.delay(1),
    }
}
