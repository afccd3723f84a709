use fdlgen_spec::{
    Bus,
    selftest::{CHECKSUM_POLYNOMIAL, DEPTH, STAMP_BITS},
};

use crate::kit::*;

/// Keeps a checksum of all of a run's decisions, and a copy of the first slots that have any.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct Recorder {
    about: About,
    pub clock: Input<Clock>,
    pub clear: Input<bool>,
    pub deciding: Input<bool>,
    pub decisions: Input,
    /// The decisions of the cycle before, with the fields that mean nothing as zero.
    pub meaningful: Output,
    pub checksum: Output,
    pub captured: Output,
    pub address: Input,
    /// {decisions, slot}.
    pub entry: Output,
    meaningful_q: Register,
    /// `deciding`, as late as each stage.
    masked: Register<bool>,
    folded: Register<bool>,
    fold: Register,
    sum: Register,
    now: Register,
    capturing: Register<bool>,
    entry_q: Register,
    count: Register,
    capture: Ram,
    /// For each condition on a field: the field's bits, the bit that decides, and its level.
    field: Vec<Constant>,
    condition_at: Vec<Param>,
    level: Vec<Param>,
    word_at: Vec<Param>,
    polynomial: Constant,
    stamp_bits: Param,
    full_bit: Param,
}

impl Recorder {
    pub(super) fn new(bus: &Bus) -> Self {
        let (mut field, mut condition_at, mut level) = (Vec::new(), Vec::new(), Vec::new());
        for (port, first) in &bus.ports {
            for lane in 0..port.lanes {
                let low = first + (lane * port.bits) as usize;
                let own =
                    Word::from_fn(bus.width, |bit| (low..low + port.bits as usize).contains(&bit));
                for &(condition, wanted) in port.field.meaningful_when() {
                    let Some(at) = bus.position(condition, lane) else { continue };
                    field.push(Constant(own.clone()));
                    condition_at.push(Param(at));
                    level.push(Param::flag(wanted));
                }
            }
        }
        let (entry, address) = (STAMP_BITS + bus.width, width_of(DEPTH - 1));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            clear: Input::bit(),
            deciding: Input::bit(),
            decisions: Input::word(bus.width),
            meaningful: Output::word(bus.width),
            checksum: Output::word(32),
            captured: Output::word(address + 1),
            address: Input::word(address),
            entry: Output::word(entry),
            meaningful_q: Register::word(bus.width),
            masked: Register::flag(1),
            folded: Register::flag(1),
            fold: Register::word(32),
            sum: Register::word(32),
            now: Register::word(STAMP_BITS),
            capturing: Register::flag(1),
            entry_q: Register::word(entry),
            count: Register::word(address + 1).reset_to(0),
            capture: Ram::new(DEPTH, entry),
            field,
            condition_at,
            level,
            word_at: Param::each((0..bus.width).step_by(32)),
            polynomial: Constant::new(32, CHECKSUM_POLYNOMIAL as usize),
            stamp_bits: Param(STAMP_BITS),
            full_bit: Param(address),
        }
    }
}

impl Logic for Recorder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, meaningful_q, masked, folded, fold, sum, now, capturing, entry_q);
        clock!(self, clock, count, capture);
        self.meaningful_q.d.next = self.decisions.val();
        for k in 0..self.field.len() {
            self.meaningful_q.d.next = self.meaningful_q.d.val()
                & !(self.field[k].val()
                    & (self.decisions.val().get_bit(self.condition_at[k].val())
                        ^ (self.level[k].val() == 1)));
        }
        self.meaningful.next = self.meaningful_q.q.val();
        self.masked.d.next = self.deciding.val();

        self.fold.d.next = 0.into();
        for w in 0..self.word_at.len() {
            self.fold.d.next = self.fold.d.val() ^ (self.meaningful.val() >> self.word_at[w].val());
        }
        self.folded.d.next = self.masked.q.val();
        self.now.d.next = (self.now.q.val() + 1) & self.masked.q.val();
        self.capturing.d.next = self.masked.q.val() & self.meaningful.val().any();
        self.entry_q.d.next = (self.meaningful.val() << self.stamp_bits.val()) | self.now.q.val();

        self.sum.d.next = self.sum.q.val() & !self.clear.val();
        if self.folded.q.val() & !self.clear.val() {
            self.sum.d.next = (self.sum.q.val() << 1)
                ^ (self.polynomial.val() & self.sum.q.val().get_bit(31))
                ^ self.fold.q.val();
        }
        self.checksum.next = self.sum.q.val();
        self.capture.write.next =
            self.capturing.q.val() & !self.count.q.val().get_bit(self.full_bit.val());
        self.capture.write_address.next = self.count.q.val();
        self.capture.write_data.next = self.entry_q.q.val();
        self.capture.read_address.next = self.address.val();
        self.count.d.next = (self.count.q.val() + self.capture.write.val()) & !self.clear.val();
        self.captured.next = self.count.q.val();
        self.entry.next = self.capture.read_data.val();
    }
}
