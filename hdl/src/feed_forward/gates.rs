//! The drivers of the switches in front of the lines.

use fdlgen_spec::Gates;

use super::plan::Plan;
use crate::{
    common::in_gates,
    kit::*,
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
    /// Its length in slots; zero if there is none.
    size: Word,
    /// The line that it takes, counted over all links.
    line: Word,
    /// The wavelength that it leaves on.
    wavelength: Word,
    /// The pool's converter that it passes; one beyond the last if none.
    converter: Word,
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
    let offset = lanes(request.len(), |port| decided[port].offset);
    let burst = lanes(request.len(), |port| {
        let Decision { line, wavelength, convert, converter, .. } = decision[port];
        let none = Word::from(plan.converters());
        let first_of_link =
            in_gates::times(decided[port].link, plan.delays.len(), width_of(plan.gates() - 1));
        let line = first_of_link.wrapping_add(line);
        Burst {
            size: decided[port].size,
            line,
            wavelength,
            converter: convert.any().select(converter.resize(none.width()), none),
        }
    });
    let lead = gates.lead as usize;
    let drivers = (0..gates.inputs as usize).map(|input| {
        let book =
            lanes(request.len(), |port| decision[port].accept & decided[port].input.equals(input));
        gate_driver(plan, lead, &book, &offset, &burst)
    });
    let (gates, passes, own_tunings): (Vec<_>, Vec<_>, Vec<_>) = itertools::multiunzip(drivers);
    // A converter of the pool is driven as an input is, by the bursts that take it.
    let pool_tunings = lanes(plan.converters(), |own| {
        let book = lanes(request.len(), |port| {
            decision[port].convert & decision[port].converter.equals(own)
        });
        gate_driver(plan, lead, &book, &offset, &burst).2
    });
    /// For each input, one bit for each line.
    let open = gates;
    /// For each input, one bit for each converter of the pool.
    let through = passes;
    /// The wavelength that each converter is tuned to.
    let tuned = if pool_tunings.is_empty() { own_tunings } else { pool_tunings };
    (open, through, tuned)
}

/// Holds one input's gate open, and its converter tuned, while a burst passes.
#[block]
fn gate_driver(
    plan: &Plan,
    lead: usize,
    /// For each port: its burst was accepted, and comes on this input.
    book: &[Bit],
    /// The slots until each port's burst comes.
    offset: &[Word],
    /// Each port's burst.
    burst: &[Burst],
) -> (Word, Word, Word) {
    let nothing = burst[0].map(|field| zeros(field.width()));
    /// Lane i is the burst that starts i slots from now.
    let calendar = vec![nothing; plan.max_offset].as_reset_value();
    /// The calendar with this slot's bursts entered.
    let due = lanes(plan.max_offset + 1, |slots| {
        let earlier = calendar.get(slots).copied().unwrap_or(nothing);
        (0..book.len()).fold(earlier, |due, port| {
            due.replaced_if(book[port] & offset[port].equals(slots), &burst[port])
        })
    });
    calendar.assign(&due[1..].to_vec());

    /// Slots for which the gate stays open after this one.
    let left = register(width_of(plan.max_size + lead - 1)).reset_to(0);
    /// One bit for each line.
    let open = register(plan.gates()).reset_to(0);
    /// One bit for each converter of the pool.
    let through = register(plan.converters()).reset_to(0);
    /// The converter's wavelength.
    let tuned = nothing.wavelength.as_reset_value();
    let starts = due[0].size.any();
    left.set(
        starts.select((due[0].size + lead).wrapping_sub(1).resize(left.width()), left.count_down()),
    );
    open.set(starts.select(constant(open.width(), 1) << due[0].line, open & left.any()));
    through.set(starts.select(
        Word::from_fn(through.width(), |own| due[0].converter.equals(own)),
        through & left.any(),
    ));
    tuned.set_if(starts, due[0].wavelength);
    same_in_both_cores(Shared::Gates, &calendar, 0);
    same_in_both_cores(Shared::Gates, &left, 0);
    (open, through, tuned)
}
