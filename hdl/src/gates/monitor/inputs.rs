//! The light on an input must pass no gate but the one that was booked for it.

use fdlgen_spec::{Bank, Design, Fan, Gates, Route};

use super::{
    super::{
        GatePlan, Way,
        calendar::{Burst, Entry},
    },
    Calendars, DRIVERS, Switches,
    chosen_slot::{ChosenSlot, Seen},
};
use crate::{
    kit::*,
    ports::{Decision, Request, Steering, Switch},
    proof::*,
};

/// The monitor's record of one input.
pub(super) struct Input {
    slot: ChosenSlot,
    seen: Seen,
    /// The gates as they are now.
    is_closed: Bit,
    is_its_way: Bit,
    /// The chosen slot is now, and a gate has opened that is not its accepted burst's.
    opens_wrongly: Bit,
    duties: Vec<Lemma>,
}

#[logic]
pub(super) fn watch(
    (design, requests, levels): Watched,
    gates: Gates,
    slot: ChosenSlot,
    verdicts: &mut Verdicts,
) -> Vec<Input> {
    verdicts.list([ONLY_ITS_FIBRE, PASSES_WHOLE, STAYS_SHUT]);
    verdicts.list_covers([AN_OPEN_GATE]);
    let entries = lanes(requests.len(), |port| {
        let request @ Request { input, offset, .. } = requests[port];
        Entry { owner: input, offset, burst: burst_of(design, slot, request, levels.dec[port]) }
    });
    lanes(gates.inputs as usize, |input| {
        let (seen, elapsed) = (slot.record(input, &entries), slot.elapsed());
        let (is_closed, is_its_way) = compare(design, levels, input, seen.burst);
        verdicts.note(AN_OPEN_GATE, !is_closed);
        let is_lit = is_due(slot, seen) & elapsed.at_least(gates.lead as usize);
        let (now, before) = (levels.gate[input], levels.gate[input].delay_cleared(1));
        let opens = (now.open & !before.open).any()
            | (now.enable & (!before.enable | now.select.differs(before.select))).any();
        let opens_wrongly =
            slot.has_begun() & elapsed.is_zero() & opens & !(seen.burst.may_pass & is_its_way);
        let duties = vec![
            verdicts
                .forbid(ONLY_ITS_FIBRE, is_lit & !is_closed & !(seen.burst.may_pass & is_its_way)),
            verdicts.forbid(
                PASSES_WHOLE,
                is_due(slot, seen) & is_undisturbed(slot, seen) & !is_its_way,
            ),
            verdicts.forbid(STAYS_SHUT, is_unbooked(slot, seen) & !is_closed | opens_wrongly),
        ];
        Input { slot, seen, is_closed, is_its_way, opens_wrongly, duties }
    })
}

/// The chosen slot's burst would have its gate open now.
fn is_due(slot: ChosenSlot, Seen { burst, .. }: Seen) -> Bit {
    slot.has_begun() & burst.comes & slot.elapsed().at_most(burst.lasts)
}

fn is_undisturbed(slot: ChosenSlot, seen: Seen) -> Bit {
    seen.burst.may_pass & !seen.is_crowded & slot.elapsed().below(seen.clear())
}

/// The chosen slot is now. No accepted burst starts in it, and none is left from before.
fn is_unbooked(slot: ChosenSlot, seen: Seen) -> Bit {
    slot.has_begun() & slot.elapsed().is_zero() & !seen.burst.may_pass & !seen.is_crowded
}

#[logic]
fn burst_of(design: &Design, slot: ChosenSlot, request: Request, decision: Decision) -> Burst {
    let (shape, switching) = (design.shape(), design.switching());
    let fan = switching.fan(Bank::Inputs);
    let other = |link: usize| shape.deflect_to.get(link).map_or(0, |&other| other as usize);
    let deflected_to =
        lookup(request.link, &[("link", request.link.width())], |link| [other(link)]);
    let link = decision.deflected.any().select(deflected_to, request.link);
    let place_for = |index: Word, route: &dyn Fn(u32) -> (u32, Route)| {
        lookup(index, &[("place", fan.place_bits() as usize)], |index| {
            let (link, route) = route(index as u32);
            [switching.gate_for(link, route).map_or(0, |gate| (gate.0 % fan.each) as usize)]
        })
    };
    let to_line = place_for(decision.line, &|line| (0, Route::Fibre { line, wavelength: 0 }));
    let to_output = place_for(link, &|link| (link, Route::Output { wavelength: 0 }));
    let is_direct = decision.buffered.is_zero() & shape.circulates;
    Burst {
        comes: request.valid,
        lasts: slot.lasts(request),
        may_pass: decision.accept,
        way: Way {
            group: if fan.groups > 1 { link } else { zeros(0) },
            place: is_direct.select(to_output, to_line),
            wavelength: if shape.converters > 0 {
                zeros(0)
            } else {
                decision.wavelength & (is_direct | !shape.circulates)
            },
        },
        converter: (decision.converter + 1).resize(width_of(shape.converters as usize))
            & decision.convert,
    }
}

/// Whether an input's gates are all closed, and whether just the one for `burst` is open, with its converter.
#[logic]
fn compare(
    design: &Design,
    levels: &Steering,
    input: usize,
    Burst { way, converter, .. }: Burst,
) -> (Bit, Bit) {
    let (fan, pool) = (design.switching().fan(Bank::Inputs), design.shape().converters as usize);
    let Switch { open, enable, select, .. } = levels.gate[input];
    let each = fan.each as usize;
    let its_gate = Word::from_fn(open.width(), |gate| {
        way.group.equals(gate / each) & way.place.equals(gate % each)
    });
    let has_gate = match enable.width() {
        0 => open.equals(its_gate) & open.any(),
        _ => enable & select.equals(concat([way.place, way.group])),
    };
    let through = concat(levels.converter_open[input * pool..][..pool].iter().copied());
    let is_converted = match pool {
        0 => all_of(levels.tune_wavelength.get(input).map(|tuned| tuned.equals(way.wavelength))),
        _ => through.equals(Word::from_fn(pool, |number| converter.equals(number + 1))),
    };
    (concat([open, enable, through]).is_zero(), has_gate & is_converted)
}

/// `timers` has each driver's slots after this one until all light has passed, and for which its gate stays open.
pub(in crate::gates) fn drivers_follow_the_light(
    plan: &GatePlan,
    calendars: Calendars,
    timers: Vec<[Word; 2]>,
) {
    let (lead, fan) = (plan.gates.lead as usize, plan.fans[Bank::Inputs as usize]);
    invariant(move |prover, Switches { inputs, .. }| {
        let records = Vec::from_iter(inputs.iter().map(|input| (input.slot, input.seen)));
        let (of_calendars, in_range) =
            (calendars.agree_with(prover, &records), prover.named(INDICES));
        for ((input, timers), known) in inputs.iter().zip(timers).zip(of_calendars) {
            let timers = timers.map(|timer| prover.see(&timer, 0));
            prover.mark(DRIVERS, &timers.to_vec());
            let lemmas = timers_agree((lead, fan), timers, input).map(|holds| prover.claim(holds));
            let argument = prover.show(&lemmas).before(&lemmas).before(&known).before(&in_range);
            argument.starting_from(&[DRIVERS, DECISIONS]);
            prover.show(&input.duties).given(&lemmas).cutting(&[DRIVERS, DECISIONS]);
        }
    });
}

#[logic]
fn timers_agree((lead, fan): (usize, Fan), [lit, left]: [Word; 2], input: &Input) -> [Bit; 4] {
    let &Input { slot, seen, is_closed, is_its_way, .. } = input;
    let (elapsed, burst) = (slot.elapsed(), seen.burst);
    let is_safe = is_closed | burst.may_pass & is_its_way | (elapsed + left).below(lead);
    let stays_open =
        !is_undisturbed(slot, seen) | is_its_way & (elapsed + left).at_least(burst.lasts);
    [
        !burst.may_pass
            | burst.way.place.below(fan.each as usize) & burst.way.group.below(fan.groups as usize),
        left.at_most(lit) & (slot.has_begun() | seen.is_crowded | lit.at_most(slot.ahead)),
        !is_due(slot, seen) | (elapsed + lit).at_least(burst.lasts) & is_safe & stays_open,
        (!is_unbooked(slot, seen) | is_closed) & !input.opens_wrongly,
    ]
}
