use fdlgen_spec::{
    Bus,
    selftest::{self, DRAW_BITS, DRAW_POSITIONS, SHIFTS},
};

use super::TesterPlan;
use crate::kit::*;

/// The design's traffic, a slot in every cycle.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct TrafficSource {
    about: About,
    pub clock: Input<Clock>,
    /// Loads the seed. The first slot's requests come three cycles after it falls.
    pub clear: Input<bool>,
    pub seed: Input,
    pub requests: Output,
    generator: Vec<Generator>,
    origin: Vec<Constant>,
    die: Vec<Die>,
    /// For each die: its generator, and its draw's place there.
    source: Vec<Param>,
    draw_at: Vec<Param>,
    /// For each die after those of the timing: its place in the bus.
    field_at: Vec<Param>,
    timing: Param,
    ports: Param,
    /// The gap under way is one inside a train.
    in_train: Register<bool>,
    /// `clear`, as late as the dice.
    cleared: Register<bool>,
    arrives: Local<bool>,
    requests_q: Register,
}

impl TrafficSource {
    pub(super) const LATENCY: usize = 3;

    pub(super) fn new(plan: &TesterPlan, bus: &Bus) -> Self {
        let (dice, sharing) = (plan.dice, DRAW_POSITIONS.len());
        let origin = |origin: u64| Constant(Word::from_fn(64, |bit| origin >> bit & 1 == 1));
        let places = dice.fields.iter().filter_map(|&(field, lane, _)| bus.position(field, lane));
        let numbers = 0..dice.all().count();
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            clear: Input::bit(),
            seed: Input::word(32),
            requests: Output::word(bus.width),
            generator: dice.origins().map(|_| Generator::new()).collect(),
            origin: dice.origins().map(origin).collect(),
            die: dice.all().map(Die::new).collect(),
            source: Param::each(numbers.clone().map(|die| die / sharing)),
            draw_at: Param::each(numbers.map(|die| DRAW_POSITIONS[die % sharing] as usize)),
            field_at: Param::each(places),
            timing: Param(dice.timing.len()),
            ports: Param(plan.design.ports() as usize),
            in_train: Register::bit(),
            cleared: Register::bit().stages(Self::LATENCY - 1),
            arrives: Local::bit(),
            requests_q: Register::word(bus.width),
        }
    }
}

impl Logic for TrafficSource {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, in_train, cleared, requests_q);
        for g in 0..self.generator.len() {
            self.generator[g].clock.next = self.clock.val();
            self.generator[g].load.next = self.clear.val();
            self.generator[g].seed.next = self.origin[g].val() ^ self.seed.val();
        }
        for d in 0..self.die.len() {
            self.die[d].clock.next = self.clock.val();
            self.die[d].draw.next =
                self.generator[self.source[d].val()].state.val() >> self.draw_at[d].val();
        }
        self.requests_q.d.next = 0.into();
        for f in 0..self.field_at.len() {
            self.requests_q.d.next = self
                .requests_q
                .d
                .val()
                .replace_bit(self.field_at[f].val(), self.die[f + self.timing.val()].value.val());
        }
        self.cleared.d.next = self.clear.val();
        self.in_train.d.next = false;
        self.arrives.next = false;
        if self.timing.val() == 1 {
            for p in 0..self.ports.val() {
                self.requests_q.d.next =
                    self.requests_q.d.val().replace_bit(p, self.die[0].value.val() > p);
            }
        } else if self.timing.val() == 3 {
            self.arrives.next = self.die[2].value.val().any();
            if self.in_train.q.val() {
                self.arrives.next = self.die[1].value.val().any();
            }
            self.in_train.d.next = self.in_train.q.val() & !self.cleared.q.val();
            if self.arrives.val() {
                self.in_train.d.next = self.die[0].value.val().any() & !self.cleared.q.val();
            }
            self.requests_q.d.next = self.requests_q.d.val().replace_bit(0, self.arrives.val());
        }
        self.requests.next = self.requests_q.q.val();
    }
}

/// A xorshift generator of 64 bits, which steps in every cycle.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct Generator {
    about: About,
    clock: Input<Clock>,
    load: Input<bool>,
    seed: Input,
    state: Output,
    state_q: Register,
    stepped: Local,
    shift: Vec<Param>,
}

impl Generator {
    fn new() -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            load: Input::bit(),
            seed: Input::word(64),
            state: Output::word(64),
            state_q: Register::word(64),
            stepped: Local::word(64),
            shift: Param::each(SHIFTS.map(|shift| shift as usize)),
        }
    }
}

impl Logic for Generator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, state_q);
        self.state.next = self.state_q.q.val();
        self.stepped.next = self.state.val() ^ (self.state.val() << self.shift[0].val());
        self.stepped.next = self.stepped.val() ^ (self.stepped.val() >> self.shift[1].val());
        self.state_q.d.next = self.stepped.val() ^ (self.stepped.val() << self.shift[2].val());
        if self.load.val() {
            self.state_q.d.next = self.seed.val();
        }
    }
}

/// Turns a uniform draw into a value of one law, by Walker's alias method, in two cycles.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct Die {
    about: About,
    clock: Input<Clock>,
    /// {column, coin}.
    draw: Input,
    value: Output,
    /// {alias, keep} of each column.
    columns: Table,
    column_q: Register,
    draw_q: Register,
    coin: Local,
    keep: Local,
    value_q: Register,
    coin_bits: Param,
}

impl Die {
    fn new(die: &selftest::Die) -> Self {
        let (draw, value) = (DRAW_BITS as usize, die.column_bits as usize);
        let coin = draw - value;
        let entry = |column: usize| {
            let (keep, alias) = die.columns[column];
            (alias << coin | keep) as usize
        };
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            draw: Input::word(draw),
            value: Output::word(value),
            columns: Table::new(value, draw, entry),
            column_q: Register::word(draw),
            draw_q: Register::word(draw),
            coin: Local::word(coin),
            keep: Local::word(coin),
            value_q: Register::word(value),
            coin_bits: Param(coin),
        }
    }
}

impl Logic for Die {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, column_q, draw_q, value_q);
        self.columns.address.next = self.draw.val() >> self.coin_bits.val();
        self.column_q.d.next = self.columns.value.val();
        self.draw_q.d.next = self.draw.val();
        self.coin.next = self.draw_q.q.val();
        self.keep.next = self.column_q.q.val();
        self.value_q.d.next = self.column_q.q.val() >> self.coin_bits.val();
        if self.coin.val() < self.keep.val() {
            self.value_q.d.next = self.draw_q.q.val() >> self.coin_bits.val();
        }
        self.value.next = self.value_q.q.val();
    }
}
