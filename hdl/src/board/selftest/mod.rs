//! The on-chip test. `fdlgen_spec::selftest` defines what it does.

mod counter;
mod follower;
mod link;
mod player;
mod recorder;
mod sequencer;
mod traffic;
mod uart;

use fdlgen_spec::{
    Bus, Design,
    selftest::{self, Dice, Operation, STAMP_BITS},
};

use self::{
    follower::Follower, link::Link, player::Player, recorder::Recorder, sequencer::Sequencer,
    traffic::TrafficSource,
};
use crate::kit::*;

/// What the tester must know about its core and its board.
pub struct TesterPlan<'a> {
    pub design: &'a Design,
    pub dice: &'a Dice,
    pub latency: usize,
    pub reset_cycles: usize,
    pub fingerprint: u64,
    pub cycles_per_bit: usize,
    pub led_active_low: bool,
}

/// Drives a core with random or stored traffic, counts and records what it decides, and answers
/// a host on a serial port.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub struct Tester {
    about: About,
    clock: Input<Clock>,
    rx: Input<bool>,
    tx: Output<bool>,
    /// Lit during a run.
    led: Output<bool>,
    core_reset: Output<bool>,
    /// The core's `req_` ports, the first in the low bits.
    requests: Output,
    /// Its outputs, likewise.
    decisions: Input,
    link: Link,
    sequencer: Sequencer,
    traffic: TrafficSource,
    player: Player,
    recorder: Recorder,
    follower: Follower,
    /// One bit for each operation, high for a cycle.
    order: Register,
    staging: Register,
    replaying: Register<bool>,
    /// The sequencer's signals, as late as the traffic source's requests.
    late_clear: Register<bool>,
    late_active: Register<bool>,
    requests_q: Register,
    reset_q: Register<bool>,
    /// High while the decisions on the bus are those of a run.
    deciding: Register<bool>,
    readable: Local,
    index: Register,
    answer: Register,
    fingerprint: Constant,
    /// Where the status, checksum, counters and captured entry start in `readable`.
    place: Vec<Param>,
    first_order: Constant,
    push: Param,
    store: Param,
    run: Param,
    replay: Param,
    led_active_low: Param,
}

impl Tester {
    pub fn new(plan: &TesterPlan) -> Self {
        use selftest::word::{CHECKSUM, COUNTERS, STATUS};
        let interface = plan.design.interface();
        let (requests, decisions) = (Bus::requests(interface), Bus::decisions(interface));
        let captured = COUNTERS + 4 * selftest::counted_classes(plan.design);
        let words = captured + (STAMP_BITS + decisions.width).div_ceil(32);
        let operations = Operation::Replay as usize + 1;
        let mut tester = Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            rx: Input::bit(),
            tx: Output::bit(),
            led: Output::bit(),
            core_reset: Output::bit(),
            requests: Output::word(requests.width),
            decisions: Input::word(decisions.width),
            link: Link::new(plan.cycles_per_bit),
            sequencer: Sequencer::new(plan),
            traffic: TrafficSource::new(plan, &requests),
            player: Player::new(requests.width),
            recorder: Recorder::new(&decisions),
            follower: Follower::new(plan, &requests, &decisions),
            order: Register::word(operations).reset_to(0),
            staging: Register::word((STAMP_BITS + requests.width).max(32)),
            replaying: Register::flag(1),
            late_clear: Register::bit().reset_to(true).stages(TrafficSource::LATENCY),
            late_active: Register::flag(TrafficSource::LATENCY),
            requests_q: Register::word(requests.width),
            reset_q: Register::bit().reset_to(true),
            deciding: Register::flag(1 + plan.latency),
            readable: Local::word(32 * words),
            index: Register::word(width_of(words - 1)),
            answer: Register::word(32),
            fingerprint: Constant(Word::from_fn(64, |bit| plan.fingerprint >> bit & 1 == 1)),
            place: Param::each([STATUS, CHECKSUM, COUNTERS, captured].map(|word| 32 * word)),
            first_order: Constant::new(operations, 1),
            push: Param(Operation::Push as usize),
            store: Param(Operation::Store as usize),
            run: Param(Operation::Run as usize),
            replay: Param(Operation::Replay as usize),
            led_active_low: Param::flag(plan.led_active_low),
        };
        tester.connect_all();
        tester
    }
}

impl Logic for Tester {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, link, sequencer, traffic, player, recorder, follower, order, staging);
        clock!(self, clock, replaying, late_clear, late_active, requests_q, reset_q, deciding);
        clock!(self, clock, index, answer);
        self.link.rx.next = self.rx.val();
        self.tx.next = self.link.tx.val();
        self.led.next = self.sequencer.busy.val() ^ (self.led_active_low.val() == 1);

        self.order.d.next =
            (self.first_order.val() << self.link.operation.val()) & self.link.received.val();
        self.staging.d.next = self.staging.q.val();
        if self.order.q.val().get_bit(self.push.val()) {
            self.staging.d.next = (self.staging.q.val() << 32) | self.link.argument.val();
        }
        self.sequencer.slots.next = self.link.argument.val();
        self.sequencer.start.next = self.order.q.val().get_bit(self.run.val())
            | self.order.q.val().get_bit(self.replay.val());
        self.replaying.d.next = self.order.q.val().get_bit(self.replay.val())
            | (self.replaying.q.val() & !self.order.q.val().get_bit(self.run.val()));

        self.late_clear.d.next = self.sequencer.clear.val();
        self.late_active.d.next = self.sequencer.active.val();
        self.traffic.clear.next = self.sequencer.clear.val();
        self.traffic.seed.next = self.staging.q.val();
        self.player.clear.next = self.late_clear.q.val();
        self.player.store.next = self.order.q.val().get_bit(self.store.val());
        self.player.address.next = self.link.argument.val();
        self.player.entry.next = self.staging.q.val();
        self.requests_q.d.next = self.traffic.requests.val() & self.late_active.q.val();
        if self.replaying.q.val() {
            self.requests_q.d.next = self.player.requests.val() & self.late_active.q.val();
        }
        self.requests.next = self.requests_q.q.val();
        self.reset_q.d.next = self.late_clear.q.val();
        self.core_reset.next = self.reset_q.q.val();

        self.deciding.d.next = self.late_active.q.val();
        self.recorder.clear.next = self.reset_q.q.val();
        self.recorder.deciding.next = self.deciding.q.val();
        self.recorder.decisions.next = self.decisions.val();
        self.recorder.address.next = self.link.argument.val() >> 16;
        self.follower.clear.next = self.reset_q.q.val();
        self.follower.requests.next = self.requests_q.q.val();
        self.follower.decisions.next = self.recorder.meaningful.val();

        self.readable.next = self.fingerprint.val();
        self.readable.next = self
            .readable
            .val()
            .replace_bit(
                self.place[0].val(),
                (self.recorder.captured.val() << 1) | self.sequencer.busy.val(),
            )
            .replace_bit(self.place[1].val(), self.recorder.checksum.val())
            .replace_bit(self.place[2].val(), self.follower.counts.val())
            .replace_bit(self.place[3].val(), self.recorder.entry.val());
        self.index.d.next = self.link.argument.val();
        self.answer.d.next = self.readable.val() >> (self.index.q.val() << 5);
        self.link.answer.next = self.answer.q.val();
    }
}
