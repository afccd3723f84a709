use fdlgen_spec::random::{self, SHIFTS, STATE_BITS, Stream};

use crate::kit::*;

/// A xorshift generator. The draw is the top of its state.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct RandomSource {
    about: About,
    pub clock: Input<Clock>,
    /// The state after reset, a constant.
    pub seed: Input,
    /// The draw is used: step to the next.
    pub advance: Input<bool>,
    pub draw: Output,
    /// The draw that follows this one.
    pub next_draw: Output,
    /// The state is kept XOR the seed, so that all generators are one module and reset to zero.
    pub difference: Register,
    state: Local,
    stepped: Local,
    shift: Vec<Param>,
    unused_bits: Param,
}

impl RandomSource {
    pub(crate) fn new(draw_bits: u32) -> Self {
        let width = STATE_BITS as usize;
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            seed: Input::word(width),
            advance: Input::bit(),
            draw: Output::word(draw_bits as usize),
            next_draw: Output::word(draw_bits as usize),
            difference: Register::word(width).reset_to(0),
            state: Local::word(width),
            stepped: Local::word(width),
            shift: Param::each(SHIFTS.map(|shift| shift as usize)),
            unused_bits: Param(width - draw_bits as usize),
        }
    }

    /// What to drive `seed` with.
    pub(crate) fn seed(design_seed: u64, stream: Stream) -> Constant {
        Constant::new(STATE_BITS as usize, random::first_state(design_seed, stream) as usize)
    }
}

impl Logic for RandomSource {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, difference);
        self.state.next = self.difference.q.val() ^ self.seed.val();
        self.stepped.next = self.state.val() ^ (self.state.val() << self.shift[0].val());
        self.stepped.next = self.stepped.val() ^ (self.stepped.val() >> self.shift[1].val());
        self.stepped.next = self.stepped.val() ^ (self.stepped.val() << self.shift[2].val());
        self.difference.d.next = self.difference.q.val();
        if self.advance.val() {
            self.difference.d.next = self.stepped.val() ^ self.seed.val();
        }
        self.draw.next = self.state.val() >> self.unused_bits.val();
        self.next_draw.next = self.stepped.val() >> self.unused_bits.val();
    }
}
