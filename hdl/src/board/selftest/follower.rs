//! The on-chip test's statistics: it follows the core's outputs, as the optics would.

use fdlgen_spec::{Design, selftest::counted_classes};

use super::{
    counter::counter,
    plan::{TesterPlan, lanes_in},
};
use crate::{
    kit::*,
    links::seen_by,
    ports::{Decision, Request, Steering, classes_leaving},
};

/// Counts the requests of each link and class, and its bursts that reach the output.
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
    /// The link and class of the burst that each port's decision is about.
    let decided = lanes(request.len(), |port| {
        let link = if design.shape().buffers > 1 { request[port].link } else { 0.into() };
        Request { class: request[port].class, link, ..Request::default() }
    })
    .delay(plan.latency + 1);
    /// For each link and class, {bursts sent, requests}, in 64 bits each.
    let counts = concat(lanes(design.shape().buffers as usize, |buffer| {
        let asked = seen_by(design, buffer, &request, &steering).0;
        let of_buffer = seen_by(design, buffer, &decided, &steering).1;
        let sent = sent_by_class(design, &decided, &of_buffer);
        concat(sent.into_iter().enumerate().map(|(class, sent)| {
            let asked =
                concat(asked.iter().map(|request| request.valid & request.class.equals(class)));
            concat([counter(clear, asked), counter(clear, sent)])
        }))
    }));
    counts
}

/// For each class, one bit for each way in which one of its bursts can reach a buffer's output.
#[logic]
fn sent_by_class(design: &Design, decided: &[Request], steering: &Steering) -> Vec<Word> {
    let (out, delays) = (steering.out.first(), &design.shape().delays);
    let leaving = classes_leaving(design, decided, steering);
    // Without a `buffered` port, either the output switch has the last word or there is none.
    let is_buffered = |decision: &Decision| {
        if decision.buffered.width() > 0 { decision.buffered } else { out.is_some().into() }
    };
    let classes = decided.iter().map(|request| request.class).chain(leaving.clone());
    let switches = Vec::from_iter(steering.decisions().zip(classes));
    let departing = out.map(|out| {
        (out.valid, any_of(lanes(delays.len(), |line| leaving[line] & out.line.equals(line))))
    });
    lanes(counted_classes(design), |class| {
        let direct =
            switches.iter().map(|(decision, tag)| (decision.accept & !is_buffered(decision), *tag));
        concat(direct.chain(departing).map(|(is_sent, tag)| is_sent & tag.equals(class)))
    })
}
