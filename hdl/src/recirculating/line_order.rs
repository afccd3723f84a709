use fdlgen_spec::random::{KEY_BITS, STATE_BITS, Stream, first_state};

use super::Plan;
use crate::{
    common::RandomSource,
    kit::*,
    proof::{Relates, Tap},
};

/// A random order of the lines, so that taking the free ones in order is a uniform choice.
///
/// Each line draws a key, and every pair of keys is compared a cycle before it is needed. Area
/// grows with the square of the lines.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct LineOrder {
    about: About,
    pub clock: Input<Clock>,
    /// Some burst is present: draw a new order for the next slot.
    pub used: Input<bool>,
    /// For each line, the lines that come before it.
    pub ahead: Vec<Output>,
    source: Vec<RandomSource>,
    seed: Vec<Constant>,
    /// For each line, the lower lines that come before it.
    lower_ahead: Vec<Register>,
    drawn: Vec<Local>,
}

impl LineOrder {
    pub(super) fn new(plan: &Plan) -> Self {
        let (lines, seed) = (plan.lines, plan.design.seed());
        let first_key =
            |line: usize| first_state(seed, Stream::Key(line as u32)) >> (STATE_BITS - KEY_BITS);
        let at_reset = |line| Word::from_fn(line, |lower| first_key(lower) <= first_key(line));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            used: Input::bit(),
            ahead: Output::words(lines, lines),
            source: vec![RandomSource::new(KEY_BITS); lines],
            seed: (0..lines as u32)
                .map(|line| RandomSource::seed(seed, Stream::Key(line)))
                .collect(),
            lower_ahead: (0..lines)
                .map(|line| Register::word(line).reset_to(at_reset(line)))
                .collect(),
            drawn: (0..lines).map(Local::word).collect(),
        }
    }

    /// In the order that `OrderFollowsKeys` takes them.
    pub(super) fn taps(&self, age: usize) -> Vec<Tap> {
        let generators = self.source.iter().map(|source| &source.difference);
        let keys = Tap::each("scheduler.order.source{}.difference", generators, age);
        [keys, Tap::each("scheduler.order.lower_ahead{}", self.lower_ahead.iter(), age)].concat()
    }
}

impl Logic for LineOrder {
    #[hdl_gen]
    fn update(&mut self) {
        for l in 0..self.source.len() {
            self.source[l].clock.next = self.clock.val();
            self.source[l].seed.next = self.seed[l].val();
            self.source[l].advance.next = self.used.val();
            self.drawn[l].next = 0.into();
            self.ahead[l].next = self.lower_ahead[l].q.val();
            for other in 0..self.source.len() {
                if other < l {
                    self.drawn[l].next = self.drawn[l].val().replace_bit(
                        other,
                        self.source[other].next_draw.val() <= self.source[l].next_draw.val(),
                    );
                } else if other > l {
                    self.ahead[l].next = self.ahead[l]
                        .val()
                        .replace_bit(other, !self.lower_ahead[other].q.val().get_bit(l));
                }
            }
            self.lower_ahead[l].clock.next = self.clock.val();
            self.lower_ahead[l].d.next = self.lower_ahead[l].q.val();
            if self.used.val() {
                self.lower_ahead[l].d.next = self.drawn[l].val();
            }
        }
    }
}

/// The registered order is that of the current keys, and so it is a true order.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct OrderFollowsKeys {
    about: About,
    record: Input,
    /// {each line's lower lines ahead, each generator's register}
    taps: Input,
    holds: Vec<Output<bool>>,
    key: Vec<Local>,
    seed: Vec<Constant>,
    state_width: Param,
    key_at: Param,
    /// Where each line's lower lines ahead start in the taps.
    ahead_at: Vec<Param>,
}

impl OrderFollowsKeys {
    pub(super) fn new(order: &LineOrder) -> Self {
        let (lines, state) = (order.seed.len(), STATE_BITS as usize);
        let ahead_at = |line: usize| lines * state + line * line.saturating_sub(1) / 2;
        Self {
            about: About::of::<Self>(),
            record: Input::word(1),
            taps: Input::word(ahead_at(lines)),
            holds: Output::bits(lines),
            key: Local::words(lines, KEY_BITS as usize),
            seed: order.seed.clone(),
            state_width: Param(state),
            key_at: Param(state - KEY_BITS as usize),
            ahead_at: Param::each((0..lines).map(ahead_at)),
        }
    }
}

impl Relates for OrderFollowsKeys {
    fn claims(&self) -> usize {
        self.holds.len()
    }
}

impl Logic for OrderFollowsKeys {
    #[hdl_gen]
    fn update(&mut self) {
        for l in 0..self.key.len() {
            self.key[l].next = ((self.taps.val() >> (l * self.state_width.val()))
                ^ self.seed[l].val())
                >> self.key_at.val();
            self.holds[l].next = true;
            for lower in 0..self.key.len() {
                self.holds[l].next = self.holds[l].val()
                    & (lower >= l
                        || self.taps.val().get_bit(self.ahead_at[l].val() + lower)
                            == (self.key[lower].val() <= self.key[l].val()));
            }
        }
    }
}
