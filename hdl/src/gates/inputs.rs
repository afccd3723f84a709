//! The gates and converters behind the optical inputs.

use fdlgen_spec::Bank;

use super::{
    GatePlan, Way,
    calendar::{Burst, Entry, due_now},
    monitor::{converters_follow_their_bursts, drivers_follow_the_light},
    switch_register,
};
use crate::{
    kit::*,
    limits,
    links::link_taken,
    ports::{Decision, Request, Switch},
    turns::Pace,
};

/// Turns decisions into the signals of each optical input's gates and wavelength converter.
#[block]
pub(super) fn input_drivers(
    plan: &GatePlan,
    /// For a calendar that moves in every cycle.
    pace: Pace,
    /// Each port's request, as the scheduler gets it.
    request: &[Request],
    /// Each port's decision.
    decision: &[Decision],
) -> (Vec<Switch>, Vec<Word>, Vec<Word>) {
    let (shape, ports) = (plan.design.shape(), request.len());
    let (converters, extra) = (shape.converters as usize, plan.gates.spacing() as usize);
    let (stands, is_alone) = rivals(plan, request);
    let lasts = lanes(ports, |port| {
        let size = request[port].size.resize(width_of(*shape.sizes.end() as usize + extra - 1));
        extra.checked_sub(1).map_or(size.wrapping_sub(1), |less_one| {
            size.wrapping_add(limits::extra_open_slots(less_one))
        })
    })
    .delay(plan.deciding);
    /// The requests whose decisions have now come.
    let decided = lanes(ports, |port| Request {
        valid: Bit::default(),
        size: Word::default(),
        ..request[port]
    })
    .delay(plan.deciding);
    let entry = lanes(ports, |port| {
        let (Request { input, offset, link, .. }, Decision { accept, convert, converter, .. }) =
            (decided[port], decision[port]);
        // A pool's converters have calendars of their own.
        let wavelength = if converters > 0 { Word::default() } else { decision[port].wavelength };
        let burst = Burst {
            comes: stands[port],
            lasts: lasts[port],
            may_pass: accept & is_alone[port],
            way: way_of(
                plan,
                link_taken(plan.design, link, decision[port]),
                Decision { wavelength, ..decision[port] },
            ),
            converter: (converter + 1).resize(width_of(converters)) & convert,
        };
        Entry { owner: input, offset, burst }
    });
    // Where a slot has several cycles, the clock is too fast for a decoder in front of the gate.
    let is_hurried = plan.design.cycles_per_slot() > 1 && plan.waits().end() > plan.waits().start();
    let (starting, calendars) =
        due_now(plan, pace, (plan.gates.inputs as usize, is_hurried), &entry);
    let mut timers = Vec::new();
    let driven = starting.into_iter().map(|due| {
        let driver = gate_driver(plan, due);
        timers.push([driver.2, driver.3]);
        (driver.0, driver.1)
    });
    let (switches, passes): (Vec<_>, Vec<_>) = driven.unzip();
    drivers_follow_the_light(plan, calendars, timers);

    let retuning = lanes(ports, |port| {
        let Decision { convert, converter, wavelength, .. } = decision[port];
        let burst =
            Burst { comes: convert, way: Way { wavelength, ..Way::default() }, ..Burst::default() };
        Entry { owner: converter, offset: decided[port].offset, burst }
    });
    let pool = if converters == 0 {
        Vec::new()
    } else {
        let due = due_now(plan, pace, (converters, false), &retuning);
        converters_follow_their_bursts(due.1);
        due.0
    };
    let pool_tunings = vec![zeros(decision[0].wavelength.width()); converters].as_reset_value();
    pool_tunings
        .iter()
        .zip(pool)
        .for_each(|(tuned, burst)| tuned.set_if(burst.comes, burst.way.wavelength));
    /// Each input's switch.
    let gate =
        lanes(switches.len(), |input| Switch { wavelength: Word::default(), ..switches[input] });
    /// For each input, one bit for each converter of the pool.
    let through = passes;
    /// The wavelength that each converter is tuned to.
    let tuned = if converters == 0 {
        lanes(switches.len(), |input| switches[input].wavelength)
    } else {
        pool_tunings
    };
    (gate, through, tuned)
}

/// The gate and the wavelength that a decision gives a burst for `link`. Those to the outputs follow those to the lines.
pub(super) fn way_of(plan: &GatePlan, link: Word, decision: Decision) -> Way {
    let (shape, fan) = (plan.design.shape(), plan.fans[Bank::Inputs as usize]);
    let (Decision { buffered, line, wavelength, .. }, width) =
        (decision, fan.place_bits() as usize);
    let (group, shared_link) = if fan.groups > 1 { (link, zeros(0)) } else { (zeros(0), link) };
    match shape.stages.first().map(Vec::len) {
        Some(lines) if !lines.is_power_of_two() => Way {
            group,
            place: lookup(line, &[("line of stage 0", width)], |route| [route % lines]),
            wavelength,
        },
        _ if !shape.circulates => Way { group, place: line.resize(width), wavelength },
        _ => {
            let output = (shared_link + shape.lines() as usize).resize(width);
            Way {
                group,
                place: buffered.select(line.resize(width), output),
                wavelength: wavelength & !buffered,
            }
        }
    }
}

/// Finds the requests of a slot whose bursts would start together on one input. Of those, the longest
/// stands for them all. This needs no decision, so it is done while the scheduler works.
#[block]
fn rivals(
    plan: &GatePlan,
    /// Each port's request, as the scheduler gets it.
    request: &[Request],
) -> (Vec<Bit>, Vec<Bit>) {
    let (ports, comparing) = (request.len(), usize::from(plan.deciding > 1));
    let pairs = Vec::from_iter(
        (1..ports)
            .flat_map(|later| (0..later).map(move |earlier| (request[earlier], request[later]))),
    );
    /// For each pair of ports: their bursts start together.
    let meet = Vec::from_iter(
        pairs
            .iter()
            .map(|(a, b)| a.valid & b.valid & a.input.equals(b.input) & a.offset.equals(b.offset)),
    )
    .delay_cleared(comparing);
    /// For each pair of ports: the later one's burst is longer.
    let is_longer =
        Vec::from_iter(pairs.iter().map(|(earlier, later)| later.size.above(earlier.size)))
            .delay(comparing);
    let valid = lanes(ports, |port| request[port].valid).delay_cleared(comparing);
    let any_rival = |port: usize, only_longer: bool| {
        any_of((0..ports).filter(|&other| other != port).map(|other| {
            let pair = port.max(other) * (port.max(other) - 1) / 2 + port.min(other);
            meet[pair] & (is_longer[pair] ^ (other < port) | !only_longer)
        }))
    };
    /// With the decisions: the port has a burst, and no longer one starts with it.
    let stands = lanes(ports, |port| valid[port] & !any_rival(port, true))
        .delay_cleared(plan.deciding - comparing);
    /// With the decisions: no other burst starts with the port's.
    let is_alone = lanes(ports, |port| !any_rival(port, false)).delay(plan.deciding - comparing);
    (stands, is_alone)
}

/// Holds one input's gate open, and its converter tuned, while a burst passes alone.
#[block]
fn gate_driver(
    plan: &GatePlan,
    /// What starts on the input now, whether it was accepted or not.
    starting: Burst,
) -> (Switch, Word, Word, Word) {
    let lead = limits::lead(plan.gates.lead as usize);
    /// Slots after this one until the light of every burst so far has passed.
    let lit = register(starting.lasts.width()).reset_to(0);
    /// Slots for which the gate stays open after this one.
    let left = register(lit.width()).reset_to(0);
    let opens = starting.may_pass & lit.is_zero();
    /// An open gate must close before the light of a burst that overlaps its own.
    let may_stay = (starting.comes & left.above(lead)).select(lead.resize(left.width()), left);
    lit.set(starting.lasts.at_least(lit).select(starting.lasts, lit.count_down()));
    left.set(opens.select(starting.lasts, may_stay.count_down()));

    /// The input's switch.
    let gate = switch_register(plan, Bank::Inputs, opens, starting.way, may_stay.any());
    let (level, is_through) = plan.gate_register(plan.design.shape().converters as usize);
    let taken = Word::from_fn(level.width(), |converter| starting.converter.equals(converter + 1));
    level.set(opens.select(taken, is_through & may_stay.any()) ^ plan.gates.is_active_low);
    /// One bit for each converter of the pool.
    let through = level;
    let (lit_for_invariants, left_for_invariants) = (lit, left);
    (gate, through, lit_for_invariants, left_for_invariants)
}
