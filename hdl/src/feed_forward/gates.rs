//! The drivers of the switches in front of the lines.
//!
//! A gate opens `lead` slots before its burst, and whatever light is on the input in that time goes
//! through it. So a driver follows every burst on its input, the dropped ones too, and opens a gate
//! only while the input is dark.

use fdlgen_spec::Gates;

use super::plan::Plan;
use crate::{
    common::in_gates,
    kit::*,
    limits,
    ports::{Decision, Request},
    proof::{Shared, same_in_both_cores},
};

pub(super) fn cells(plan: &Plan, gates: Gates) -> usize {
    let burst: usize =
        [plan.max_size, plan.gates() - 1, plan.wavelengths - 1].map(width_of).iter().sum();
    let (inputs, converters) = (gates.inputs as usize, plan.converters());
    (inputs + converters) * (plan.max_offset + 1) * plan.ports * (burst + width_of(converters))
        + inputs * (plan.gates() + converters)
}

#[derive(Clone, Copy, Signals)]
struct Burst {
    /// The burst's length in slots; zero if there is none.
    size: Word,
    /// The burst was accepted, and no other starts on its input in the same slot.
    may_pass: Bit,
    /// The line that it takes, counted over all links.
    line: Word,
    /// The wavelength that it leaves on.
    wavelength: Word,
    /// The pool's converter that it passes; one beyond the last if none.
    converter: Word,
}

#[derive(Clone, Copy, Signals)]
struct Retuning {
    /// A burst takes the converter.
    is_due: Bit,
    /// The wavelength that it leaves on.
    wavelength: Word,
}

/// Turns decisions into the signals of each optical input's gates and wavelength converter.
#[block]
pub(super) fn gate_bank(
    plan: &Plan,
    gates: Gates,
    deciding: usize,
    /// Each port's request, as the scheduler gets it.
    request: &[Request],
    /// Each port's decision.
    decision: &[Decision],
) -> (Vec<Word>, Vec<Word>, Vec<Word>) {
    /// The requests whose decisions have now come.
    let decided = request.to_vec().delay(deciding);
    let is_valid = lanes(request.len(), |port| request[port].valid).delay_cleared(deciding);
    let offset = lanes(request.len(), |port| decided[port].offset);
    let burst = lanes(request.len(), |port| {
        let Decision { accept, line, wavelength, convert, converter, .. } = decision[port];
        let none = Word::from(plan.converters());
        let first_of_link =
            in_gates::times(decided[port].link, plan.delays.len(), width_of(plan.gates() - 1));
        let line = first_of_link.wrapping_add(line);
        Burst {
            size: decided[port].size,
            may_pass: accept,
            line,
            wavelength,
            converter: convert.any().select(converter.resize(none.width()), none),
        }
    });
    let lead = gates.lead as usize;
    let drivers = (0..gates.inputs as usize).map(|input| {
        let comes = lanes(request.len(), |port| is_valid[port] & decided[port].input.equals(input));
        gate_driver(plan, lead, &comes, &offset, &burst)
    });
    let (gates, passes, input_tunings): (Vec<_>, Vec<_>, Vec<_>) = itertools::multiunzip(drivers);
    let pool_tunings = lanes(plan.converters(), |converter| {
        let retuning = lanes(request.len(), |port| Retuning {
            is_due: decision[port].convert & decision[port].converter.equals(converter),
            wavelength: decision[port].wavelength,
        });
        converter_driver(plan, &offset, &retuning)
    });
    /// For each input, one bit for each line.
    let open = gates;
    /// For each input, one bit for each converter of the pool.
    let through = passes;
    /// The wavelength that each converter is tuned to.
    let tuned = if pool_tunings.is_empty() { input_tunings } else { pool_tunings };
    (open, through, tuned)
}

/// Keeps each port's `entry` for `offset` slots, if it `is_entered`, and returns what is due in this
/// slot. `merged` gives a slot's entry from the one that is there and a new one.
#[logic]
fn due_now<T: Signals + 'static>(
    plan: &Plan,
    (is_entered, offset, entry): (&[Bit], &[Word], &[T]),
    merged: impl Fn(&T, &T) -> T,
) -> T {
    let nothing = entry[0].map(|field| zeros(field.width()));
    /// Lane i is what is due i slots from now.
    let calendar = vec![nothing.clone(); plan.max_offset].as_reset_value();
    /// The calendar with this slot's entries.
    let due = lanes(plan.max_offset + 1, |slots| {
        let earlier = calendar.get(slots).unwrap_or(&nothing).clone();
        (0..entry.len()).fold(earlier, |due, port| {
            due.replaced_if(
                is_entered[port] & offset[port].equals(slots),
                &merged(&due, &entry[port]),
            )
        })
    });
    calendar.assign(&due[1..].to_vec());
    same_in_both_cores(Shared::Gates, &calendar, 0);
    due[0].clone()
}

/// Holds one input's gate open, and its converter tuned, while a burst passes alone.
#[block]
fn gate_driver(
    plan: &Plan,
    lead: usize,
    /// For each port: its burst comes on this input, whether it was accepted or not.
    comes: &[Bit],
    /// The slots until each port's burst comes.
    offset: &[Word],
    /// Each port's burst.
    burst: &[Burst],
) -> (Word, Word, Word) {
    /// The burst whose gate should open now.
    let starting = due_now(plan, (comes, offset, burst), |other, new| Burst {
        size: other.size.above(new.size).select(other.size, new.size),
        may_pass: new.may_pass & other.size.is_zero(),
        ..*new
    });

    /// Slots after this one until the light of every burst so far has passed.
    let lit = register(width_of(plan.max_size + lead - 1)).reset_to(0);
    /// Slots for which the gate stays open after this one.
    let left = register(lit.width()).reset_to(0);
    /// One bit for each line.
    let open = register(plan.gates()).reset_to(0);
    /// One bit for each converter of the pool.
    let through = register(plan.converters()).reset_to(0);
    /// The converter's wavelength.
    let tuned = zeros(starting.wavelength.width()).as_reset_value();

    let lead = limits::lead(lead);
    let starts = starting.size.any();
    let opens = starting.may_pass & lit.is_zero();
    /// Slots after the next until the starting burst's light has passed; zero if there is none.
    let lasts = (starting.size + lead).wrapping_sub(1).resize(lit.width()) & starts;
    /// An open gate must close before the light of a burst that overlaps its own.
    let may_stay = (starts & left.above(lead)).select(lead.resize(left.width()), left);
    lit.set(lasts.at_least(lit).select(lasts, lit.count_down()));
    left.set(opens.select(lasts, may_stay.count_down()));
    open.set(opens.select(constant(open.width(), 1) << starting.line, open & may_stay.any()));
    through.set(opens.select(
        Word::from_fn(through.width(), |converter| starting.converter.equals(converter)),
        through & may_stay.any(),
    ));
    tuned.set_if(opens, starting.wavelength);

    same_in_both_cores(Shared::Gates, &vec![lit, left], 0);
    (open, through, tuned)
}

/// Tunes one converter of the pool for each burst that takes it. The scheduler keeps those apart.
#[block]
fn converter_driver(
    plan: &Plan,
    /// The slots until each port's burst comes.
    offset: &[Word],
    /// What each port's burst needs.
    retuning: &[Retuning],
) -> Word {
    let is_entered = Vec::from_iter(retuning.iter().map(|port| port.is_due));
    let next = due_now(plan, (&is_entered, offset, retuning), |_, new| *new);
    /// The converter's wavelength.
    let tuned = zeros(next.wavelength.width()).as_reset_value();
    tuned.set_if(next.is_due, next.wavelength);
    tuned
}
