//! New and returning bursts, brought into one form.

use fdlgen_spec::random::{DRAW_BITS, STATE_BITS, coin_threshold};

use super::Plan;
use crate::{
    common::{AtMost, RandomSource},
    kit::*,
};

/// What the scheduler needs to know about a burst that wants the output in this slot.
#[derive(LogicBlock, Clone)]
pub(super) struct Contender {
    pub present: Output<bool>,
    pub wanted_link: Output,
    /// It lasts beyond this slot.
    pub lasts: Output<bool>,
    /// It may enter a line if it gets no wavelength.
    pub may_wait: Output<bool>,
    /// What to remember if it does.
    pub record: Output,
}

impl Contender {
    fn new(plan: &Plan) -> Self {
        Self {
            present: Output::bit(),
            wanted_link: Output::word(plan.link_width()),
            lasts: Output::bit(),
            may_wait: Output::bit(),
            record: Output::word(plan.record_width()),
        }
    }
}

impl Logic for Contender {
    fn update(&mut self) {}
}

/// A new burst as a contender. A record is {turns left, link, slots after the first}.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct NewBurst {
    about: About,
    pub clock: Input<Clock>,
    pub seed: Input,
    pub valid: Input<bool>,
    pub size: Input,
    pub traffic_class: Input,
    pub link: Input,
    pub burst: Contender,
    pub coin: Coin,
    present_q: Register<bool>,
    lasts_q: Register<bool>,
    may_wait_q: Register<bool>,
    further_q: Register,
    link_q: Register,
    turns: Constant,
    buffered_classes: Param,
    link_at: Param,
    turns_at: Param,
}

impl NewBurst {
    pub(super) fn new(plan: &Plan) -> Self {
        let (stages, buffer) = (plan.pipelined.into(), plan.buffer);
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            seed: Input::word(STATE_BITS as usize),
            valid: Input::bit(),
            size: Input::word(width_of(plan.max_size)),
            traffic_class: Input::word(width_of(buffer.classes as usize - 1)),
            link: Input::word(plan.link_width()),
            burst: Contender::new(plan),
            coin: Coin::new(buffer.entry_probability),
            present_q: Register::flag(stages),
            lasts_q: Register::bit().stages(stages),
            may_wait_q: Register::bit().stages(stages),
            further_q: Register::word(plan.further_width()).stages(stages),
            link_q: Register::word(plan.link_width()).stages(stages),
            turns: Constant::new(
                plan.turns_width(),
                buffer.max_circulations.map_or(0, |limit| limit as usize - 1),
            ),
            buffered_classes: Param(buffer.buffered_classes as usize),
            link_at: Param(plan.further_width()),
            turns_at: Param(plan.further_width() + plan.link_width()),
        }
    }
}

impl Logic for NewBurst {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, coin, present_q, lasts_q, may_wait_q, further_q, link_q);
        self.coin.seed.next = self.seed.val();
        self.coin.toss.next = self.valid.val();
        self.present_q.d.next = self.valid.val();
        self.lasts_q.d.next = (self.size.val() >> 1).any();
        self.may_wait_q.d.next =
            self.coin.allows.val() & (self.traffic_class.val() < self.buffered_classes.val());
        self.further_q.d.next = self.size.val() - 1;
        self.link_q.d.next = self.link.val();
        self.burst.present.next = self.present_q.q.val();
        self.burst.wanted_link.next = self.link_q.q.val();
        self.burst.lasts.next = self.lasts_q.q.val();
        self.burst.may_wait.next = self.may_wait_q.q.val();
        self.burst.record.next = (self.turns.val() << self.turns_at.val())
            | (self.link_q.q.val() << self.link_at.val())
            | self.further_q.q.val();
    }
}

/// A burst that comes out of a line as a contender.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct ReturningBurst {
    about: About,
    pub clock: Input<Clock>,
    pub seed: Input,
    /// {turns left, link, slots after the first, valid}
    pub leaving: Input,
    pub burst: Contender,
    pub coin: Coin,
    further: Local,
    turns: Local,
    link_at: Param,
    turns_at: Param,
    is_limited: Param,
}

impl ReturningBurst {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            seed: Input::word(STATE_BITS as usize),
            leaving: Input::word(plan.record_width() + 1),
            burst: Contender::new(plan),
            coin: Coin::new(plan.buffer.retry_probability),
            further: Local::word(plan.further_width()),
            turns: Local::word(plan.turns_width()),
            link_at: Param(plan.further_width()),
            turns_at: Param(plan.further_width() + plan.link_width()),
            is_limited: Param::flag(plan.buffer.max_circulations.is_some()),
        }
    }
}

impl Logic for ReturningBurst {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, coin);
        self.coin.seed.next = self.seed.val();
        self.coin.toss.next = self.leaving.val().get_bit(0);
        self.further.next = self.leaving.val() >> 1;
        self.turns.next = self.leaving.val() >> (self.turns_at.val() + 1);
        self.burst.present.next = self.leaving.val().get_bit(0);
        self.burst.wanted_link.next = self.leaving.val() >> (self.link_at.val() + 1);
        self.burst.lasts.next = self.further.val().any();
        self.burst.may_wait.next =
            self.coin.allows.val() & (self.is_limited.val() == 0 || self.turns.val().any());
        self.burst.record.next =
            (self.leaving.val() >> 1).replace_bit(self.turns_at.val(), self.turns.val() - 1);
    }
}

/// Allows with a fixed probability. One that always or never does needs no hardware.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct Coin {
    about: About,
    clock: Input<Clock>,
    seed: Input,
    /// The outcome is used.
    toss: Input<bool>,
    allows: Output<bool>,
    pub source: RandomSource,
    is_low: AtMost,
    is_possible: Param,
}

impl Coin {
    fn new(probability: f64) -> Self {
        let threshold = coin_threshold(probability) as usize;
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            seed: Input::word(STATE_BITS as usize),
            toss: Input::bit(),
            allows: Output::bit(),
            source: RandomSource::new(DRAW_BITS),
            is_low: AtMost::new(DRAW_BITS as usize, threshold.saturating_sub(1)),
            is_possible: Param::flag(threshold > 0),
        }
    }
}

impl Logic for Coin {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, source);
        self.source.seed.next = self.seed.val();
        self.source.advance.next = self.toss.val();
        self.is_low.value.next = self.source.draw.val();
        self.allows.next = self.is_possible.val() == 1 && self.is_low.holds.val();
    }
}
