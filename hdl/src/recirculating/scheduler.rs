//! The recirculating buffer's feedback path, in both its forms.

use fdlgen_spec::{LineChoice, random::Stream};

use super::{
    burst_memory::burst_memory,
    contender::{new_burst, returning_burst},
    line_order::line_order,
    monitor::Fibres,
    plan::{Plan, Record},
    pool::pool,
};
use crate::{
    common::{Timer, one_hot_mux, seed},
    kit::*,
    ports::Request,
    proof::invariant,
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
    let streams =
        (0..lines as u32).map(Stream::Return).chain((0..plan.ports as u32).map(Stream::Port));
    /// The first state of each line's generator, and then of each port's.
    let seeds = Vec::from_iter(streams.map(|stream| seed(plan.seed, stream)));
    let returned =
        lanes(lines, |line| returning_burst(plan, seeds[line], layout.unpack(leaving[line])));
    let arrived = lanes(plan.ports, |port| new_burst(plan, seeds[lines + port], request[port]));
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
    let (on_link, link_timers): (Vec<_>, Vec<_>) = links.unzip();
    let sent = any_of(on_link.iter().map(|link| link.served));

    let waiting = present & concat(contender.iter().map(|entry| entry.may_wait)) & !sent;
    let admits = singles
        .iter()
        .map(|single| Some(single.as_ref()?.0))
        .collect::<Option<Vec<_>>>()
        .map(concat);
    let order = (plan.buffer.line_choice == LineChoice::Random && lines > 1)
        .then(|| line_order(plan, present.any()));
    let (entrances, entrance_timers) = pool(lines, waiting, lasts, &further, admits, order);
    let record =
        lanes(bursts, |burst| Record { present: true.into(), ..contender[burst].burst }.pack());
    entering.assign(&lanes(lines, |line| one_hot_mux(entrances.taker[line], &record)));

    let of_wavelengths = link_timers.concat().into_iter().map(|timer| vec![timer]);
    let of_lines = entrance_timers
        .into_iter()
        .zip(singles)
        .map(|(first, single)| [first].into_iter().chain(single.map(|single| single.1)).collect());
    timers_spell_busy(of_wavelengths.chain(of_lines).collect(), plan.after);
    Grants {
        returning: lanes(lines, |line| returned[line].burst.present),
        returning_link: lanes(lines, |line| returned[line].burst.link),
        wavelength: lanes(bursts, |burst| any_of(on_link.iter().map(|link| link.grant[burst]))),
        line: entrances.grant.clone(),
    }
}

/// Each place is busy for as long as the slowest of its timers says.
fn timers_spell_busy(places: Vec<Vec<Timer>>, age: usize) {
    invariant(move |prover, record: &Fibres| {
        for (timers, &busy) in places.iter().zip(&record.busy) {
            let left = Vec::from_iter(timers.iter().map(|timer| timer.remaining(prover, age)));
            prover.claim(
                all_of(left.iter().map(|slots| slots.at_most(busy)))
                    & any_of(left.iter().map(|slots| slots.equals(busy))),
            );
        }
    });
}
