//! The switch behind each fibre must be as the core's outputs last said of the light that leaves it.

use fdlgen_spec::{Bank, Buffer, Gates};

use super::{
    super::{Way, exits::Order},
    DRIVERS, Switches,
};
use crate::{
    kit::*,
    ports::{Return, Switch},
    proof::*,
};

/// The outputs that the switches follow.
const OUTPUTS: Mark = ("outputs", 0);

pub(super) struct Exit {
    /// Those that the light has yet to catch up with, the oldest first.
    waiting: Vec<Order>,
    /// In a loop: the slots until a new packet has been round once.
    first_turn: Word,
    duty: Lemma,
}

#[logic]
pub(super) fn watch(watched: Watched, gates: Gates, verdicts: &mut Verdicts) -> Vec<Exit> {
    let (design, _, levels) = watched;
    let place_bits = design.switching().fan(Bank::Exits).place_bits() as usize;
    verdicts.list(levels.exit.first().map(|_| EXITS_OBEY));
    verdicts.mark(
        OUTPUTS,
        &vec![levels.out.pack(), levels.ret.pack(), levels.stage.pack(), levels.loop_drop.pack()],
    );
    lanes(levels.exit.len(), |fibre| {
        let (order, first_turn) = order_for(watched, fibre);
        let (mut due, mut waiting) =
            (Order { way: order.way.only_if(order.opens), ..order }, Vec::new());
        for _ in gates.exit_lead..gates.lead {
            due = *waiting.push_mut(due.delay_cleared(1));
        }
        waiting.reverse();
        let (is_open, way) = (register(1).reset_to(false), due.way.register_like());
        is_open.set(due.opens | is_open & !due.closes);
        way.assign_if(due.opens, &due.way);

        let shown @ Switch { open, enable, select, wavelength } = levels.exit[fibre];
        let is_set = match gates.is_binary {
            true => {
                enable.equals(is_open) & (!is_open | select.equals(way.place.resize(place_bits)))
            }
            false => {
                open.equals(Word::from_fn(open.width(), |gate| is_open & way.place.equals(gate)))
            }
        };
        verdicts
            .mark(DRIVERS, &vec![shown.pack(), is_open, way.pack(), waiting.pack(), first_turn]);
        let duty =
            verdicts.forbid(EXITS_OBEY, !is_set | is_open & wavelength.differs(way.wavelength));
        Exit { waiting, first_turn, duty }
    })
}

/// Also returns [`Exit::first_turn`].
#[logic]
fn order_for((design, requests, levels): Watched, fibre: usize) -> (Order, Word) {
    let lines = design.shape().lines() as usize;
    let (link, line, to) = (fibre / lines, fibre % lines, |place| Way { place, ..Way::default() });
    let is_let_out = || levels.out[link].valid & levels.out[link].line.equals(line);
    let order = match design.buffer() {
        Buffer::FeedForward(_) | Buffer::MultiStage(_) => {
            let hop = levels.stage[fibre];
            Order { opens: hop.valid, closes: false.into(), way: to(hop.line) }
        }
        Buffer::Priority(_) => {
            Order { opens: is_let_out(), closes: !is_let_out(), way: Way::default() }
        }
        Buffer::Recirculating(_) => {
            let Return { valid, accept, buffered, line, link, wavelength } = levels.ret[fibre];
            let width = design.switching().fan(Bank::Exits).place_bits() as usize;
            let place = buffered.select(line.resize(width), (link + lines).resize(width));
            let way = Way { place, wavelength: wavelength & !buffered, ..Way::default() };
            Order { opens: accept, closes: valid & !accept, way }
        }
        Buffer::Loop(buffer) => {
            let enters = requests.iter().zip(&levels.dec).map(|(request, decision)| {
                decision.accept
                    & decision.buffered
                    & decision.line.equals(line)
                    & request.link.equals(link)
            });
            let left = register(width_of(buffer.size as usize)).reset_to(0);
            left.set(any_of(enters).select(buffer.size as usize, left.count_down()));
            let closes =
                levels.loop_drop.get(fibre).map_or(false.into(), |discards| discards.any());
            let opens = is_let_out() | left.equals(1) & !closes;
            return (Order { opens, closes, way: to(is_let_out()) }, left);
        }
    };
    (order, Word::default())
}

/// `waiting` has each switch's orders, the oldest first.
pub(in crate::gates) fn exits_obey(waiting: Vec<Vec<Order>>, first_turns: Vec<Word>) {
    invariant(move |prover, Switches { exits, .. }| {
        let in_range = prover.named(INDICES);
        for (fibre, exit) in exits.iter().enumerate() {
            let held = prover.see(&waiting[fibre], 0);
            let first_turn = prover.see(&first_turns.get(fibre).copied().unwrap_or_default(), 0);
            prover.mark(DRIVERS, &vec![held.pack(), first_turn]);
            let are_same =
                held.words().into_iter().zip(exit.waiting.words()).map(|(a, b)| a.equals(b));
            let lemmas =
                [prover.claim(all_of(are_same) & first_turn.equals(exit.first_turn)), exit.duty];
            prover
                .show(&lemmas)
                .before(&lemmas)
                .before(&in_range)
                .starting_from(&[DRIVERS, DECISIONS, OUTPUTS]);
        }
    });
}
