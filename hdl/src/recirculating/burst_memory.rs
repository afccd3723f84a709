use std::ops::Range;

use super::{
    Plan,
    invariants::{MemoryMirrorsFibre, RingMirrorsFibre},
};
use crate::{
    common::BusyTimer,
    kit::*,
    proof::{Relation, Tap},
};

/// Mirrors one line: the record of a burst that enters comes out when the burst does.
///
/// A short line is a shift register and a long one a ring in block RAM. A line that holds one
/// burst needs only a register and a timer.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct BurstMemory {
    about: About,
    pub clock: Input<Clock>,
    /// {record, 1} for a burst that enters, else zero.
    pub entering: Input,
    pub leaving: Output,
    /// No burst inside keeps another out.
    pub admits: Output<bool>,
    /// The whole of a short line, or the stage in front of a ring.
    shift: Register,
    ring: Vec<RecordRing>,
    single: Vec<BusyTimer>,
    further: Param,
}

impl BurstMemory {
    pub(super) fn new(plan: &Plan, delay: usize) -> Self {
        const LONGEST_SHIFT: usize = 12;
        let (width, holds_one) = (plan.record_width() + 1, plan.holds_one());
        let in_ram = !holds_one && delay > LONGEST_SHIFT;
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            entering: Input::word(width),
            leaving: Output::word(width),
            admits: Output::bit(),
            shift: Register::word(width).reset_to(0).stages(if holds_one || in_ram {
                1
            } else {
                delay
            }),
            ring: Vec::from_iter(in_ram.then(|| RecordRing::new(width, delay - 1))),
            single: Vec::from_iter(holds_one.then(|| BusyTimer::new(delay))),
            further: Param(delay - 1),
        }
    }

    /// The timer of a line that holds one burst, or nothing.
    pub(super) fn timer_taps(&self, path: &str, age: usize) -> Vec<Tap> {
        self.single.iter().flat_map(|timer| timer.taps(&format!("{path}.single"), age)).collect()
    }

    /// Ties the line to the bits `fibre` of the monitor's record. A long ring gets no invariant,
    /// whose size would grow with the square of its length.
    pub(super) fn relation(
        &self,
        plan: &Plan,
        fibre: Range<usize>,
        path: &str,
        age: usize,
    ) -> Option<Relation> {
        const LONGEST_RING: usize = 64;
        let (delay, shift) =
            (self.further.val() + 1, Tap::stages(&format!("{path}.shift"), &self.shift, age));
        let Some(ring) = self.ring.first() else {
            let taps = [shift, self.timer_taps(path, age)].concat();
            return Some(Relation::to_part(MemoryMirrorsFibre::new(plan, delay), fibre, taps));
        };
        (delay <= LONGEST_RING).then(|| {
            let [records, pointers] = ring.taps(&format!("{path}.ring"), age);
            Relation::to_part(
                RingMirrorsFibre::new(plan, delay),
                fibre,
                [records, shift, pointers].concat(),
            )
        })
    }
}

impl Logic for BurstMemory {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, shift);
        self.shift.d.next = self.entering.val();
        self.leaving.next = self.shift.q.val();
        self.admits.next = true;
        for only in 0..self.ring.len() {
            self.ring[only].clock.next = self.clock.val();
            self.ring[only].entering.next = self.shift.q.val();
            self.leaving.next = self.ring[only].leaving.val();
        }
        for only in 0..self.single.len() {
            self.single[only].clock.next = self.clock.val();
            self.single[only].hold.next = self.further.val() > 0 && self.entering.val().get_bit(0);
            self.single[only].further.next = self.further.val().into();
            self.admits.next = self.single[only].free.val();
            self.leaving.next = self
                .shift
                .q
                .val()
                .replace_bit(0, self.shift.q.val().get_bit(0) & self.single[only].free.val());
            if !self.single[only].free.val() {
                self.shift.d.next = self.shift.q.val();
            }
        }
    }
}

/// A fixed delay in block RAM, with a register behind it.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct RecordRing {
    about: About,
    clock: Input<Clock>,
    entering: Input,
    leaving: Output,
    write_at: Register,
    /// One word ahead, where the oldest record is.
    read_at: Register,
    oldest: Ram,
    /// Reset cannot clear the RAM, so its words count only once all have been written.
    primed: Register<bool>,
    leaving_q: Register,
    last: Param,
}

impl RecordRing {
    fn new(width: usize, delay: usize) -> Self {
        let depth = delay - 1;
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            entering: Input::word(width),
            leaving: Output::word(width),
            write_at: Register::word(width_of(depth - 1)).reset_to(0),
            read_at: Register::word(width_of(depth - 1)).reset_to(1),
            oldest: Ram::new(depth, width),
            primed: Register::flag(1),
            leaving_q: Register::word(width).reset_to(0),
            last: Param(depth - 1),
        }
    }

    /// The records, then the pointers, each in the order that `RingMirrorsFibre` takes them.
    fn taps(&self, path: &str, age: usize) -> [Vec<Tap>; 2] {
        let words = (0..=self.last.val()).map(|address| format!("oldest_words[{address}]"));
        let records = ["leaving_q".into(), "oldest".into()].into_iter().chain(words);
        let records = records.map(|name| Tap::new(format!("{path}.{name}"), &self.leaving_q, age));
        let pointers = vec![
            Tap::new(format!("{path}.read_at"), &self.read_at, age),
            Tap::new(format!("{path}.write_at"), &self.write_at, age),
            Tap::new(format!("{path}.primed"), &self.primed, age),
        ];
        [records.collect(), pointers]
    }
}

impl Logic for RecordRing {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, write_at, read_at, oldest, primed, leaving_q);
        self.write_at.d.next = self.read_at.q.val();
        self.read_at.d.next =
            (self.read_at.q.val() + 1) & (self.read_at.q.val() != self.last.val());
        self.oldest.write.next = true;
        self.oldest.write_address.next = self.write_at.q.val();
        self.oldest.write_data.next = self.entering.val();
        self.oldest.read_address.next = self.read_at.q.val();
        self.primed.d.next = self.primed.q.val() | !self.read_at.q.val().any();
        self.leaving_q.d.next = self.oldest.read_data.val() & self.primed.q.val();
        self.leaving.next = self.leaving_q.q.val();
    }
}
