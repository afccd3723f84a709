use fdlgen_spec::{Design, FibreLoop};

use crate::{kit::*, pins::Watched, proof::*};

pub(crate) fn monitor(design: &Design, buffer: &FibreLoop) -> Monitor {
    let properties = [
        Some(NO_OVERLAP),
        Some(NO_NEEDLESS_DROP),
        Some(FOLLOWS_LIGHT),
        buffer.max_circulations.map(|_| LIMIT_HOLDS),
    ];
    let (block, second_turn) = (
        LoopMonitor::new(design, buffer),
        (buffer.max_circulations != Some(1)).then_some(A_SECOND_TURN),
    );
    let record_width = block.verdicts.record.width();
    Monitor::new(block, &properties, &[Some(A_DROP), Some(LAST_LINE), second_turn], record_width)
}

/// The widths of what the monitor records about a loop: its packet's slots to the end of the
/// turn, and its turns left. The record is {each loop's {turns, slots, occupied}, the output's slots}.
pub(super) fn record_widths(buffer: &FibreLoop) -> [usize; 2] {
    [buffer.size, buffer.max_circulations.unwrap_or(1)].map(|count| width_of(count as usize - 1))
}

/// Follows each packet round its loop, as the core's decisions move it.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct LoopMonitor {
    about: About,
    clock: Input<Clock>,
    pins: Watched,
    verdicts: Verdicts,
    /// Slots until the output is free.
    sending: Register,
    occupied: Vec<Register<bool>>,
    to_turn: Vec<Register>,
    turns_left: Vec<Register>,
    output_taken: Local<bool>,
    starts: Local<bool>,
    due: Local<bool>,
    sent: Local<bool>,
    discarded: Local<bool>,
    filled: Local,
    last_slot: Param,
    /// Zero for none.
    limit: Param,
    last_loop: Param,
    slot_width: Param,
    stride: Param,
}

impl LoopMonitor {
    fn new(design: &Design, buffer: &FibreLoop) -> Self {
        let (loops, [slots, turns]) = (buffer.loops as usize, record_widths(buffer));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pins: Watched::new(design),
            verdicts: Verdicts::new(design, 4, 3, slots + loops * (1 + slots + turns)),
            sending: Register::word(slots).reset_to(0),
            occupied: vec![Register::flag(1); loops],
            to_turn: vec![Register::word(slots).reset_to(0); loops],
            turns_left: vec![Register::word(turns).reset_to(0); loops],
            output_taken: Local::bit(),
            starts: Local::bit(),
            due: Local::bit(),
            sent: Local::bit(),
            discarded: Local::bit(),
            filled: Local::word(loops),
            last_slot: Param(buffer.size as usize - 1),
            limit: Param(buffer.max_circulations.unwrap_or(0) as usize),
            last_loop: Param(loops - 1),
            slot_width: Param(slots),
            stride: Param(1 + slots + turns),
        }
    }
}

impl Logic for LoopMonitor {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, sending);
        self.starts.next = self.pins.out_valid[0].val().any();
        self.output_taken.next = self.sending.q.val().any() | self.starts.val();
        for claim in 0..4 {
            self.verdicts.holds[claim].next = true;
        }
        for claim in 0..3 {
            self.verdicts.happens[claim].next = false;
        }
        self.verdicts.holds[0].next = !(self.sending.q.val().any() & self.starts.val());
        self.verdicts.record.next = self.sending.q.val();
        self.verdicts.record_is_sound.next = self.sending.q.val() <= self.last_slot.val();
        self.filled.next = 0.into();
        for l in 0..self.occupied.len() {
            self.verdicts.record.next = self.verdicts.record.val().replace_bit(
                self.slot_width.val() + l * self.stride.val(),
                (((self.turns_left[l].q.val() << self.slot_width.val()) | self.to_turn[l].q.val())
                    << 1)
                    | self.occupied[l].q.val(),
            );
            self.verdicts.record_is_sound.next = self.verdicts.record_is_sound.val()
                & (self.to_turn[l].q.val() <= self.last_slot.val());
            self.due.next = self.occupied[l].q.val() & !self.to_turn[l].q.val().any();
            self.sent.next = self.starts.val() & (self.pins.out_line[0].val() == l);
            self.discarded.next = self.pins.loop_drop[l].val().any();
            self.filled.next = self.filled.val().replace_bit(
                l,
                self.occupied[l].q.val() & !self.sent.val() & !self.discarded.val(),
            );
            if (self.sent.val() | self.discarded.val()) & !self.due.val()
                | (self.sent.val() & self.discarded.val())
            {
                self.verdicts.holds[2].next = false;
            }
            if self.discarded.val() & (self.turns_left[l].q.val().any() | !self.output_taken.val())
            {
                self.verdicts.holds[1].next = false;
            }
            self.to_turn[l].d.next = self.to_turn[l].q.val() - self.to_turn[l].q.val().any();
            self.turns_left[l].d.next = self.turns_left[l].q.val();
            if self.due.val() & self.filled.val().get_bit(l) {
                self.verdicts.holds[3].next =
                    self.verdicts.holds[3].val() & self.turns_left[l].q.val().any();
                self.verdicts.happens[2].next = true;
                self.to_turn[l].d.next = self.last_slot.val().into();
                self.turns_left[l].d.next = self.turns_left[l].q.val() - 1;
            }
        }
        for p in 0..self.pins.dec_accept.len() {
            if !self.pins.dec_accept[p].val().any() {
                if self.verdicts.well_formed.val().get_bit(p) {
                    self.verdicts.holds[1].next = self.verdicts.holds[1].val()
                        & self.output_taken.val()
                        & self.filled.val().all();
                    self.verdicts.happens[0].next = true;
                }
            } else if !self.pins.dec_buffered[p].val().any() {
                self.verdicts.holds[0].next =
                    self.verdicts.holds[0].val() & !self.output_taken.val();
                self.output_taken.next = true;
                self.starts.next = true;
            } else {
                self.verdicts.holds[0].next = self.verdicts.holds[0].val()
                    & !self.filled.val().get_bit(self.pins.dec_line[p].val());
                self.verdicts.happens[1].next = self.verdicts.happens[1].val()
                    | (self.pins.dec_line[p].val() == self.last_loop.val());
                for l in 0..self.occupied.len() {
                    if self.pins.dec_line[p].val() == l {
                        self.filled.next = self.filled.val().replace_bit(l, true);
                        self.to_turn[l].d.next = self.last_slot.val().into();
                        if self.limit.val() > 0 {
                            self.turns_left[l].d.next = (self.limit.val() - 1).into();
                        }
                    }
                }
            }
        }
        self.sending.d.next = self.sending.q.val() - self.sending.q.val().any();
        if self.starts.val() {
            self.sending.d.next = self.last_slot.val().into();
        }
        for l in 0..self.occupied.len() {
            self.occupied[l].clock.next = self.clock.val();
            self.to_turn[l].clock.next = self.clock.val();
            self.turns_left[l].clock.next = self.clock.val();
            self.occupied[l].d.next = self.filled.val().get_bit(l);
        }
    }
}
