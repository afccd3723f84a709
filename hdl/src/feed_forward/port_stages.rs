//! The stages before and after the choice, which the general schedulers have on every port.

use super::{open_lines::OpenLines, plan::Plan, wavelength_filter::allowed_wavelengths};
use crate::{
    common::one_hot_index,
    kit::*,
    limits,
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
    /// The lines that it may take.
    pub open: OpenLines,
    /// One-hot: the wavelength that it comes on.
    pub incoming: Word,
    /// Slots until its burst would leave a converter.
    pub passed: Word,
}

#[derive(Clone, Copy, Default, Signals)]
pub(super) struct Grant {
    /// The burst is accepted.
    pub accept: Bit,
    /// The line that it takes.
    pub line: Word,
    /// Its wavelength, one-hot.
    pub wavelength: Word,
    /// The converter that it takes, one-hot; zero if none.
    pub converter: Word,
}

impl Waiting {
    /// High if there is a request, and the masks leave it a wavelength.
    pub(super) fn may_be_granted(self, plan: &Plan) -> Bit {
        all_of([self.valid].into_iter().chain(self.allowed.filter(|_| plan.masks).map(Word::any)))
    }

    /// The request of the port that follows those with these `grants`. A second attempt lapses if the first is accepted.
    pub(super) fn after(self, plan: &Plan, grants: &[Grant]) -> Self {
        let first = grants.last().filter(|_| !grants.len().is_multiple_of(plan.attempts()));
        Self { valid: first.map_or(self.valid, |first| self.valid & !first.accept), ..self }
    }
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
    let open = lanes(requests.len(), |port| OpenLines::of(plan, requests[port])).delay(cycles);
    let allowed = allowed_wavelengths(plan, requests, cycles, decision_latency(plan));
    let on_link = |wavelengths: Word, link: Word| {
        concat(lanes(plan.links, |number| wavelengths & link.equals(number)))
    };
    let link = lanes(requests.len(), |port| requests[port].link).delay(cycles);
    let incoming = lanes(requests.len(), |port| {
        on_link(incoming_wavelength(plan, requests[port]), requests[port].link)
    })
    .delay(cycles);
    let passed = lanes(requests.len(), |port| converter_time(plan, requests[port])).delay(cycles);
    lanes(requests.len(), |port| {
        let usable = allowed
            .as_ref()
            .map(|allowed| allowed[port])
            .or((plan.conversion.is_some() || plan.links > 1).then(|| ones(plan.wavelengths)));
        Waiting {
            valid: valid[port],
            offset: offset[port],
            allowed: usable.map(|usable| on_link(usable, link[port])),
            open: open[port],
            incoming: incoming[port],
            passed: passed[port],
        }
    })
}

/// One-hot. It has no bits unless conversions are used sparingly.
pub(super) fn incoming_wavelength(plan: &Plan, request: Request) -> Word {
    Word::from_fn(plan.conversion.map_or(0, |_| plan.wavelengths), |wavelength| {
        request.wavelength.equals(wavelength)
    })
}

/// The slots from a request until its burst would leave a converter.
pub(super) fn converter_time(plan: &Plan, request: Request) -> Word {
    (request.size + request.offset + limits::guard(plan.guard)).resize(plan.converter_time_width())
}

/// In the "clock" tuning, turning a grant into a number gets a cycle of its own.
pub(super) fn decision_latency(plan: &Plan) -> usize {
    1 + usize::from(plan.pipelined && plan.wavelengths > 1)
}

/// Each port's decision, from the grants of its attempts.
#[logic]
pub(super) fn decisions_of(plan: &Plan, grants: &[Grant]) -> Vec<Decision> {
    let of_port = grants.chunks(plan.attempts()).map(|own| match *own {
        [first, second] => Decision {
            deflected: second.accept.delay_cleared(decision_latency(plan)),
            ..decision_register(plan, first.replaced_if(second.accept, &second))
        },
        _ => decision_register(plan, own[0]),
    });
    of_port.collect()
}

/// Registers one port's decision, with its wavelength as a number.
#[block]
pub(super) fn decision_register(
    plan: &Plan,
    /// What the scheduler chose.
    grant: Grant,
) -> Decision {
    let latency = decision_latency(plan);
    let of_links = lanes(plan.links, |link| {
        grant.wavelength.window(link * plan.wavelengths, plan.wavelengths)
    });
    let index = one_hot_index(any_of(of_links).delay(latency - 1));
    Decision {
        accept: grant.accept.delay_cleared(latency),
        line: grant.line.delay(latency),
        wavelength: index.delay(1),
        ..conversion_register(grant.converter.delay_cleared(latency - 1))
    }
}

/// A decision's fields for the converter that is `taken`, a cycle later.
#[logic]
pub(super) fn conversion_register(taken: Word) -> Decision {
    if taken.width() == 0 {
        return Decision::default();
    }
    Decision {
        convert: taken.any().delay_cleared(1),
        converter: one_hot_index(taken).delay(1),
        ..Decision::default()
    }
}
