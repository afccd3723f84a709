//! From serial labels to requests.
//!
//! A label is a high start bit, the request's fields with each one's low bit first, and a low stop bit.
//! Its burst begins `offset` slots after the start bit does.

use fdlgen_spec::{BeatField, Field};

use super::{
    Faults, NodePlan,
    detector::Sensed,
    monitor::{Receiver, receiver_reads_the_label, room_holds_the_label},
    of_input,
};
use crate::{
    common::request_register, kit::*, limits, ports::Request, registers::with_extra_guard,
};

/// Input i uses port i mod ports.
#[block]
pub(super) fn label_intake(
    plan: &NodePlan,
    /// The next edge is one of the core's slots.
    slot_edge: Bit,
    /// Slots to add to each size.
    extra_guard: Word,
    /// Each input.
    sensed: &[Sensed],
) -> (Vec<Request>, Vec<Faults>) {
    let (ports, nothing) = (plan.design.ports() as usize, plan.no_request());
    let received = lanes(sensed.len(), |input| {
        of_input(input, || label_receiver(plan, extra_guard, sensed[input]))
    });
    let mut waiting = Vec::<(Request, Bit)>::new();
    for (input, &(label, _)) in received.iter().enumerate() {
        let rivals = waiting.iter().skip(input % ports).step_by(ports);
        let is_behind = any_of(rivals.map(|rival| rival.0.valid)).resize(1);
        waiting.push(of_input(input, || waiting_room(plan, slot_edge, is_behind, label)));
    }
    /// Each port's request.
    let request = lanes(ports, |port| {
        let mut inputs = (port..sensed.len()).step_by(ports).rev().map(|input| Request {
            input: constant(nothing.input.width(), input),
            ..waiting[input].0
        });
        let Some(last) = inputs.next() else { return nothing };
        let first = inputs.fold(last, |later, asking| later.replaced_if(asking.valid, &asking));
        // A port with only one input has a constant for it, which spares the core most of its drivers' logic.
        let fixed = if first.input.is_constant() { first.input } else { Word::default() };
        let changing =
            Request { input: first.input.window(0, first.input.width() - fixed.width()), ..first };
        let held = changing.map(|field| zeros(field.width())).as_reset_value();
        held.assign_if(slot_edge, &changing);
        Request { input: concat([fixed, held.input]), ..held }
    });
    /// What is wrong with each input.
    let fault =
        lanes(sensed.len(), |input| Faults { no_port: waiting[input].1, ..received[input].1 });
    (request, fault)
}

/// Samples each bit of a label in its middle, and checks the whole.
#[block]
fn label_receiver(
    plan: &NodePlan,
    /// Slots to add to each size.
    extra_guard: Word,
    /// The input.
    sensed: Sensed,
) -> (Request, Faults) {
    let (layout, cycles) = (plan.design.label(), plan.node.cycles_per_bit as usize);
    let bits = BeatField::total(&layout) as usize;
    /// The cycles of a bit, less one.
    let bit_time = Word::from(cycles - 1);
    /// The cycles from a rise to the middle of the start bit, less one.
    let half_time = constant(bit_time.width(), cycles / 2 - 1);
    /// The bits that follow the start bit.
    let later_bits = Word::from(bits + 1);
    let is_busy = register(1).reset_to(true);
    /// A label may be under way whose start is unknown, so the input must be low for as long as one lasts.
    let is_lost = register(1).reset_to(true);
    let is_at_start = register(1).reset_to(false);
    let timer = register(bit_time.width()).reset_to(half_time);
    let bits_left = register(later_bits.width()).reset_to(later_bits);
    let samples = is_busy & timer.is_zero();
    let is_glitch = samples & is_at_start & !sensed.level;
    /// The next sample is the stop bit's.
    let is_last = register(1).reset_to(false);
    let stops = timer.is_zero() & is_last;
    let is_unframed = stops & !is_lost & sensed.level;
    let restarts = !is_busy | is_lost & sensed.level | stops | is_glitch;
    timer.set(restarts.select(half_time, samples.select(bit_time, timer.wrapping_sub(1))));
    bits_left.set(restarts.select(later_bits, bits_left.wrapping_sub(samples)));
    is_last.set(bits_left.is_zero() & !restarts);
    is_busy.set(is_busy.select(!is_glitch & !stops | sensed.level, sensed.rises));
    is_lost.set(stops.select(sensed.level, is_lost));
    is_at_start.set(!is_busy | is_at_start & !samples);
    /// The bits so far, the latest at the top.
    let frame = register(bits).reset_to(0);
    frame.set_if(samples & !is_last, concat([frame, sensed.level]).window(1, bits));
    receiver_reads_the_label(Receiver {
        is_busy,
        is_lost,
        is_at_start,
        is_last,
        timer,
        bits_left,
        frame,
    });

    let field = |field: Field, _| {
        let place = layout.iter().find(|part| part.field == field);
        place.map_or(Word::default(), |part| frame.window(part.lsb as usize, part.width as usize))
    };
    let asked = Request::from_ports(plan.design, &field)[0];
    let is_framed = (stops & !is_lost & !sensed.level).delay_cleared(1);
    let checked = request_register(plan.design, Request { valid: is_framed, ..asked });
    /// The label that has come, for one cycle. Its input is left at 0.
    let label = Request {
        valid: checked.valid,
        size: with_extra_guard(asked.size, extra_guard),
        input: plan.no_request().input,
        ..asked
    };
    /// What was wrong with it.
    let fault = Faults {
        glitch: is_glitch,
        bad_label: is_unframed | is_framed.delay_cleared(1) & !checked.valid,
        ..Faults::default()
    }
    .delay_cleared(1);
    (label, fault)
}

/// Holds a label until a slot's edge takes it. Each slot that it waits for its port comes off its offset.
#[block]
fn waiting_room(
    plan: &NodePlan,
    /// The next edge is one of the core's slots.
    slot_edge: Bit,
    /// An input with a lower number wants the same port.
    is_behind: Bit,
    /// The label that has come, for one cycle.
    label: Request,
) -> (Request, Bit) {
    /// The label that waits.
    let held = plan.no_request().as_reset_value();
    let least = limits::min_offset(plan.design.shape().min_offset as usize);
    let can_wait = held.offset.differs(least) & (held.offset.width() > 0);
    let misses = held.valid & slot_edge & is_behind;
    let stays = held.valid & !slot_edge | misses & can_wait;
    held.offset.set_if(misses, held.offset.wrapping_sub(1));
    held.assign_if(!stays, &label);
    room_holds_the_label(plan.design.shape().min_offset as usize, label, held);
    /// A label was lost in the cycle before.
    let is_lost = (misses & !can_wait | stays & label.valid).delay_cleared(1);
    (held, is_lost)
}
