//! From pulses and envelopes to requests.
//!
//! A burst's size is known only when it ends, and its request must come a fixed time after its start.
//! So each input has a RAM with a word for each slot. A size is written at the slot in which its burst
//! began, and read when even the longest burst from that slot would be over.
//!
//! A gate closes `tail` slots behind its burst. Light that comes sooner is taken as more of the same
//! burst, so that no gate ever closes on light.

use fdlgen_spec::Requests;

use super::{
    Faults, NodePlan,
    detector::Sensed,
    monitor::{Meter, meter_keeps_the_record, one_shot_is_the_monitors, sampler_is_the_monitors},
    of_input,
};
use crate::{kit::*, limits, ports::Request};

/// The slots as the RAMs number them.
#[derive(Clone, Copy, Signals)]
pub(super) struct Time {
    /// This slot.
    pub now: Word,
    /// The one after it.
    pub next: Word,
    /// The one whose burst is due.
    pub due: Word,
    /// Every word that is read has been written since reset.
    pub is_primed: Bit,
}

impl NodePlan<'_> {
    /// From the first slot of the longest burst to the slot in which its gate closes.
    fn longest_run(&self) -> usize {
        (self.design.shape().sizes.end() + self.gates.tail) as usize
    }
}

/// Gives each input's bursts to the port of the same number.
#[block]
pub(super) fn envelope_intake(
    plan: &NodePlan,
    /// The next edge is one of the core's slots.
    slot_edge: Bit,
    /// Slots to add to each size.
    extra_guard: Word,
    /// Each input.
    sensed: &[Sensed],
) -> (Vec<Request>, Vec<Faults>) {
    /// The dark slots that end a burst, less one, without the extra guard.
    let least_wait = Word::from((plan.gates.tail + plan.node.dark) as usize - 1);
    let wait = (extra_guard + least_wait).delay(1);
    let samples =
        lanes(sensed.len(), |input| of_input(input, || slot_sampler(slot_edge, sensed[input])));
    let measured = enabled_by(Some(slot_edge), || {
        let time = slot_numbers(plan.longest_run());
        Vec::from_iter(samples.iter().enumerate().map(|(input, &sample)| {
            let (burst, is_early) = match plan.node.requests {
                Requests::Pulse => of_input(input, || one_shot(plan, sample.rises)),
                _ => (sample, false.into()),
            };
            let (request, faults) = of_input(input, || size_meter(plan, time, wait, burst));
            (request, Faults { glitch: is_early, ..faults })
        }))
    });
    /// Each port's request.
    let request = lanes(plan.design.ports() as usize, |port| {
        let input = constant(plan.no_request().input.width(), port.min(sensed.len() - 1));
        measured.get(port).map_or(plan.no_request(), |found| Request { input, ..found.0 })
    });
    /// What is wrong with each input.
    let fault = Vec::from_iter(measured.iter().map(|found| found.1.only_if(slot_edge)));
    (request, fault)
}

/// Looks at an input once in a slot. A burst that lies between two looks is not missed.
#[block]
fn slot_sampler(
    /// The next edge is one of the core's slots.
    slot_edge: Bit,
    /// The input in this cycle.
    sensed: Sensed,
) -> Sensed {
    let has_risen = register(1).reset_to(false);
    let rises = has_risen | sensed.rises;
    has_risen.set(rises & !slot_edge);
    /// The input in the last slot.
    let sample = Sensed { level: zeros(1), rises: zeros(1) }.as_reset_value();
    sample.assign_if(slot_edge, &Sensed { level: sensed.level | rises, rises });
    sampler_is_the_monitors(sample, has_risen);
    sample
}

/// Counts slots, for the RAMs of all inputs.
#[block]
fn slot_numbers(longest_run: usize) -> Time {
    // A size is written a slot after its run, and can be read a slot after that.
    let (lag, width) = (longest_run + 1, width_of(longest_run + 1));
    let (now, next) = (register(width).reset_to(0), register(width).reset_to(1));
    let (due, is_primed) =
        (register(width).reset_to((1 << width) - lag), register(1).reset_to(false));
    now.set(next);
    next.set(next.wrapping_add(1));
    due.set(due.wrapping_add(1));
    is_primed.set(is_primed | due.is_zero());
    /// The slots.
    let time = Time { now, next, due, is_primed };
    time
}

/// Turns a pulse into the envelope of the longest burst.
#[block]
fn one_shot(
    plan: &NodePlan,
    /// The input has risen in this slot.
    rises: Bit,
) -> (Sensed, Bit) {
    /// The slots for which a burst is lit after its first.
    let further = Word::from((plan.design.shape().sizes.end() - plan.node.dark) as usize - 1);
    let left = register(further.width()).reset_to(0);
    let is_busy = left.any();
    left.set(is_busy.select(left.wrapping_sub(1), further & rises));
    one_shot_is_the_monitors(left);
    /// The envelope.
    let burst = Sensed { level: is_busy | rises, rises: rises & !is_busy };
    /// The input has risen during a burst, where no other can start.
    let is_early = rises & is_busy;
    (burst, is_early)
}

/// Measures the bursts of one input, and asks for each a fixed time after its start.
#[block]
fn size_meter(
    plan: &NodePlan,
    /// The slots.
    time: Time,
    /// The dark slots that end a burst, less one.
    wait: Word,
    /// The input in this slot.
    burst: Sensed,
) -> (Request, Faults) {
    let (size_bits, lead) =
        (plan.no_request().size.width(), limits::lead(plan.gates.lead as usize));
    /// A run lasts from a burst's first slot to its gate's last.
    let in_run = register(1).reset_to(false);
    /// The run may still become a request.
    let is_open = register(1).reset_to(false);
    /// The number that this slot has within the run.
    let age = register(width_of(plan.longest_run())).reset_to(1);
    /// The age at which the longest burst's run ends.
    let last_age = Word::from(plan.longest_run() - 1);
    let is_full = age.equals(last_age);
    /// The dark slots that must follow this one for the run to end.
    let dark_left = register(wait.width()).reset_to(0);
    dark_left.set(burst.level.select(wait, dark_left.count_down()));
    // With only one size, the gate stays open for all of it.
    let ends = in_run & !burst.level & dark_left.is_zero() & (is_full | !is_open | (size_bits > 0));
    /// The slots until a gate could settle in the dark.
    let settling = register(lead.width()).reset_to(0);
    settling.set(ends.select(lead, settling.count_down()));
    let is_clear = !in_run & settling.is_zero();
    let (opens, closes) = (burst.rises & is_clear, is_open & (ends | is_full));
    in_run.set(burst.level | in_run & !ends);
    is_open.set(opens | is_open & !closes);
    age.set(is_open.select(age.wrapping_add(1), 1));
    age.set_if(closes, 1);
    let first_slot = register(time.now.width()).reset_to(0);
    first_slot.set_if(!is_open, time.now);

    /// The slots by which a gate closes behind its burst.
    let tail = Word::from(plan.gates.tail as usize);
    let size = age.wrapping_add(1).wrapping_sub(tail).resize(size_bits);
    // An open run clears the words a slot ahead, which leaves its last slot free for the size.
    let address = closes.select(first_slot, (opens | is_open).select(time.next, time.now)).delay(1);
    /// {size, a burst began in that slot}
    let word = concat([is_open & ends, size]).delay(1);
    let stored = memory_without_races(1 << address.width(), true.into(), address, word, time.due);
    let due = (stored & time.is_primed).delay_cleared(1);
    meter_keeps_the_record(Meter {
        time,
        in_run,
        is_open,
        age,
        dark_left,
        settling,
        first_slot,
        address,
        word,
        stored,
    });
    /// The burst that is due.
    let request = Request { valid: due.bit(0), size: due >> 1, ..plan.no_request() };
    /// What was wrong in the slot before.
    let fault =
        Faults { too_long: closes & !ends, crowded: burst.rises & !is_clear, ..Faults::default() }
            .delay_cleared(1);
    (request, fault)
}
