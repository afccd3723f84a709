//! For `prove` only: follows the light on each input through its gates. It watches the bursts that start
//! in one freely chosen slot, so its size depends on neither offsets nor sizes.

use fdlgen_spec::{Bank, Design, Gates, Route};

use super::{MOST_SLOTS_IN_REGISTERS, Way, at_polarity, calendar::Burst};
use crate::{
    kit::*,
    ports::{Decision, Request, Steering, Switch},
    proof::*,
};

/// The monitor's record of each input.
#[derive(Default)]
pub(crate) struct Inputs(pub(super) Vec<Input>);

pub(super) struct Input {
    /// In two's complement: the slots until the gate of the chosen slot's burst is set. It shows a slot later.
    pub ahead: Word,
    pub seen: Seen,
    /// The gates as they are now.
    pub is_closed: Bit,
    pub is_its_way: Bit,
    pub duties: Vec<Lemma>,
}

#[derive(Clone, Copy, Signals)]
pub(super) struct Seen {
    /// What starts in the chosen slot.
    pub burst: Burst,
    /// An earlier burst's gate would still be open then.
    pub is_crowded: Bit,
    /// The slots from then to the next start, with every bit inverted.
    pub nearness: Word,
}

fn keeps_bursts_in_ram(design: &Design, latency: usize) -> bool {
    (design.shape().max_offset - design.gate_advance(latency as u32)) as usize
        > MOST_SLOTS_IN_REGISTERS
}

/// What [`watch`] leaves out.
pub(crate) fn unwatched(design: &Design, latency: usize) -> Vec<&'static str> {
    let parts = [
        (
            keeps_bursts_in_ram(design, latency),
            "the gates, whose bursts wait in RAM; `verify` follows light through them",
        ),
        (
            design.switching().exits().next().is_some(),
            "the gates behind the fibres; `verify` follows light through them",
        ),
        (design.shape().converters > 0, "the tuning of the pool's converters; `verify` checks it"),
    ];
    parts.into_iter().filter(|part| part.0 && design.gates().is_some()).map(|part| part.1).collect()
}

#[logic]
pub(crate) fn watch(
    (design, requests, steering): Watched,
    latency: usize,
    verdicts: &mut Verdicts,
) -> Inputs {
    let Some(gates) = design.gates().filter(|_| !keeps_bursts_in_ram(design, latency)) else {
        return Inputs::default();
    };
    verdicts.list([ONLY_ITS_FIBRE, PASSES_WHOLE]);
    verdicts.list_covers([AN_OPEN_GATE]);
    let (shape, advance) = (design.shape(), design.gate_advance(latency as u32) as usize);
    let entries =
        lanes(requests.len(), |port| burst_of(design, gates, requests[port], steering.dec[port]));
    let nothing = Seen {
        burst: entries[0].nothing(),
        is_crowded: zeros(1),
        nearness: zeros(entries[0].lasts.width() + 1),
    };
    let ahead = any_slot(
        1 + width_of(shape.max_offset as usize + (2 << nothing.burst.lasts.width())),
        true.into(),
    );
    let (has_begun, distance) = (ahead.top_bit(), ahead.low(ahead.width() - 1));
    let levels = at_polarity(design, steering.clone());

    Inputs(lanes(gates.inputs as usize, |input| {
        let seen = nothing.as_reset_value();
        let with_all = requests.iter().zip(&entries).fold(seen, |so_far, (request, &burst)| {
            let wait = request.offset.wrapping_sub(advance).resize(ahead.width());
            let (comes, after) =
                (burst.comes & request.input.equals(input), wait.wrapping_sub(ahead));
            let (is_with_it, is_earlier) =
                (comes & after.is_zero(), comes & !has_begun & wait.below(ahead));
            let is_nearer = comes & !is_with_it & !is_earlier & after.below(!so_far.nearness);
            let is_alone = !so_far.burst.comes;
            let longer =
                burst.lasts.above(so_far.burst.lasts).select(burst.lasts, so_far.burst.lasts);
            let together = Burst { lasts: longer, may_pass: burst.may_pass & is_alone, ..burst };
            Seen {
                burst: so_far.burst.replaced_if(is_with_it, &together),
                is_crowded: so_far.is_crowded | is_earlier & (wait + burst.lasts).at_least(ahead),
                nearness: is_nearer
                    .select(!after.resize(nothing.nearness.width()), so_far.nearness),
            }
        });
        // Long after the chosen slot, the count wraps round to another.
        seen.assign(&with_all.only_if(!has_begun | distance.any()));

        let (Burst { comes, lasts, may_pass, .. }, elapsed) = (seen.burst, !distance);
        let (is_closed, is_its_way) = compare(design, &levels, input, seen.burst);
        let is_due = has_begun & comes & elapsed.at_most(lasts);
        let is_undisturbed = may_pass & !seen.is_crowded & elapsed.below(!seen.nearness);
        verdicts.note(AN_OPEN_GATE, !is_closed);
        let is_lit = is_due & elapsed.at_least(gates.lead as usize);
        let duties = vec![
            verdicts.forbid(ONLY_ITS_FIBRE, is_lit & !is_closed & !(may_pass & is_its_way)),
            verdicts.forbid(PASSES_WHOLE, is_due & is_undisturbed & !is_its_way),
        ];
        Input { ahead, seen, is_closed, is_its_way, duties }
    }))
}

#[logic]
fn burst_of(design: &Design, gates: Gates, request: Request, decision: Decision) -> Burst {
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
    let longest = (shape.sizes.end() + gates.spacing()) as usize - 1;
    Burst {
        comes: request.valid,
        lasts: (request.size + gates.spacing() as usize).wrapping_sub(1).resize(width_of(longest)),
        may_pass: decision.accept,
        way: Way {
            group: if fan.groups > 1 { link } else { zeros(0) },
            place: is_direct.select(to_output, to_line),
            wavelength: decision.wavelength & (is_direct | !shape.circulates),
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
    (concat([open, enable]).is_zero(), has_gate & is_converted)
}
