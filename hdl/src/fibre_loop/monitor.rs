//! For `prove` only: follows each packet round its loop from a core's ports, and states the rule on
//! that.

use fdlgen_spec::FibreLoop;

use crate::{kit::*, proof::*};

/// The monitor's record.
pub(crate) struct Loops {
    /// Slots until the output is free.
    pub sending: Word,
    pub(super) packets: Vec<Packet>,
}

#[derive(Clone, Copy, Signals)]
pub(super) struct Packet {
    pub occupied: Bit,
    /// Slots to the end of its turn.
    pub to_turn: Word,
    pub turns_left: Word,
}

/// Follows each packet round its loop, as the core's decisions move it.
#[logic]
pub(crate) fn watch(
    buffer: &FibreLoop,
    (_, requests, steering): Watched,
    verdicts: &mut Verdicts,
) -> Loops {
    let (loops, last_slot, limit) =
        (buffer.loops as usize, buffer.size as usize - 1, buffer.max_circulations);
    verdicts.list(
        [NO_OVERLAP, NO_NEEDLESS_DROP, BY_THE_RULE, FOLLOWS_LIGHT]
            .into_iter()
            .chain(limit.map(|_| LIMIT_HOLDS)),
    );
    verdicts.list_covers(
        [A_DROP, LAST_LINE].into_iter().chain((limit != Some(1)).then_some(A_SECOND_TURN)),
    );
    let fresh = Packet {
        occupied: true.into(),
        to_turn: last_slot.into(),
        turns_left: limit.map_or(0, |limit| limit as usize - 1).into(),
    };
    let packets = vec![fresh.only_if(false.into()); loops].as_reset_value();
    let sending = register(width_of(last_slot)).reset_to(0);
    let timers = packets.iter().map(|packet| packet.to_turn).chain([sending]);
    verdicts.claim(all_of(timers.map(|slots| slots.at_most(last_slot))));

    let (mut starts, mut output_taken) =
        (steering.out[0].valid, sending.any() | steering.out[0].valid);
    verdicts.forbid(NO_OVERLAP, sending.any() & starts);
    let mut filled = Word::from_fn(loops, |number| {
        let packet = packets[number];
        let due = packet.occupied & packet.to_turn.is_zero();
        let (sent, discarded) =
            (starts & steering.out[0].line.equals(number), steering.loop_drop[number].any());
        let stays = packet.occupied & !sent & !discarded;
        verdicts.forbid(FOLLOWS_LIGHT, (sent | discarded) & !due | sent & discarded);
        verdicts.forbid(NO_NEEDLESS_DROP, discarded & (packet.turns_left.any() | !output_taken));
        verdicts.forbid(LIMIT_HOLDS, due & stays & packet.turns_left.is_zero());
        let is_behind_another = starts & steering.out[0].line.below(number);
        verdicts.forbid(BY_THE_RULE, due & !sent & !sending.any() & !is_behind_another);
        verdicts.note(A_SECOND_TURN, due & stays);
        packet.assign(&Packet { occupied: stays, to_turn: packet.to_turn.count_down(), ..packet });
        packet.assign_if(
            due & stays,
            &Packet { turns_left: packet.turns_left.wrapping_sub(1), ..fresh },
        );
        stays
    });
    for (request, decision) in requests.iter().zip(&steering.dec) {
        let (before, dropped) = (filled, request.valid & !decision.accept);
        let (is_direct, enters) =
            (decision.accept & !decision.buffered, decision.accept & decision.buffered);
        let entered = (constant(loops, 1) << decision.line) & enters;
        verdicts.forbid(NO_NEEDLESS_DROP, dropped & !(output_taken & before.all()));
        verdicts.forbid(NO_OVERLAP, is_direct & output_taken | (before & entered).any());
        let lowest_free = !before & before.wrapping_add(1);
        verdicts.forbid(BY_THE_RULE, enters & (!output_taken | entered.differs(lowest_free)));
        verdicts.note(A_DROP, dropped);
        verdicts.note(LAST_LINE, entered.top_bit());
        packets
            .iter()
            .zip(entered.bits())
            .for_each(|(packet, is_new)| packet.assign_if(is_new, &fresh));
        (starts, output_taken, filled) =
            (starts | is_direct, output_taken | is_direct, before | entered);
    }
    sending.set(starts.select(last_slot, sending.count_down()));
    Loops { sending, packets }
}
