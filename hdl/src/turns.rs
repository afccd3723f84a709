//! Slots of several cycles, in which the ports take turns at one scheduler.
//!
//! The core's own registers move once in a slot. The scheduler and the blocks on either side of it
//! move in every cycle. With `ce`, they wait at the start of each slot until it comes.

use fdlgen_spec::Design;

use crate::{
    kit::*,
    limits,
    ports::{Decision, Request},
    proof::taking_turns,
};

/// Has no bits if a slot is one cycle.
#[derive(Clone, Copy, Default, Signals)]
pub(crate) struct Pace {
    /// The cycle within the slot. The edge at the end of cycle 0 takes the requests in.
    pub cycle: Word,
    /// The core is waiting for `ce`.
    pub waits: Bit,
}

/// Counts the cycles of each slot.
#[block]
pub(crate) fn slot_clock(
    cycles: usize,
    /// The next slot may start.
    may_start: Option<Bit>,
) -> (Bit, Pace) {
    /// The cycle within the slot.
    let cycle = register(width_of(cycles - 1)).reset_to(0);
    /// The next edge starts a slot.
    let starts = register(1).reset_to(true);
    let waits = may_start.map_or(Bit::default(), |may_start| starts & !may_start);
    let is_last = cycle.equals(limits::last_cycle(cycles - 1));
    cycle.set_if(waits.is_zero(), cycle.wrapping_add(1) & !is_last);
    starts.set_if(waits.is_zero(), is_last);
    (starts, Pace { cycle, waits })
}

/// The ports that go in each cycle.
pub(crate) fn ports_at_a_time(design: &Design) -> usize {
    design.ports().div_ceil(design.cycles_per_slot()) as usize
}

/// `scheduler` gets one turn's requests in each cycle, and returns its results and their latency.
///
/// Returns each turn's results, ready for a slot's edge, and the slots from the requests to that edge.
#[logic]
pub(crate) fn in_turns<T: Signals>(
    design: &Design,
    pace: Pace,
    requests: &[Request],
    scheduler: impl FnOnce(&[Request]) -> (T, usize),
) -> (Vec<T>, usize) {
    let (cycles, at_a_time) = (design.cycles_per_slot() as usize, ports_at_a_time(design));
    let turns = requests.len().div_ceil(at_a_time);
    let like = Request { turn: zeros(width_of(turns - 1)), stays: zeros(1), ..requests[0] };
    /// The requests whose turn it is.
    let current = vec![like; at_a_time].wire_like();
    enabled_by(Some(pace.waits.is_zero()), || {
        let (result, latency) = taking_turns(1, turns, || scheduler(&current));
        let slots = (turns + latency + 1).div_ceil(cycles);
        // The turns start so late that the last result comes just in time, and none has to be held.
        let start = slots * cycles - (turns + latency + 1);
        current.assign(&turn_taker(at_a_time, start, pace.cycle, requests));
        (result_collector(turns, result), slots)
    })
}

/// Hands a slot's requests to the scheduler, a few in each cycle.
#[block]
fn turn_taker(
    at_a_time: usize,
    start: usize,
    /// The cycle within the slot.
    cycle: Word,
    /// Each port's request, which holds for the whole slot.
    request: &[Request],
) -> Vec<Request> {
    let turns = request.len().div_ceil(at_a_time);
    /// The cycle after which the first turn is taken.
    let start = Word::from(start);
    let starts = cycle.equals(start).delay_cleared(1);
    /// The requests that have not had their turn, the next in the low lanes.
    let queue = request.to_vec().register_like();
    for (port, &place) in queue.iter().enumerate() {
        let last = Request { valid: false.into(), ..request[port] };
        place.valid.reset_to(false);
        place.assign(
            &queue.get(port + at_a_time).unwrap_or(&last).replaced_if(starts, &request[port]),
        );
    }
    /// Low in the slot's last turn.
    let stays = !starts.delay_cleared(turns);
    /// The number of the turn.
    let turn = register(width_of(turns - 1)).reset_to(0);
    turn.set(turn.wrapping_add(1) & !starts);
    /// The requests whose turn it is.
    let current = lanes(at_a_time, |lane| Request { turn, stays, ..queue[lane] });
    current
}

/// Lines up the results of a slot's turns.
#[block]
fn result_collector<T: Signals>(
    turns: usize,
    /// The result of one turn after another.
    result: T,
) -> Vec<T> {
    let earlier = vec![result.clone(); turns - 1].register_like();
    /// The results of the last cycles, the oldest in the low lanes.
    let collected = [&earlier[..], &[result]].concat();
    earlier.assign(&collected[1..].to_vec());
    collected
}

/// What a scheduler gives that takes several cycles for each request.
#[derive(Clone, Copy, Signals)]
pub(crate) struct Answer {
    /// High for one cycle in each turn, in which the decision counts.
    pub is_ready: Bit,
    pub decision: Decision,
}

/// As [`in_turns`], for a `scheduler` that takes one request every `period` cycles. It gets a pulse as
/// each turn begins. The slot's last turn also has the cycles that are left over.
#[logic]
pub(crate) fn in_long_turns(
    design: &Design,
    pace: Pace,
    requests: &[Request],
    period: usize,
    scheduler: impl FnOnce(Bit, Request) -> (Answer, usize),
) -> (Vec<Decision>, usize) {
    /// From the cycle after which the first turn is taken, to that turn.
    const TAKING: usize = 3;
    let (cycles, turns) = (design.cycles_per_slot() as usize, requests.len());
    /// The request whose turn it is.
    let current =
        Request { turn: zeros(width_of(turns - 1)), stays: zeros(1), ..requests[0] }.wire_like();
    /// A turn begins.
    let begins = wire(1);
    enabled_by(Some(pace.waits.is_zero()), || {
        let (answer, latency) =
            taking_turns(period, (turns - 1) * period + 1, || scheduler(begins, current));
        // The turns start so late that the last answer comes just in time.
        let until_last = TAKING + (turns - 1) * period + latency;
        let slots = until_last.div_ceil(cycles);
        let (request, is_new) =
            long_turn_taker(period, slots * cycles - until_last, pace.cycle, requests);
        current.assign(&request);
        begins.set(is_new);
        (answer_collector(turns, answer), slots)
    })
}

/// Hands a slot's requests to the scheduler, one every few cycles.
#[block]
fn long_turn_taker(
    period: usize,
    start: usize,
    /// The cycle within the slot.
    cycle: Word,
    /// Each port's request, which holds for the whole slot.
    request: &[Request],
) -> (Request, Bit) {
    /// The cycle after which the first turn is taken.
    let start = Word::from(start);
    let starts = cycle.equals(start).delay_cleared(1);
    /// The number of the turn.
    let turn = register(width_of(request.len() - 1)).reset_to(0);
    /// The queue moves on.
    let moves = register(1).reset_to(false);
    moves.set(
        cycle.equals(start)
            | moves.delay_cleared(period - 1) & turn.differs(limits::last_port(request.len() - 1)),
    );
    turn.set_if(moves, turn.wrapping_add(1) & !starts);
    /// The requests that have not had their turn, the next in the low lanes.
    let queue = request.to_vec().register_like();
    for (port, &place) in queue.iter().enumerate() {
        place.valid.reset_to(false);
        place.assign_if(
            moves,
            &queue.get(port + 1).unwrap_or(&request[port]).replaced_if(starts, &request[port]),
        );
    }
    /// Low in the cycle before a slot's first turn.
    let stays = !starts.delay_cleared(1);
    /// The request whose turn it is; all zero if that port has none.
    let current =
        Request { turn: turn.delay(1), stays, ..queue[0].only_if(queue[0].valid).delay(1) };
    /// High in a turn's first cycle.
    let begins = moves.delay_cleared(2);
    (current, begins)
}

/// Lines up the answers of a slot's turns.
#[block]
fn answer_collector(
    turns: usize,
    /// The answer of one turn after another.
    answer: Answer,
) -> Vec<Decision> {
    let earlier = vec![answer.decision.map(|word| zeros(word.width())); turns - 1].as_reset_value();
    /// The last decisions, the oldest in the low lanes.
    let collected = [&earlier[..], &[answer.decision]].concat();
    earlier.assign_if(answer.is_ready, &collected[1..].to_vec());
    collected
}

/// Stands in for a scheduler.
#[cfg(test)]
#[block]
fn echo(
    cycles: usize,
    /// One turn's requests.
    request: &[Request],
) -> Vec<Bit> {
    /// Which of them were valid.
    let answered = Vec::from_iter(request.iter().map(|asking| asking.valid)).delay(cycles);
    answered
}

#[cfg(test)]
#[test]
fn every_port_has_its_turn_and_its_answer_comes_on_time() {
    for (ports, cycles) in itertools::iproduct!(trial::SIZES, [2, 3, 4, 5, 8, 9]) {
        let keys = "buffer = { kind = 'loop', loops = 1, size = 1 }";
        let design =
            Design::parse(&format!("ports = {ports}\ncycles_per_slot = {cycles}\n{keys}")).unwrap();
        let mut slots = 0;
        let mut trial = trial::Trial::new(&[ports], |x| {
            let requests =
                Vec::from_iter(x[0].bits().map(|valid| Request { valid, ..Request::default() }));
            let echo = |turn: &[Request]| (echo(ports % 4, turn), ports % 4);
            let answers;
            (answers, slots) = in_turns(&design, slot_clock(cycles, None).1, &requests, echo);
            answers.pack().low(ports)
        });
        trial.cycle(&[0]);
        let mut asked = Vec::new();
        for _ in 0..20 {
            asked.push(trial.random_inputs());
            let seen = lanes(cycles, |_| trial.cycle(&asked[asked.len() - 1]));
            assert!(asked.len() < slots || seen[cycles - 1] == asked[asked.len() - slots]);
        }
    }
}
