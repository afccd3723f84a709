//! A switch's output links, each with a buffer of its own.

use fdlgen_spec::Design;

use crate::{
    feed_forward::other_link,
    forms::{Blueprint, Form},
    kit::*,
    ports::{Decision, Departure, Hop, Request, Steering},
    proof::of_link,
    turns::Pace,
};

/// Takes one link's requests. Returns its outputs, and their latency.
type OneLink<'a> = &'a dyn Fn(&[Request], Pace) -> (Steering, usize);

/// How one link's scheduler is repeated.
#[derive(Clone, Copy)]
struct Links {
    count: usize,
    /// Sorting the requests by link gets a stage of its own.
    pipelined: bool,
    /// The cycles that a stage lasts.
    cycles: usize,
}

impl Blueprint<'_> {
    /// `count` copies, each of which gets its own link's requests. A stage lasts `cycles`.
    pub(crate) fn on_links(self, count: usize, cycles: usize) -> Self {
        let Self { form, takes_turns, estimate, schedule: one } = self;
        let links = Links { count, pipelined: form != Form::Plain && !takes_turns, cycles };
        Self {
            estimate: estimate.on_links(count),
            schedule: match count {
                1 => one,
                _ => Box::new(move |requests, pace| link_bank(links, &one, pace, requests)),
            },
            ..self
        }
    }

    /// For a scheduler that gets a whole slot's requests at once.
    pub(crate) fn on_each_link(self, design: &Design) -> Self {
        self.on_links(design.shape().buffers as usize, design.cycles_per_slot() as usize)
    }
}

/// Sorts the requests by link, gives each link a scheduler, and merges their decisions.
#[block]
fn link_bank(
    links: Links,
    one: OneLink,
    /// For a scheduler that moves in every cycle.
    pace: Pace,
    /// Each port's request.
    request: &[Request],
) -> (Steering, usize) {
    let sorting = usize::from(links.pipelined);
    /// For each link, the ports that have a request for it.
    let wanted = lanes(links.count, |link| {
        concat(request.iter().map(|asking| asking.valid & asking.link.equals(link)))
    })
    .delay_cleared(sorting);
    let unsorted =
        |asking: &Request| Request { valid: Bit::default(), link: Word::default(), ..*asking };
    let sorted = Vec::from_iter(request.iter().map(unsorted)).delay(sorting);
    let buffers = (0..links.count).map(|link| {
        let of_this_link =
            lanes(sorted.len(), |port| Request { valid: wanted[link].bit(port), ..sorted[port] });
        of_link(link, 1, links.cycles, || link_buffer(one, pace, &of_this_link))
    });
    let (of_links, deciding): (Vec<_>, Vec<_>) = buffers.unzip();
    (Steering { ..merged(&of_links) }, sorting + deciding[0] + 1)
}

/// The scheduler of one output link.
#[block]
fn link_buffer(
    schedule: OneLink,
    /// For a scheduler that moves in every cycle.
    pace: Pace,
    /// Each port's request, if it is for this link.
    request: &[Request],
) -> (Steering, usize) {
    let (steering, latency) = schedule(request, pace);
    (Steering { ..steering }, latency)
}

/// At most one link accepts a port's request, so the decisions can be ORed.
#[logic]
fn merged(links: &[Steering]) -> Steering {
    let ports = links[0].dec.len();
    let chosen = lanes(ports, |port| {
        let each = links.iter().map(|link| link.dec[port].only_if(link.dec[port].accept).pack());
        links[0].dec[port].unpack(any_of(each))
    });
    let accept = lanes(ports, |port| chosen[port].accept).delay_cleared(1);
    let place = lanes(ports, |port| Decision { accept: Bit::default(), ..chosen[port] }).delay(1);
    let departures = Vec::from_iter(links.iter().flat_map(|link| link.out.clone()));
    let leaves =
        Vec::from_iter(departures.iter().map(|departure| departure.valid)).delay_cleared(1);
    let from = Vec::from_iter(departures.iter().map(|departure| departure.line)).delay(1);
    let discards =
        Vec::from_iter(links.iter().flat_map(|link| link.loop_drop.clone())).delay_cleared(1);
    let hops = Vec::from_iter(links.iter().flat_map(|link| link.stage.clone()));
    let hops_on = Vec::from_iter(hops.iter().map(|hop| hop.valid)).delay_cleared(1);
    let hops_to = Vec::from_iter(hops.iter().map(|hop| hop.line)).delay(1);
    Steering {
        stage: lanes(hops.len(), |lane| Hop { valid: hops_on[lane], line: hops_to[lane] }),
        dec: lanes(ports, |port| Decision { accept: accept[port], ..place[port] }),
        out: lanes(leaves.len(), |link| Departure { valid: leaves[link], line: from[link] }),
        loop_drop: discards,
        ..Steering::default()
    }
}

/// The link on which a burst leaves that has asked for `link`.
pub(crate) fn link_taken(design: &Design, link: Word, decision: Decision) -> Word {
    let others = Vec::from_iter(design.shape().deflect_to.iter().map(|&other| other as usize));
    if others.is_empty() {
        link
    } else {
        decision.deflected.select(other_link(&others, link), link)
    }
}

/// The part of a core's ports that concerns one buffer.
pub(crate) fn seen_by(
    design: &Design,
    buffer: usize,
    requests: &[Request],
    steering: &Steering,
) -> (Vec<Request>, Steering) {
    let buffers = design.shape().buffers as usize;
    let is_of_buffer = |port: usize| requests[port].link.equals(buffer) | (buffers == 1);
    let [loops, hops] = [steering.loop_drop.len(), steering.stage.len()].map(|all| all / buffers);
    let of_buffer = Steering {
        dec: lanes(requests.len(), |port| Decision {
            accept: steering.dec[port].accept & is_of_buffer(port),
            ..steering.dec[port]
        }),
        out: steering.out.get(buffer).into_iter().copied().collect(),
        loop_drop: steering.loop_drop[buffer * loops..][..loops].into(),
        stage: steering.stage[buffer * hops..][..hops].into(),
        ..steering.clone()
    };
    let request = |port: usize| Request {
        valid: requests[port].valid & is_of_buffer(port),
        ..requests[port]
    };
    (lanes(requests.len(), request), of_buffer)
}
