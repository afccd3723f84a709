//! Stages that are exactly a first-in first-out queue (Chou, Chang, Lee and Cheng, 2006).

use fdlgen_spec::{Buffer, Design, Traffic};

use crate::{Analysis, Attempt, Method, feed_forward::packet_queue, require};

pub(crate) const METHODS: &[Method] = &[Method {
    name: "queue-chain",
    about: "stages of two lines that at most double, with one-slot packets from two ports",
    automatic: true,
    solve: analyze,
}];

fn analyze(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let is_queue = matches!(design.buffer(), Buffer::MultiStage(buffer) if buffer.can_be_a_queue());
    require(
        is_queue,
        "stages [0, d] with d starting at 1 and at most doubling, and no guard time",
    )?;
    require(
        traffic.size.largest() == 1 && design.ports() <= 2,
        "one-slot packets from two ports at most",
    )?;
    require(!traffic.arrivals.has_memory(), "arrivals without memory")?;
    let (shape, counts) = (design.shape(), traffic.requests_per_slot(design.ports()));
    let by_delay = packet_queue(shape.longest_delay(), counts.probabilities())?;
    // Which of several routes with one delay is taken depends on more than the queue's length.
    let of_route = |&delay: &u32| by_delay.line_probabilities[delay as usize];
    let known = shape.delays.iter().filter(|_| shape.lines() == shape.longest_delay() + 1);
    Ok(Analysis { line_probabilities: known.map(of_route).collect(), ..by_delay })
}
