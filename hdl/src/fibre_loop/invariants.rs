use fdlgen_spec::FibreLoop;

use super::monitor::record_widths;
use crate::{kit::*, proof::Relates};

/// The output's timer agrees with the monitor, and each loop's stamp names the end of its turn.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct StampsNameTurns {
    about: About,
    record: Input,
    /// {each loop's {turns left, stamp, spent, due, just entered, occupied}, phase, left, free}
    taps: Input,
    /// One for the output, then one for each loop.
    holds: Vec<Output<bool>>,
    phase: Local,
    left: Local,
    sending: Local,
    seen: Local,
    own: Local,
    to_turn: Local,
    turns_seen: Local,
    stamp: Local,
    own_turns: Local,
    /// The phase in which the turn ends, unwrapped.
    ends_in: Local,
    size: Param,
    is_limited: Param,
    slot_width: Param,
    seen_stride: Param,
    own_stride: Param,
    loops: Param,
}

impl StampsNameTurns {
    pub(super) fn new(buffer: &FibreLoop) -> Self {
        let (loops, [slots, turns]) = (buffer.loops as usize, record_widths(buffer));
        let (seen_stride, own_stride) = (1 + slots + turns, 4 + slots + turns);
        Self {
            about: About::of::<Self>(),
            record: Input::word(slots + loops * seen_stride),
            taps: Input::word(1 + 2 * slots + loops * own_stride),
            holds: Output::bits(1 + loops),
            phase: Local::word(slots),
            left: Local::word(slots),
            sending: Local::word(slots),
            seen: Local::word(seen_stride),
            own: Local::word(own_stride),
            to_turn: Local::word(slots),
            turns_seen: Local::word(turns),
            stamp: Local::word(slots),
            own_turns: Local::word(turns),
            ends_in: Local::word(slots + 1),
            size: Param(buffer.size as usize),
            is_limited: Param::flag(buffer.max_circulations.is_some()),
            slot_width: Param(slots),
            seen_stride: Param(seen_stride),
            own_stride: Param(own_stride),
            loops: Param(loops),
        }
    }
}

impl Relates for StampsNameTurns {
    fn claims(&self) -> usize {
        self.holds.len()
    }
}

impl Logic for StampsNameTurns {
    #[hdl_gen]
    fn update(&mut self) {
        self.left.next = (self.taps.val() >> 1) | (self.size.val() == 2);
        self.phase.next = self.taps.val() >> (1 + self.slot_width.val());
        self.sending.next = self.record.val();
        self.holds[0].next = (self.phase.val() < self.size.val())
            & (self.taps.val().get_bit(0) != self.sending.val().any())
            & (self.taps.val().get_bit(0) | (self.left.val() == self.sending.val()));
        for l in 0..self.loops.val() {
            self.seen.next =
                self.record.val() >> (self.slot_width.val() + l * self.seen_stride.val());
            self.own.next =
                self.taps.val() >> (1 + 2 * self.slot_width.val() + l * self.own_stride.val());
            self.to_turn.next = self.seen.val() >> 1;
            self.turns_seen.next = self.seen.val() >> (1 + self.slot_width.val());
            self.stamp.next = self.own.val() >> 4;
            self.own_turns.next = self.own.val() >> (4 + self.slot_width.val());
            self.ends_in.next = self.phase.val() + self.to_turn.val();
            self.holds[1 + l].next = self.own.val().get_bit(0) == self.seen.val().get_bit(0);
            if self.seen.val().get_bit(0) & (self.is_limited.val() == 1) {
                self.holds[1 + l].next = self.holds[1 + l].val()
                    & (self.own_turns.val() == self.turns_seen.val())
                    & (self.own.val().get_bit(3) != self.turns_seen.val().any());
            }
            if self.size.val() > 1 {
                self.holds[1 + l].next = self.holds[1 + l].val()
                    & (self.own.val().get_bit(2)
                        == (self.seen.val().get_bit(0) & !self.to_turn.val().any()));
            }
            if self.size.val() > 1 && self.seen.val().get_bit(0) & !self.own.val().get_bit(1) {
                self.holds[1 + l].next = self.holds[1 + l].val()
                    & (self.stamp.val() < self.size.val())
                    & ((self.stamp.val() + 1 == self.ends_in.val())
                        | (self.stamp.val() + 1 == self.ends_in.val() + self.size.val())
                        | (self.stamp.val() + 1 + self.size.val() == self.ends_in.val()));
            }
        }
    }
}
