//! The form "batch table": a whole slot's ports in one cycle, with no chain from port to port.

use super::batch_horizon::{Outcome, batch_horizon};
use crate::{
    common::{cycles_through, in_gates, one_hot_mux, running_sum, transposed},
    feed_forward::{
        coding::{Coding, Horizon},
        plan::Plan,
        size_encoder::encode_size,
    },
    forms::Estimate,
    kit::*,
    limits,
    ports::{Decision, Request},
};

/// Cycles from the sums to the table, and from the table to the decisions.
const TABULATING: usize = 4;
const DECIDING: usize = 3;

/// The most lines by which one burst moves the next.
fn longest_span(plan: &Plan) -> usize {
    plan.longest_hold().div_ceil(plan.step())
}

/// One wavelength for many ports at once.
///
/// A burst moves the next one up by its size in whole steps, so each port's line is the horizon's
/// plus a running sum. Once a burst is dropped, so is the rest of its slot. What the slot leaves
/// therefore depends only on the horizon's line, and is tabulated beforehand for every line.
#[block]
pub(in crate::feed_forward) fn batch_table(
    plan: &Plan,
    /// Each port's request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    let (ports, last, coding) = (plan.ports, plan.last_line(), Coding::in_steps(plan));
    let narrow = Coding { steps_width: width_of(longest_span(plan)), ..coding };
    let encoded = lanes(ports, |port| encode_size(plan, narrow, false, request[port]));
    let encoding = encoded[0].1;
    let valid = concat(request.iter().map(|asking| asking.valid)).delay_cleared(encoding);
    /// The lines by which each port's burst moves the next.
    let span = lanes(ports, |port| encoded[port].0.steps & valid.bit(port)).delay(1);
    let (up_to, summing) = running_sum(&span, longest_span(plan));
    /// The lines by which the ports before each one move its burst.
    let in_front = lanes(ports, |port| {
        port.checked_sub(1).map_or(zeros(up_to[0].width()), |last| up_to[last])
    });
    // Sizes have fewer bits than their codes, so they wait first.
    let waited = lanes(ports, |port| Request {
        size: request[port].size,
        stays: request[port].stays,
        ..Request::default()
    })
    .delay(1 + summing);
    /// The horizon that each port's burst would leave on line 0.
    let occupancy = lanes(ports, |port| encode_size(plan, narrow, true, waited[port]).0);
    let sooner = valid.delay_cleared(summing - 1);
    /// For each port: it or a later one of its four has a request.
    let in_four =
        Word::from_fn(ports, |port| sooner.window(port, 4 - port % 4).any()).delay_cleared(1);
    /// For each port: it or any later one has.
    let to_come = Word::from_fn(ports, |port| {
        any_of(
            (port..ports)
                .filter(|later| *later == port || later % 4 == 0)
                .map(|later| in_four.bit(later)),
        )
    })
    .delay_cleared(1);
    let (any, rise, outcome) = slot_table(last, to_come, &in_front, &occupancy);

    let stays = request[0].stays.delay(encoding + 1 + summing + TABULATING);
    let (first_line, is_open) = batch_horizon(coding, DECIDING, any, rise, &outcome, stays);
    let present = sooner.delay_cleared(2);
    let in_reach = Word::from_fn(ports, |port| {
        present.bit(port) & in_gates::at_most(in_front[port], limits::last_line(last))
    })
    .delay_cleared(TABULATING + 1);
    let moved = lanes(ports, |port| in_front[port].resize(plan.line_width())).delay(TABULATING + 1);
    let line = lanes(ports, |port| first_line + moved[port]).delay(1);
    let wanted = (in_reach & is_open).delay_cleared(1);
    let accept = lanes(ports, |port| {
        wanted.bit(port) & in_gates::at_most(line[port], limits::last_line(last))
    })
    .delay_cleared(1);
    let taken = lanes(ports, |port| line[port].low(plan.line_width())).delay(1);
    /// Each port's decision.
    let decision = lanes(ports, |port| Decision {
        accept: accept[port],
        line: taken[port],
        ..Decision::default()
    });
    let latency = cycles_through(&[
        encoding,   // `encoded`: each size in whole steps
        1,          // `span`: the same, or 0 with no request
        summing,    // `before`: the steps of the earlier ports
        TABULATING, // `outcome`: what the slot leaves, for every line
        DECIDING,   // feedback gives `first_line`; then `line`, then `accept`
    ]);
    (decision, latency)
}

/// Tabulates, in four cycles, what a slot makes of the horizon. The *room* is the last line less
/// the horizon's, and the last burst that is accepted is the last that starts within the room.
#[block]
fn slot_table(
    last_line: usize,
    /// For each port: it or a later one has a request.
    to_come: Word,
    /// The lines by which the ports before each one move its burst.
    in_front: &[Word],
    /// The horizon that each port's burst would leave on line 0.
    occupancy: &[Horizon],
) -> (Bit, Word, Vec<Outcome>) {
    /// As many ports as two levels of logic can choose among.
    const GROUP: usize = 8;
    let (ports, narrow) = (in_front.len(), occupancy[0].steps.width());
    let last_of = |ports: Word| ports & !ports.window(1, ports.width());
    /// For each port, the rooms within which its burst starts.
    let starts_within =
        lanes(ports, |port| rooms_from(last_line, to_come.bit(port), in_front[port])).delay(1);
    /// For each room, the last port that is accepted, one-hot.
    let last_accepted = transposed(&starts_within).map(last_of).delay(1);
    /// The lines by which the horizon has risen after each port.
    let risen = lanes(ports, |port| in_front[port].wrapping_add(occupancy[port].steps)).delay(1);
    /// The lines by which the horizon has risen after the last port.
    let total = one_hot_mux(last_of(to_come).delay(1), &risen).delay(1);
    // Whoever passes the last line passes it by one burst at most, so the low bits are enough.
    let phase = lanes(ports, |port| occupancy[port].phase).delay(1);
    let left = lanes(ports, |port| Horizon { phase: phase[port], steps: risen[port].low(narrow) })
        .delay(1);
    let has_requests = to_come.bit(0).delay_cleared(2);
    /// For each room: all the requests together would use it up.
    let reaches = Word::from_fn(last_line + 1, |room| {
        has_requests
            & room.checked_sub(1).map_or(true.into(), |less| !in_gates::at_most(total, less))
    })
    .delay_cleared(1);

    /// The slot has a request.
    let any = reaches.bit(0).delay_cleared(1);
    /// One-hot: the lines by which the horizon rises if all requests are accepted.
    let rise = last_of(reaches).low(last_line).delay(1);
    /// For each line that the horizon may be on, what the slot leaves.
    let outcome = lanes(last_line + 1, |line| {
        let room = last_line - line;
        let parts = lanes(ports.div_ceil(GROUP), |group| {
            let choices = &left[group * GROUP..ports.min((group + 1) * GROUP)];
            one_hot_mux(last_accepted[room].window(group * GROUP, choices.len()), choices)
        })
        .delay(1);
        let chosen = parts[0].unpack(any_of(parts.iter().map(Signals::pack)));
        let beyond =
            in_gates::sum(chosen.steps, room.wrapping_neg().rem_euclid(1 << narrow).into(), narrow);
        Outcome {
            on_last_line: reaches.bit(room) & beyond.is_zero(),
            excess: Horizon { steps: beyond & reaches.bit(room), ..chosen },
        }
    })
    .delay(1);
    (any, rise, outcome)
}

/// Compares one number with every room. Synthesis would otherwise chain each room to the next.
#[block(fenced)]
fn rooms_from(
    last_line: usize,
    /// Low if no room will do.
    is_wanted: Bit,
    /// The least room that will.
    least: Word,
) -> Word {
    /// One bit for each room.
    let suffices = Word::from_fn(last_line + 1, |room| is_wanted & in_gates::at_most(least, room));
    suffices
}

pub(in crate::feed_forward) fn batch_table_estimate(plan: &Plan) -> Estimate {
    let width = width_of(longest_span(plan)) + width_of(plan.step() - 1);
    Estimate::blaming(
        plan.ports * width * (plan.delays.len() + 14),
        &[("ports", plan.ports), ("buffer.lines", plan.delays.len())],
    )
}

#[cfg(test)]
#[test]
fn a_whole_slot_is_booked_at_once() {
    for (ports, lines) in trial::SIZES[1..].iter().zip(trial::SIZES.iter().rev()) {
        let keys = format!(
            "lines = {}, granularity = {}, max_size = {ports}, guard = {}",
            lines - 2,
            ports % 5 + 1,
            lines % 2
        );
        crate::feed_forward::form_trial::check_form(batch_table, *ports, &keys);
    }
}
