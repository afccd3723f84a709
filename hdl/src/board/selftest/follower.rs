use fdlgen_spec::selftest::counted_classes;

use super::{
    counter::counter,
    plan::{TesterPlan, lanes_in},
};
use crate::{
    kit::*,
    ports::{Decision, Request, Return, Steering},
};

/// Counts each class's requests, and its bursts that reach the output.
///
/// The core's outputs do not name a burst's class, so where there are several, a shift register
/// beside each fibre carries it along.
#[block]
pub(super) fn follower(
    plan: &TesterPlan,
    /// Clears the counts.
    clear: Bit,
    /// The core's `req_` ports.
    requests: Word,
    /// Its outputs, a cycle later than it gives them.
    decisions: Word,
) -> Word {
    let design = plan.design;
    let request = Request::from_ports(design, &lanes_in(plan.requests(), requests));
    let steering = Steering::from_ports(design, &lanes_in(plan.decisions(), decisions));
    let (out, delays) = (steering.out, &design.shape().delays);
    /// The class of the burst that enters each fibre.
    let entering = vec![request[0].class; delays.len()].wire_like();
    /// And of the one that comes out of it.
    let leaving = lanes(delays.len(), |line| entering[line].delay(delays[line] as usize));

    /// The class of the burst that each port's decision is about.
    let decided = lanes(request.len(), |port| request[port].class).delay(plan.latency + 1);
    let decisions =
        steering.dec.iter().copied().chain(steering.ret.iter().copied().map(Return::decision));
    // Without a `buffered` port, either the output switch has the last word or there is none.
    let is_buffered = |own: &Decision| {
        if own.buffered.width() > 0 { own.buffered } else { (out.valid.width() > 0).into() }
    };
    let switches = Vec::from_iter(decisions.zip(decided.iter().chain(&leaving)));
    entering.assign(&lanes(delays.len(), |line| {
        any_of(
            switches.iter().map(|(own, class)| {
                **class & (own.accept & is_buffered(own) & own.line.equals(line))
            }),
        )
    }));
    let departing = any_of(lanes(delays.len(), |line| leaving[line] & out.line.equals(line)));

    /// For each class, {bursts sent, requests}, in 64 bits each.
    let counts = concat(lanes(counted_classes(design), |class| {
        let asked = concat(request.iter().map(|own| own.valid & own.class.equals(class)));
        let direct =
            switches.iter().map(|(own, tag)| own.accept & !is_buffered(own) & tag.equals(class));
        let sent = concat(direct.chain([out.valid & departing.equals(class)]));
        concat([counter(clear, asked), counter(clear, sent)])
    }));
    counts
}
