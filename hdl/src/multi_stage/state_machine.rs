//! The form "state machine", whose feedback path is a one-hot state. `states` works the states out.

use super::{
    monitor::Booked,
    plan::Plan,
    states::{PORTS, State},
};
use crate::{
    common::cycles_through,
    common::one_hot_encoder,
    kit::*,
    ports::{Decision, Request},
    proof::invariant,
};

/// Schedules packets of one size from two ports without keeping any horizon. Each state stands for all
/// the horizons that lead to the same decisions. Where the stages are a queue, that is little more than its length.
#[block]
pub(super) fn state_machine(
    plan: &Plan,
    states: &[State],
    later_cycles: usize,
    /// Each port's request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    /// The stages behind `count`.
    const ENCODING: usize = 2;
    let valid = lanes(PORTS, |port| request.get(port).map_or(false.into(), |asking| asking.valid));
    let (any, both) =
        ((valid[0] | valid[1]).delay_cleared(1), (valid[0] & valid[1]).delay_cleared(1));
    /// One-hot: the slot has 0, 1 or 2 requests.
    let count = concat([!any, any & !both, both]);
    /// One-hot. Bit 0 is the empty buffer.
    let state = register(states.len()).reset_to(1);
    let is_one_that = |holds: &dyn Fn(&State) -> bool| {
        any_of(state.bits().zip(states).filter(|pair| holds(pair.1)).map(|pair| pair.0))
    };
    state.set(Word::from_fn(states.len(), |next| {
        any_of(lanes(request.len() + 1, |requests| {
            count.bit(requests) & is_one_that(&|from| from.next[requests] == next)
        }))
    }));
    invariant(move |prover, Booked { state: recorded, .. }| {
        let state = prover.see(&state, ENCODING + later_cycles);
        prover.claim_equal(&[state], recorded.as_slice());
    });

    /// What the slot's first request gets, and its second.
    let offer = lanes(request.len(), |place| {
        let routes = Vec::from_iter(states.iter().map(|from| from.routes[place].unwrap_or(0)));
        Decision {
            accept: !is_one_that(&|from| from.routes[place].is_none()),
            line: one_hot_encoder(&routes, state).resize(plan.route_width()),
            ..Decision::default()
        }
    })
    .delay(1);
    let asked = valid.delay_cleared(2);
    /// Each port's decision.
    let decision = lanes(request.len(), |port| {
        let offered = offer[0].replaced_if(asked[0], &offer[port]);
        Decision { accept: offered.accept & asked[port], ..offered }
    })
    .delay_cleared(1);
    let latency = cycles_through(&[
        1, // `count`: the slot's number of requests
        1, // feedback: `state` has them, and `offer` the routes from the state before
        1, // `decision`: each port has its offer
    ]);
    (decision, latency)
}

#[cfg(test)]
#[test]
fn packets_queue_up_until_the_longest_route_is_taken() {
    use fdlgen_spec::{Buffer, Design};
    for fibres in [&[1][..], &[1, 1], &[1, 2], &[1, 2, 1], &[1, 2, 3], &[1, 2, 4], &[1, 2, 2, 3]] {
        let keys = format!(
            "stages = {:?}, max_size = 1",
            Vec::from_iter(fibres.iter().map(|&delay| [0, delay]))
        );
        let design =
            Design::parse(&format!("ports = 2\nbuffer = {{ kind = 'multi-stage', {keys} }}"))
                .unwrap();
        let Buffer::MultiStage(buffer) = design.buffer() else { unreachable!() };
        let (plan, mut waiting) = (Plan::new(&design, buffer), 0usize);
        let block = |x: &[Word]| {
            let requests = lanes(2, |port| Request { valid: x[port], ..Request::default() });
            let decisions =
                state_machine(&plan, &super::states::states(&plan).unwrap(), 0, &requests).0;
            let delay =
                |route| {
                    lookup(route, &[("slots", 4)], |number| {
                        [design.shape().delays[number] as usize + 1]
                    })
                };
            Vec::from_iter(decisions.iter().map(|decision| delay(decision.line) & decision.accept))
        };
        trial::Trial::new(&[1, 1], block).check(3, |x| {
            let places = lanes(2, |port| {
                let joins = x[port] * usize::from(waiting <= plan.longest_delay());
                waiting += joins;
                joins * waiting
            });
            waiting = waiting.saturating_sub(1);
            places
        });
    }
}
