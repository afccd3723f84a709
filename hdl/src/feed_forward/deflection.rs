//! Deflection makes two *attempts* of each request, which a scheduler takes as two ports in a row. The
//! second is for line 0 of the other link, and the scheduler passes over it if the first is accepted.

use super::plan::Plan;
use crate::{
    kit::*,
    ports::{Decision, Request},
};

/// Each port's attempts, port 0 first.
pub(super) fn attempts(plan: &Plan, requests: &[Request]) -> Vec<Request> {
    if plan.attempts() == 1 {
        return requests.to_vec();
    }
    let both = requests.iter().flat_map(|&request| {
        let first = Request { is_second: false.into(), other_link_ok: Word::default(), ..request };
        let second = Request {
            is_second: true.into(),
            link: other_link(&plan.deflect_to, request.link),
            wavelength_ok: request.other_link_ok,
            line_ok: ones(request.line_ok.width()),
            ..first
        };
        [first, second]
    });
    both.collect()
}

/// Looks up the link that a blocked burst is deflected to.
#[block]
pub(crate) fn other_link(
    deflect_to: &[usize],
    /// The link that it asks for.
    link: Word,
) -> Word {
    /// The link that it tries next.
    let other = lookup(link, &[("link", link.width())], |link| {
        [deflect_to.get(link).copied().unwrap_or(0)]
    });
    other
}

/// One decision for each port, from those of its attempts.
pub(super) fn decision_of_each_port(plan: &Plan, attempts: &[Decision]) -> Vec<Decision> {
    let of_port = attempts.chunks(plan.attempts()).map(|own| match *own {
        [first, second] => {
            Decision { deflected: second.accept, ..first.replaced_if(second.accept, &second) }
        }
        _ => own[0],
    });
    of_port.collect()
}
