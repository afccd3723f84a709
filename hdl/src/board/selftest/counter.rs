use crate::kit::*;

const LIMBS: usize = 4;
const LIMB_BITS: usize = 16;

/// Counts the high bits of `hits` in 64 bits. Sums and carries travel a step in each cycle, so
/// the total is right only once the hits have stopped for a while.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct Counter {
    about: About,
    pub clock: Input<Clock>,
    /// Must outlast the last hit by a cycle for each bit of `hits`.
    pub clear: Input<bool>,
    pub hits: Input,
    pub total: Output,
    hits_q: Register,
    partial: Vec<Register>,
    /// {carry out, 16 bits of the total}.
    limb: Vec<Register>,
    addend: Local,
    digits: Local,
    limb_at: Vec<Param>,
    limb_bits: Param,
}

impl Counter {
    pub(super) fn new(hits: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            clear: Input::bit(),
            hits: Input::word(hits),
            total: Output::word(LIMBS * LIMB_BITS),
            hits_q: Register::word(hits),
            partial: (1..=hits).map(|most| Register::word(width_of(most))).collect(),
            limb: vec![Register::word(LIMB_BITS + 1); LIMBS],
            addend: Local::word(width_of(hits)),
            digits: Local::word(LIMB_BITS),
            limb_at: Param::each((0..LIMBS).map(|limb| limb * LIMB_BITS)),
            limb_bits: Param(LIMB_BITS),
        }
    }
}

impl Logic for Counter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, hits_q);
        self.hits_q.d.next = self.hits.val();
        self.addend.next = 0.into();
        for h in 0..self.partial.len() {
            self.partial[h].clock.next = self.clock.val();
            self.partial[h].d.next = self.addend.val() + self.hits_q.q.val().get_bit(h);
            self.addend.next = self.partial[h].q.val();
        }
        self.total.next = 0.into();
        for l in 0..self.limb.len() {
            self.limb[l].clock.next = self.clock.val();
            self.digits.next = self.limb[l].q.val();
            self.limb[l].d.next = (self.digits.val() + self.addend.val()) & !self.clear.val();
            self.addend.next = self.limb[l].q.val() >> self.limb_bits.val();
            self.total.next =
                self.total.val().replace_bit(self.limb_at[l].val(), self.digits.val());
        }
    }
}
