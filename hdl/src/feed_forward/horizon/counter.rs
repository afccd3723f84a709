//! The form "counter": a packet switch's output, where all horizons shrink to one number.

use crate::{
    common::{TABLE_INPUTS, cycles_through, divide, in_gates, running_count},
    feed_forward::{
        monitor::{Booked, state_at},
        plan::Plan,
    },
    forms::Estimate,
    kit::*,
    limits,
    ports::{Decision, Request},
    proof::{CORE_STATE, Mark, Prover, invariant},
};

/// Packets of one slot on lines one slot apart, for many ports at once.
///
/// The wavelengths fill in order, line by line, so all their horizons are one number: the packets
/// that wait. Position x is line x div c on wavelength x mod c, where c counts the wavelengths. A
/// slot's packets are counted beforehand, and the feedback path is one sum with two limits.
#[block]
pub(in crate::feed_forward) fn counter(
    plan: &Plan,
    /// Each port's request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    let (count, positions) = (plan.wavelengths, plan.wavelengths * plan.delays.len());
    let valid = concat(request.iter().map(|asking| asking.valid)).delay_cleared(1);
    let (up_to, counting) = running_count(valid, Some(1));
    let waiting = packet_counter(
        count,
        positions,
        up_to[plan.ports - 1],
        request[0].stays.delay(1 + counting),
    );
    /// The packets on the ports before each one.
    let in_front = lanes(plan.ports, |port| {
        port.checked_sub(1).map_or(zeros(up_to[0].width()), |last| up_to[last])
    })
    .delay(2);
    let start = waiting.delay(1);
    let position = lanes(plan.ports, |port| {
        (start + in_front[port])
            .resize(width_of(positions + port))
            .resize(width_of(positions + plan.ports))
    })
    .delay(1);
    let split = lanes(plan.ports, |port| {
        divide(position[port].low(width_of(positions - 1)), count, TABLE_INPUTS)
    });
    let (dividing, present) = (split[0].1, valid.delay_cleared(counting + 3));
    let after = dividing.max(1);
    let accept = lanes(plan.ports, |port| {
        present.bit(port) & in_gates::at_most(position[port], limits::last_position(positions - 1))
    })
    .delay_cleared(after);
    let place = lanes(plan.ports, |port| split[port].0).delay(after - dividing);
    let most_waiting = if request[0].stays.width() > 0 { positions } else { positions - count };
    let queue = Queue { waiting, most_waiting, position: position.clone(), present };
    invariant(move |prover, booked| {
        wavelengths_fill_in_order(prover, positions, (&queue, after), booked)
    });
    /// Each port's decision.
    let decision = lanes(plan.ports, |port| Decision {
        accept: accept[port],
        line: place[port].window(width_of(count - 1), plan.line_width()),
        wavelength: place[port].low(width_of(count - 1)),
        ..Decision::default()
    });
    let latency = cycles_through(&[
        1,        // `valid`: the ports with a packet
        counting, // `up_to`: the packets up to each port
        1,        // the change that the slot makes to `waiting`
        1,        // feedback: `waiting` has it, and `start` its value before
        1,        // `position`: each packet's place in the queue
        after,    // `place`: that, as line and wavelength
    ]);
    (decision, latency)
}

/// The counter's signals, for invariants.
struct Queue {
    waiting: Word,
    /// Between two turns of one slot, no packet has left yet.
    most_waiting: usize,
    position: Vec<Word>,
    present: Word,
}

/// Before each port, the horizons are level and add up to that port's position. So each port is proved alone.
#[logic]
fn wavelengths_fill_in_order(
    prover: &mut Prover,
    positions: usize,
    (queue, age): (&Queue, usize),
    Booked { steps, .. }: &Booked,
) {
    const COUNTED: Mark = ("counted", 0);
    let (position, present) = (prover.see(&queue.position, age), prover.see(&queue.present, age));
    let waiting = prover.see(&queue.waiting, age + 2);
    prover.mark(CORE_STATE, &position);
    prover.mark(COUNTED, &vec![waiting, present]);
    let (last, has_room) = (steps.len() - 1, waiting.at_most(queue.most_waiting));
    let bounded = prover.claim(has_room);
    prover.show(&[bounded]).before(&[bounded]).starting_from(&[COUNTED]);
    let level = lanes(steps.len(), |port| {
        let ahead = Vec::from_iter(steps[port].tracks.iter().map(|track| track.ahead));
        let total = ahead
            .iter()
            .fold(zeros(width_of(2 * positions)), |so_far, &horizon| so_far.wrapping_add(horizon));
        let is_level =
            ahead.windows(2).map(|pair| pair[0].at_least(pair[1]) & ahead[0].at_most(pair[1] + 1));
        let is_full = position[port].above(positions) & total.equals(positions);
        let is_short = ahead[0].at_most(positions / ahead.len());
        prover.claim(all_of(is_level) & is_short & (is_full | total.equals(position[port])))
    });
    for (port, step) in steps.iter().enumerate() {
        let (duties, cuts) = (step.rule_duties(), [CORE_STATE, state_at(port)]);
        prover.show(&duties).given(&[level[port]]).cutting(&cuts);
        if port < last {
            let moves_up =
                prover.claim(position[port + 1].equals(position[port] + present.bit(port)));
            prover.show(&[moves_up]).given(&[bounded]).cutting(&[COUNTED]);
            prover.show(&[level[port + 1]]).given(&[level[port], moves_up]).cutting(&cuts);
        }
    }
    prover.mark(("waiting", 0), &waiting);
    prover
        .show(&level[..1])
        .before(&[level[last], bounded])
        .starting_from(&[("waiting", 0), state_at(last)]);
}

/// Counts the packets that wait: up by those that come, to the last position at most, and down by
/// one for each wavelength, to zero at least.
#[block]
fn packet_counter(
    wavelengths: usize,
    positions: usize,
    /// The packets of the next cycle.
    coming: Word,
    /// The cycle after that one is in the same slot, so none leaves.
    stays: Bit,
) -> Word {
    let width = width_of(positions);
    let leaving = limits::wavelengths(wavelengths).resize(width) & stays.is_zero();
    let change = coming.resize(width).wrapping_sub(leaving).delay(1);
    /// The least count from which the packets that come fill the buffer.
    let fills_from = limits::positions(positions).saturating_sub(coming).delay(1);
    /// The least count that leaves any behind.
    let lasts_from = leaving.saturating_sub(coming).delay(1);
    let when_full = stays
        .any()
        .select(limits::positions(positions), positions - wavelengths)
        .resize(width)
        .delay(1);
    /// The packets that wait at the start of the cycle.
    let waiting = register(width).reset_to(0);
    waiting.set(
        waiting
            .at_least(fills_from)
            .select(when_full, waiting.wrapping_add(change) & waiting.at_least(lasts_from)),
    );
    waiting
}

pub(in crate::feed_forward) fn counter_estimate(plan: &Plan) -> Estimate {
    let width = width_of(plan.wavelengths * plan.delays.len() + plan.ports);
    Estimate::blaming(plan.ports * width * (8 + width_of(plan.ports)), &[("ports", 1)])
}

#[cfg(test)]
#[test]
fn packets_fill_the_wavelengths_line_by_line() {
    for (count, ports) in trial::SIZES.into_iter().zip([2, 3, 9, 8, 17, 16, 15, 31, 32, 33, 33]) {
        let keys =
            format!("wavelengths = {count}, lines = {}, granularity = 1, max_size = 1", count % 4);
        crate::feed_forward::form_trial::check_form(counter, ports, &keys);
    }
}
