use fdlgen_spec::selftest::{DEPTH, STAMP_BITS};

use crate::kit::*;

/// Plays stored requests, each in its slot.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct Player {
    about: About,
    pub clock: Input<Clock>,
    /// Rewinds. Slot 0 is the first cycle with this low.
    pub clear: Input<bool>,
    pub store: Input<bool>,
    pub address: Input,
    /// {requests, slot}.
    pub entry: Input,
    pub requests: Output,
    stimulus: Ram,
    now: Register,
    /// The entry that the memory is showing.
    shown: Register,
    stamp: Local,
    is_due: Local<bool>,
    stamp_bits: Param,
}

impl Player {
    pub(super) fn new(width: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            clear: Input::bit(),
            store: Input::bit(),
            address: Input::word(width_of(DEPTH - 1)),
            entry: Input::word(STAMP_BITS + width),
            requests: Output::word(width),
            stimulus: Ram::new(DEPTH, STAMP_BITS + width),
            now: Register::word(STAMP_BITS),
            shown: Register::word(width_of(DEPTH - 1)),
            stamp: Local::word(STAMP_BITS),
            is_due: Local::bit(),
            stamp_bits: Param(STAMP_BITS),
        }
    }
}

impl Logic for Player {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, stimulus, now, shown);
        self.stimulus.write.next = self.store.val();
        self.stimulus.write_address.next = self.address.val();
        self.stimulus.write_data.next = self.entry.val();
        self.stamp.next = self.stimulus.read_data.val();
        self.is_due.next = self.stamp.val() == self.now.q.val();
        self.requests.next =
            (self.stimulus.read_data.val() >> self.stamp_bits.val()) & self.is_due.val();
        self.now.d.next = (self.now.q.val() + 1) & !self.clear.val();
        self.shown.d.next = self.shown.q.val() & !self.clear.val();
        if self.is_due.val() {
            self.shown.d.next = (self.shown.q.val() + 1) & !self.clear.val();
        }
        self.stimulus.read_address.next = self.shown.d.val();
    }
}
