//! The on-chip test. `fdlgen_spec::selftest` defines what it does.

mod counter;
mod follower;
mod plan;
mod player;
mod recorder;
mod sequencer;
mod traffic;

use fdlgen_spec::selftest::{Operation, STAMP_BITS};

pub use self::plan::TesterPlan;
use self::{
    follower::follower, plan::long_constant, player::player, recorder::recorder,
    sequencer::sequencer, traffic::traffic_source,
};
use crate::{kit::*, limits, serial::link};

pub fn tester(plan: &TesterPlan) -> Result<Netlist, Fault> {
    elaborate(|| on_chip_test(plan, zeros(1), zeros(plan.decisions().width))).map(|built| built.0)
}

/// Drives a core with random or stored traffic, counts and records what it decides, and answers
/// a host on a serial port.
#[block]
fn on_chip_test(
    plan: &TesterPlan,
    /// The serial line from the host.
    rx: Bit,
    /// The core's outputs, the first in the low bits.
    decisions: Word,
) -> (Bit, Bit, Bit, Word, Option<Bit>) {
    const ANSWER_CYCLES: usize = 3;
    let answer = register(32);
    let (command, reply) = link(ANSWER_CYCLES, Word::from(plan.cycles_per_bit), rx, answer);
    /// One bit for each operation, high for a cycle.
    let order = ((constant(Operation::Replay as usize + 1, 1) << command.operation)
        & command.received)
        .delay_cleared(1);
    let [push, store, run, replay] =
        [Operation::Push, Operation::Store, Operation::Run, Operation::Replay]
            .map(|command| order.bit(command as usize));
    /// The words that the host has pushed, the last in the low bits.
    let staging = register((STAMP_BITS + plan.requests().width).max(32));
    staging.set_if(push, staging.shift_in(command.argument));
    let replaying = register(1).reset_to(false);
    replaying.set(replay | replaying & !run);

    let (start, cycles) = (run | replay, plan.design.cycles_per_slot() as usize);
    /// The run moves on by a slot.
    let moves = (cycles > 1).then(|| wire(1));
    let (busy, reset, traffic, results) = enabled_by(moves, || {
        test_run(plan, start, store, replaying, command.argument, staging, decisions)
    });
    /// The next edge starts one of the core's slots.
    let slot_start = moves.map(|moves| {
        let starts = slot_timer(cycles, reset);
        // The host's orders last a cycle, and between runs it reads at its own pace.
        moves.set(starts | !busy | store | start | start.delay_cleared(1));
        starts
    });
    /// What the host knows this bitstream by.
    let fingerprint = long_constant(plan.fingerprint);
    /// The words that the host can read.
    let readable = concat([fingerprint, results]);
    let index = command.argument.low(width_of(readable.width().div_ceil(32) - 1)).delay(1);
    answer.set((readable >> (index << 5)).low(32));

    /// The serial line to the host.
    let tx = reply;
    /// Lit during a run.
    let led = busy ^ plan.led_active_low;
    /// The core's `rst`.
    let core_reset = reset;
    /// The core's `req_` ports, the first in the low bits.
    let requests = traffic;
    (tx, led, core_reset, requests, slot_start)
}

/// Marks the edges that start the core's slots.
#[block]
fn slot_timer(
    cycles: usize,
    /// The core is in reset.
    restart: Bit,
) -> Bit {
    let cycle = register(width_of(cycles - 1)).reset_to(0);
    let ends = restart | cycle.equals(limits::last_cycle(cycles - 1));
    cycle.set(cycle.wrapping_add(1) & !ends);
    /// The next edge starts a slot.
    let starts = ends.delay(1);
    starts
}

/// All of the tester that moves once in a slot: the traffic, and the records of the decisions.
#[block]
fn test_run(
    plan: &TesterPlan,
    /// Starts a run.
    start: Bit,
    /// Stores a request for a replay.
    store: Bit,
    /// The run plays the stored requests.
    replaying: Bit,
    /// The argument of the host's last command.
    argument: Word,
    /// The words that the host has pushed, the last in the low bits.
    staging: Word,
    /// The core's outputs, the first in the low bits.
    decisions: Word,
) -> (Bit, Bit, Word, Word) {
    let width = plan.requests().width;
    let phase = sequencer(plan, start, argument);
    let random = traffic_source(plan, phase.clear, staging.low(32));
    /// The sequencer's signals, as late as the traffic source's requests. Reset also clears.
    let (clear, active) = (
        !(!phase.clear).delay_cleared(traffic::LATENCY),
        phase.active.delay_cleared(traffic::LATENCY),
    );
    let stored = player(clear, store, argument, staging.low(STAMP_BITS + width));
    /// The core's `req_` ports, the first in the low bits.
    let requests = (replaying.select(stored, random) & active).delay(1);
    /// The core's `rst`.
    let core_reset = register(1).reset_to(true);
    core_reset.set(clear);

    /// High while the decisions on the bus are those of a run.
    let deciding = active.delay_cleared(1 + plan.latency);
    let recorded = recorder(plan, core_reset, deciding, decisions, argument >> 16);
    let counts = follower(plan, core_reset, requests, recorded.meaningful);
    let status = concat([phase.busy, recorded.captured]).resize(32);
    /// The words that the host can read after the fingerprint.
    let results = concat([status, recorded.checksum, counts, recorded.entry]);
    /// A run is under way.
    let busy = phase.busy;
    (busy, core_reset, requests, results)
}
