//! The requests that pulses and envelopes must become. The monitor follows the burst that begins in one
//! freely chosen slot, so it needs no RAM.
//!
//! A burst lasts until its gate could close: until the input has been dark for the tail, the dark end and
//! the extra guard. It is asked for if it began with a rise, if a gate could settle between the burst
//! before and it, and if it is not too long.

use fdlgen_spec::Requests;

use super::{
    super::{detector::Sensed, meter::Time},
    Context, Filter, STATE, claim_each,
};
use crate::{kit::*, proof::*};

/// From the slot in which a burst's size is looked up to the one in which the core has its request.
const FETCHING: usize = 2;

/// The monitor's record of one input.
pub(super) struct Bursts {
    sampled: Sampled,
    /// The slots for which the last pulse's burst is still lit.
    pulse_left: Word,
    busy: Busy,
    chosen: Chosen,
    rule: Rule,
}

#[derive(Clone, Copy)]
struct Rule {
    lead: usize,
    /// The slots from the longest burst's start to its gate's closing.
    longest: usize,
    /// A burst's size is looked up so many slots after its start.
    lag: usize,
    /// There is only one size, so every gate stays open for the longest burst.
    has_one_size: bool,
    /// Then only rises count.
    has_pulses: bool,
}

/// The input in the last slot, and whether it has risen since.
#[derive(Clone, Copy, Signals)]
struct Sampled {
    slot: Sensed,
    has_risen: Bit,
}

/// What the bursts so far leave of this slot and the next.
#[derive(Clone, Copy, Signals)]
struct Busy {
    /// The dark slots that would still belong to the last light.
    dark_owed: Word,
    /// The slots that a burst of the only size still has.
    size_owed: Word,
    /// Those since either, up to the lead.
    idle: Word,
}

#[derive(Clone, Copy, Signals)]
struct Chosen {
    /// Both wrap round, so the chosen slot comes again and again.
    now: Word,
    slot: Word,
    has_come: Bit,
    /// A burst that may be asked for began in it, and is not over.
    is_running: Bit,
    /// {size, valid}
    request: Word,
    /// That, a slot after it was looked up, and whether it was.
    fetched: Word,
    is_fetched: Bit,
}

/// Returns each input's record.
#[logic]
pub(super) fn watch(context: Context, filters: &[Filter], verdicts: &mut Verdicts) -> Vec<Bursts> {
    let Context { plan, slot_edge, requests, .. } = context;
    let rule = Rule {
        lead: plan.gates.lead as usize,
        longest: (plan.design.shape().sizes.end() + plan.gates.tail) as usize,
        // One more slot passes before the input is sampled.
        lag: plan.intake_cycles() / plan.design.cycles_per_slot() as usize - FETCHING - 1,
        has_one_size: requests[0].size.width() == 0,
        has_pulses: plan.node.requests == Requests::Pulse,
    };
    let idle_ports = requests[filters.len()..].iter().map(|request| request.valid);
    let stay_idle = verdicts.forbid(NODE_ASKS, any_of(idle_ports));
    verdicts.show(&[stay_idle]);
    let dark_needed = context.extra_guard.delay(1) + (plan.gates.tail + plan.node.dark) as usize;
    lanes(filters.len(), |input| {
        verdicts.link = Some(input);
        let sampled = sample(slot_edge, filters[input].sensed);
        changing_only_if(slot_edge, || {
            let (light, pulse_left) = light_of(context, sampled.slot);
            let (busy, [begins, ends]) = occupy(rule, dark_needed, light);
            let chosen = follow(context, rule, input, [begins, ends], verdicts);
            Bursts { sampled, pulse_left, busy, chosen, rule }
        })
    })
}

/// A slot is lit if the input rises in it, or is high at its end.
#[logic]
fn sample(slot_edge: Bit, sensed: Sensed) -> Sampled {
    let sampled =
        Sampled { slot: sensed.only_if(false.into()), has_risen: zeros(1) }.as_reset_value();
    let rises = sampled.has_risen | sensed.rises;
    sampled.has_risen.set(rises & !slot_edge);
    sampled.slot.assign_if(slot_edge, &Sensed { level: sensed.level | rises, rises });
    sampled
}

/// A pulse stands for the light of the longest burst, in which no other pulse counts.
#[logic]
fn light_of(Context { plan, .. }: Context, slot: Sensed) -> (Sensed, Word) {
    if plan.node.requests != Requests::Pulse {
        return (slot, Word::default());
    }
    let further = (plan.design.shape().sizes.end() - plan.node.dark) as usize - 1;
    let left = register(width_of(further)).reset_to(0);
    let rises = slot.rises & left.is_zero();
    left.set(rises.select(constant(left.width(), further), left.count_down()));
    (Sensed { level: rises | left.any(), rises }, left)
}

/// Also returns whether a burst that may be asked for begins in this slot, and whether any ends.
#[logic]
fn occupy(rule: Rule, dark_needed: Word, light: Sensed) -> (Busy, [Bit; 2]) {
    let whole = if rule.has_one_size { rule.longest - 1 } else { 0 };
    let busy = Busy {
        dark_owed: zeros(dark_needed.width()),
        size_owed: zeros(width_of(whole)),
        idle: constant(width_of(rule.lead), rule.lead),
    }
    .as_reset_value();
    let Busy { dark_owed, size_owed, idle } = busy;
    let is_busy = dark_owed.any() | size_owed.any();
    let begins = light.rises & !is_busy & idle.at_least(rule.lead);
    dark_owed.set(light.level.select(dark_needed, dark_owed.count_down()));
    size_owed.set(begins.select(constant(size_owed.width(), whole), size_owed.count_down()));
    idle.set(idle.wrapping_add(idle.below(rule.lead)) & !(is_busy | light.level));
    (busy, [begins, is_busy & !light.level & dark_owed.at_most(1) & size_owed.at_most(1)])
}

/// States that the core gets the request of the chosen slot's burst, or none if there is none.
#[logic]
fn follow(
    Context { plan, requests, .. }: Context,
    rule: Rule,
    input: usize,
    [begins, ends]: [Bit; 2],
    verdicts: &mut Verdicts,
) -> Chosen {
    let (given, width) = (requests[input], width_of(rule.lag));
    let (now, slot) = (register(width).reset_to(0), any_constant(width));
    now.set(now.wrapping_add(1));
    let (has_come, is_running) = (register(1).reset_to(false), register(1).reset_to(false));
    let (elapsed, request) = (now.wrapping_sub(slot), register(1 + given.size.width()).reset_to(0));
    let is_now = elapsed.is_zero();
    has_come.set(has_come | is_now);
    is_running.set(is_now.select(begins, is_running & !ends & elapsed.below(rule.longest - 1)));
    let size = (elapsed + 1).wrapping_sub(plan.gates.tail as usize).resize(given.size.width());
    request.set_if(is_now, 0);
    request.set_if(is_running & ends, concat([true.into(), size]));

    // Just after reset there must be no request, whichever slot is chosen.
    let (fetched, is_skipped) =
        (request.delay_cleared(1), elapsed.differs(rule.lag).delay_cleared(1));
    let (wanted, is_due) = (fetched.delay_cleared(1), !is_skipped.delay_cleared(1));
    let is_right = is_same(concat([given.valid, given.size]), wanted);
    let is_misnamed = given.valid & given.input.differs(input);
    let asks = verdicts.forbid(NODE_ASKS, is_due & !is_right | is_misnamed);
    verdicts.name(STATE.0, &[asks]);
    verdicts.mark(STATE, &vec![given.pack(), wanted, is_due]);
    Chosen { now, slot, has_come, is_running, request, fetched, is_fetched: !is_skipped }
}

/// Of two words {size, valid}. The size of no request may be anything.
fn is_same(a: Word, b: Word) -> Bit {
    a.equals(b) | !a.bit(0) & !b.bit(0)
}

pub(in crate::node) fn sampler_is_the_monitors(slot: Sensed, has_risen: Bit) {
    invariant(move |prover, &Bursts { sampled, rule, .. }| {
        let (held, Sensed { level, rises }) =
            (prover.see(&Sampled { slot, has_risen }, 0), sampled.slot);
        let have_risen = held.slot.rises.equals(rises) & held.has_risen.equals(sampled.has_risen);
        let is_lit = held.slot.level.equals(level) & (level | !rises) | rule.has_pulses;
        claim_each(prover, &vec![held, sampled], [have_risen & is_lit]);
    });
}

pub(in crate::node) fn one_shot_is_the_monitors(left: Word) {
    invariant(move |prover, &Bursts { pulse_left, .. }| {
        let left = prover.see(&left, 0);
        claim_each(prover, &vec![left, pulse_left], [left.equals(pulse_left)]);
    });
}

/// The registers of a `size_meter`.
#[derive(Clone, Copy, Signals)]
pub(in crate::node) struct Meter {
    pub time: Time,
    pub in_run: Bit,
    pub is_open: Bit,
    pub age: Word,
    pub dark_left: Word,
    pub settling: Word,
    pub first_slot: Word,
    /// What is being written to the RAM, and what has been read.
    pub address: Word,
    pub word: Word,
    pub stored: Word,
}

pub(in crate::node) fn meter_keeps_the_record(inside: Meter) {
    invariant(move |prover, record: &Bursts| {
        let in_ram = prover.see_word(inside.stored, record.chosen.slot, 0);
        let meter = prover.see(&inside, 0);
        let state = vec![meter.pack(), in_ram, record.busy.pack(), record.chosen.pack()];
        let holds = [
            &times_agree(meter, record)[..],
            &runs_agree(meter, record),
            &sizes_agree(meter, in_ram, record),
        ];
        claim_each(prover, &state, holds.concat());
    });
}

#[logic]
fn times_agree(Meter { time, .. }: Meter, &Bursts { chosen, rule, .. }: &Bursts) -> [Bit; 2] {
    let Chosen { now, slot, has_come, .. } = chosen;
    let is_in_step = time.now.equals(now)
        & time.next.equals(now.wrapping_add(1))
        & time.due.equals(now.wrapping_sub(rule.lag));
    let is_in_first_round = time.is_primed.equals(now.above(rule.lag)) & now.at_most(slot);
    let has_passed = time.is_primed | now.at_most(rule.lag) & slot.below(now);
    [is_in_step, has_come.select(has_passed, is_in_first_round)]
}

#[logic]
fn runs_agree(meter: Meter, &Bursts { busy, chosen, rule, .. }: &Bursts) -> [Bit; 4] {
    let Meter { in_run, is_open, age, first_slot, .. } = meter;
    let is_timed =
        age.any() & age.below(rule.longest) & age.equals(chosen.now.wrapping_sub(first_slot));
    let rest =
        constant(age.width(), rule.longest).wrapping_sub(age) & (is_open & rule.has_one_size);
    [
        in_run.equals(busy.dark_owed.any() | busy.size_owed.any())
            & meter.dark_left.equals(busy.dark_owed.count_down()),
        in_run | (meter.settling + busy.idle).equals(rule.lead),
        is_open.select(in_run & is_timed, age.equals(1)) & busy.size_owed.equals(rest),
        chosen.is_running.equals(is_open & first_slot.equals(chosen.slot)),
    ]
}

#[logic]
fn sizes_agree(meter: Meter, in_ram: Word, &Bursts { chosen, rule, .. }: &Bursts) -> [Bit; 4] {
    let Chosen { slot, has_come, is_running, request, .. } = chosen;
    let (elapsed, is_being_written) = (chosen.now.wrapping_sub(slot), meter.address.equals(slot));
    let latest = is_being_written.select(meter.word, in_ram);
    let is_kept = has_come & elapsed.any() & elapsed.at_most(rule.lag) & !is_running;
    [
        (has_come | !is_running) & (has_come & !is_running | !request.bit(0)),
        // An open run clears the words a slot ahead.
        !(elapsed.is_zero() & meter.is_open) | !latest.bit(0),
        !is_kept | is_same(latest, request) & !(elapsed.equals(rule.lag) & is_being_written),
        !chosen.is_fetched | is_same(meter.stored & meter.time.is_primed, chosen.fetched),
    ]
}
