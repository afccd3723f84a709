//! The recirculating buffer's feedback path, in both its forms.

use fdlgen_spec::LineChoice;

use super::{
    burst_memory::burst_memory,
    contender::{new_burst, returning_burst},
    invariants::{PoolSeen, scheduler_follows_the_rule},
    line_order::line_order,
    plan::{Plan, Record},
    pool::pool,
};
use crate::{
    common::{Timer, one_hot_mux, seed},
    kit::*,
    ports::Request,
};

#[derive(Clone, Signals)]
pub(super) struct Grants {
    /// For each line: a burst comes out of it.
    pub returning: Vec<Bit>,
    /// The link that each of those wants.
    pub returning_link: Vec<Word>,
    /// For each line's burst and then each port's: its wavelength, one-hot; or zero.
    pub wavelength: Vec<Word>,
    /// For the same bursts: the line that it enters, one-hot; or zero.
    pub line: Vec<Word>,
}

/// Gives each of a slot's bursts a wavelength of its link, or failing that a line.
///
/// The bursts that come out of the lines go first, then the new ones. A line never frees a
/// wavelength within the slot, so all wavelengths can be given out before any line.
#[block]
pub(super) fn pool_scheduler(
    plan: &Plan,
    /// Each port's request.
    request: &[Request],
) -> Grants {
    let (lines, bursts, layout) = (plan.lines, plan.contenders(), plan.no_record());
    /// The record of the burst that enters each line, with bit 0 high; or zero.
    let entering = vec![layout.pack(); lines].wire_like();
    let (leaving, singles): (Vec<_>, Vec<_>) =
        (0..lines).map(|line| burst_memory(plan, line, entering[line])).unzip();
    let streams = plan.streams();
    /// The first state of each line's generator, and then of each port's.
    let seeds = Vec::from_iter(streams.iter().map(|&stream| seed(plan.seed, stream)));
    let returned = lanes(lines, |line| {
        returning_burst(plan, streams[line], seeds[line], layout.unpack(leaving[line]))
    });
    let arrived = lanes(plan.ports, |port| {
        new_burst(plan, streams[lines + port], seeds[lines + port], request[port])
    });
    /// The bursts of this slot, in the order in which they are served.
    let contender = [&returned[..], &arrived[..]].concat();
    let present = concat(contender.iter().map(|entry| entry.burst.present));
    let lasts = concat(contender.iter().map(|entry| entry.lasts));
    let further = lanes(bursts, |burst| contender[burst].burst.further);

    /// For each link, the bursts that want it.
    let wants = lanes(plan.links, |link| {
        present & concat(contender.iter().map(|entry| entry.burst.link.equals(link)))
    });
    let links =
        wants.iter().map(|&wants| pool(plan.wavelengths, wants, lasts, &further, None, None));
    let (on_link, in_links): (Vec<_>, Vec<(Vec<Timer>, PoolSeen)>) = links.unzip();
    let sent = any_of(on_link.iter().map(|link| link.served));

    let waiting = present & concat(contender.iter().map(|entry| entry.may_wait)) & !sent;
    let admits = singles
        .iter()
        .map(|single| Some(single.as_ref()?.0))
        .collect::<Option<Vec<_>>>()
        .map(concat);
    let order = (plan.buffer.line_choice == LineChoice::Random && lines > 1)
        .then(|| line_order(plan, present.any()));
    let (entrances, in_lines) = pool(lines, waiting, lasts, &further, admits, order);
    let record =
        lanes(bursts, |burst| Record { present: true.into(), ..contender[burst].burst }.pack());
    entering.assign(&lanes(lines, |line| one_hot_mux(entrances.taker[line], &record)));

    let of_wavelengths = in_links.iter().flat_map(|inner| &inner.0).map(|&timer| vec![timer]);
    let of_lines =
        in_lines.0.iter().zip(singles).map(|(&first, single)| {
            [first].into_iter().chain(single.map(|single| single.1)).collect()
        });
    let pools = in_links.iter().map(|inner| inner.1.clone());
    let pools = pools.chain([PoolSeen { served: None, ..in_lines.1.clone() }]);
    let timers = of_wavelengths.chain(of_lines);
    scheduler_follows_the_rule(plan, contender.clone(), pools.collect(), timers.collect());
    Grants {
        returning: lanes(lines, |line| returned[line].burst.present),
        returning_link: lanes(lines, |line| returned[line].burst.link),
        wavelength: lanes(bursts, |burst| any_of(on_link.iter().map(|link| link.grant[burst]))),
        line: entrances.grant.clone(),
    }
}
