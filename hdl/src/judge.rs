//! The logic that watches a core in a proof: the monitors, and the invariants of the core's blocks.

use std::any::Any;

use fdlgen_spec::{Buffer, Design, Field, Result};

use crate::{
    common::Masks,
    core::Layout,
    feed_forward::{self, Turns},
    fibre_loop,
    forms::Form,
    gates,
    kit::*,
    links, multi_stage,
    ports::{Decision, Request, Steering, blank},
    priority,
    proof::*,
    recirculating,
};

/// A module whose inputs are a core's ports, the taps, and `in_reset`, which is `rst`. Its outputs are
/// `lemmas` and `covers`, with one bit for each, and `marked`, which has what the arguments speak of.
#[derive(Default)]
pub struct Judge {
    pub netlist: Netlist,
    pub properties: Vec<Claim>,
    pub covers: Vec<Claim>,
    pub statements: Vec<Statement>,
    pub arguments: Vec<Argument>,
    pub marks: Vec<(Mark, Bits)>,
    pub taps: Vec<Tap>,
    pub followed_words: Vec<FollowedWord>,
    /// What the monitors cannot state for this design, in words.
    pub left_out: Vec<&'static str>,
    /// The slots that an induction's step must look back, beyond the last.
    pub history: usize,
    /// So many of the taps, from the first, are needed to state the properties.
    pub essential_taps: usize,
}

/// What a judge looks at.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// The generated core or an edit of it, whose invariants apply.
    Inside,
    Ports,
    /// The same, for other tools: its outputs are the properties and covers, by their names.
    Checker,
}

impl Judge {
    /// For a core of so many slots of `latency`.
    pub fn new(design: &Design, latency: u32, scope: Scope) -> Result<Self> {
        let layout = Layout::of(design)?;
        let (netlist, judge) = elaborate(|| {
            layout.build();
            let mut invariants = annotations::<Invariant>();
            let period = invariants.iter().find_map(|invariant| invariant.period);
            invariants.retain(|_| scope == Scope::Inside);
            judge(design, (layout.blueprint.form, period), (latency as usize, scope), invariants)
        })?;
        Ok(Self { netlist, ..judge })
    }

    /// Gives the monitors' `block` its outputs, and leaves it.
    pub(crate) fn of(block: OpenBlock, verdicts: Verdicts, taps: Taps, scope: Scope) -> Self {
        let Verdicts { properties, covers, lemmas, .. } = verdicts;
        let (covers, happen): (Vec<Claim>, Vec<_>) = covers.into_iter().unzip();
        let outputs = match scope {
            Scope::Checker => {
                let whole = properties.iter().map(|&property| {
                    let parts = lemmas.statements.iter().zip(&lemmas.holds);
                    let own = parts.filter(|part| part.0.property == Some(property));
                    (property, concat(own.map(|part| *part.1)).all())
                });
                let each = whole.chain(covers.iter().copied().zip(happen));
                each.map(|(Claim { name, meaning }, bit)| (name, meaning, bit)).collect()
            }
            Scope::Inside | Scope::Ports => {
                let all = [("lemmas", lemmas.holds), ("covers", happen), ("marked", lemmas.marked)];
                Vec::from(all.map(|(name, bits)| (name, "", concat(bits))))
            }
        };
        for (name, meaning, word) in outputs {
            block.output(&word, name, meaning);
        }
        block.leave();
        Self {
            properties,
            covers,
            statements: lemmas.statements,
            arguments: lemmas.arguments,
            marks: lemmas.marks,
            taps: taps.nets.into_iter().map(|tap| tap.0).collect(),
            followed_words: taps.words,
            ..Self::default()
        }
    }
}

/// The proof's own count of a slot's cycles. With `ce`, a slot waits in its cycle 0.
#[derive(Clone, Copy, Signals)]
struct Clock {
    /// The outputs show a slot from its cycle 1 to cycle 0 of the next.
    cycle: Word,
    /// Both are also high in reset.
    cycle_ends: Bit,
    slot_ends: Bit,
}

#[logic]
fn clock(design: &Design) -> Clock {
    let (cycles, in_reset) = (design.cycles_per_slot() as usize, new_input("in_reset", 1));
    let may_start = if design.clock_enable() { new_input("may_start", 1) } else { true.into() };
    let cycle = register(width_of(cycles - 1)).reset_to(0);
    let cycle_ends = in_reset | may_start | cycle.any();
    let slot_ends = in_reset | may_start & cycle.is_zero();
    cycle.set_if(cycle_ends, cycle.wrapping_add(1) & cycle.differs(cycles - 1));
    Clock { cycle, cycle_ends, slot_ends }
}

fn judge(
    design: &Design,
    (form, period): (Form, Option<usize>),
    (latency, scope): (usize, Scope),
    invariants: Vec<Invariant>,
) -> Judge {
    let block =
        OpenBlock::enter("monitors", "Watches a core's ports, and states its rules.", false);
    let asked = block.input(&Request::from_ports(design, &blank(design)), "req", "");
    let masks = block.input(&Masks::blank(design), "", "");
    let answered = block.input(&vec![zeros(1); asked.len()], "dec_valid", "");
    let steering = block.input(&Steering::from_ports(design, &blank(design)), "", "");
    let (cycles, time) = (design.cycles_per_slot() as usize, clock(design));

    let mut verdicts = Verdicts::default();
    (verdicts.pace, verdicts.quickest) = (cycles, cycles);
    let turns = Turns::of(design, period, time.cycle);
    let is_early = time.cycle.any() & turns.is_some();
    let (requests, masks) = changing_only_if(time.slot_ends, || {
        let requests =
            watch_ports(design, (&asked, latency, is_early), &answered, &steering, &mut verdicts);
        (requests, masks.delay(latency))
    });
    if design.interface().port(Field::SlotStart).is_some() {
        let is_off = new_input(Field::SlotStart.name(), 1) ^ time.cycle.is_zero();
        let on_time = verdicts.forbid(ON_TIME, is_off);
        verdicts.show(&[on_time]);
    }

    let mut left_out = Vec::new();
    let watched = (design, &requests[..], &steering);
    let records = match design.buffer() {
        Buffer::FeedForward(buffer) => {
            let moves = turns.map_or(time.slot_ends, |turns| time.cycle_ends & turns.is_due);
            turns.inspect(|_| decisions_hold(&steering.dec, time, &mut verdicts));
            verdicts.is_exempt = turns.map_or(Bit::default(), |turns| !turns.is_due);
            (verdicts.pace, verdicts.quickest) = turns.map_or((cycles, cycles), Turns::gaps);
            let follows_two = form.takes_several_cycles();
            left_out.extend(feed_forward::unstated(buffer, follows_two));
            let records = changing_only_if(moves, || {
                feed_forward::watch(buffer, watched, (masks, turns), follows_two, &mut verdicts)
            });
            records.into_iter().map(|record| Box::new(record) as Box<dyn Any>).collect()
        }
        _ => lanes(design.shape().buffers as usize, |link| {
            let (requests, steering) = links::seen_by(design, link, &requests, &steering);
            verdicts.link = Some(link);
            changing_only_if(time.slot_ends, || {
                watch((design, &requests, &steering), time, &mut verdicts)
            })
        }),
    };

    (verdicts.link, verdicts.is_exempt, verdicts.pace, verdicts.quickest) =
        (None, Bit::default(), cycles, cycles);
    let switches =
        changing_only_if(time.slot_ends, || gates::watch(watched, latency, &mut verdicts));

    let mut taps = Taps::default();
    for invariant in invariants {
        let (moves, lag);
        (moves, verdicts.is_exempt, (verdicts.pace, verdicts.quickest), lag) =
            match (invariant.period, turns) {
                (None, _) => (time.slot_ends, Bit::default(), (cycles, cycles), 0),
                (Some(_), Some(turns)) => (time.cycle_ends, !turns.is_due, turns.gaps(), 0),
                (Some(_), None) => {
                    (time.cycle_ends, time.cycle.any(), (cycles, cycles), cycles - 1)
                }
            };
        verdicts.link = Some(invariant.link);
        let record = [&*records[invariant.link], &switches, &()];
        changing_only_if(moves, || invariant.state(record, lag, &mut verdicts, &mut taps));
    }

    let history = design.gates().map_or(latency, |_| latency.max(gates::HISTORY));
    Judge { left_out, history, ..Judge::of(block, verdicts, taps, scope) }
}

/// Calls the monitor of one buffer that is watched slot by slot, and returns its record.
fn watch(watched: Watched, time: Clock, verdicts: &mut Verdicts) -> Box<dyn Any> {
    match watched.0.buffer() {
        Buffer::FeedForward(_) => Box::new(()),
        Buffer::Priority(buffer) => Box::new(priority::watch(buffer, watched, verdicts)),
        Buffer::Loop(buffer) => Box::new(fibre_loop::watch(buffer, watched, verdicts)),
        Buffer::Recirculating(buffer) => {
            Box::new(recirculating::watch(buffer, watched, time.slot_ends, verdicts))
        }
        Buffer::MultiStage(buffer) => Box::new(multi_stage::watch(buffer, watched, verdicts)),
    }
}

/// A monitor that takes the ports in turn looks at each decision only once, so it must hold for its slot.
#[logic]
fn decisions_hold(decisions: &[Decision], time: Clock, verdicts: &mut Verdicts) {
    let told = |decision: &Decision| Decision { tag: Word::default(), ..decision.meaningful() };
    let shown = Vec::from_iter(decisions.iter().map(told)).pack();
    let earlier = changing_only_if(time.cycle_ends, || shown.delay_cleared(1));
    let holds = verdicts.forbid(ON_TIME, time.cycle.differs(1) & shown.differs(earlier));
    verdicts.show(&[holds]).cutting(&[CORE_STATE]);
}
