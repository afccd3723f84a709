//! The pool of wavelength converters. Each has a timer: the slots until its last burst has left it.

use super::{
    monitor::Booked,
    plan::Plan,
    port_stages::{Grant, Waiting, converter_time, decision_latency},
};
use crate::{
    common::{first_one, in_gates},
    kit::*,
    ports::Request,
    proof::{invariant, of_link},
};

/// Names the lemmas about the pool.
pub(super) const POOL: &str = "pool";

/// The pool of a scheduler whose ports decide one after another within a cycle.
pub(super) struct Pool {
    at_start: Vec<Word>,
    so_far: Vec<Word>,
}

impl Pool {
    #[logic]
    pub(super) fn new(plan: &Plan) -> Self {
        /// The slots until each converter is free.
        let converter_timer =
            vec![zeros(plan.converter_time_width()); plan.converters()].as_reset_value();
        Self { so_far: converter_timer.clone(), at_start: converter_timer }
    }

    /// Lets `decide` choose among the wavelengths that the pool leaves open, and books a converter if it must.
    #[logic]
    pub(super) fn serve<T>(
        &mut self,
        request: Waiting,
        decide: impl FnOnce(Waiting) -> (Grant, T),
    ) -> (Grant, T) {
        if self.so_far.is_empty() {
            return decide(request);
        }
        /// One bit for each converter that is free when the burst comes.
        let free = concat(self.so_far.iter().map(|left| left.at_most(request.offset)));
        let allowed = request.allowed.map(|allowed| allowed & (request.incoming | free.any()));
        let (grant, rest) = decide(Waiting { allowed, ..request });
        let converter =
            first_one(free) & (grant.accept & (grant.wavelength & request.incoming).is_zero());
        let booked = lanes(free.width(), |number| {
            converter.bit(number).select(request.passed, self.so_far[number])
        });
        self.so_far = booked;
        (Grant { converter, ..grant }, rest)
    }

    /// After the last port. Time passes, unless the next cycle `stays` in this slot.
    pub(super) fn end_cycle(self, plan: &Plan, stays: Bit) {
        self.at_start.assign(&self.so_far.map(|left| aged(left, stays)));
        timers_are_the_monitors(plan, &self.at_start, decision_latency(plan));
    }
}

fn aged(left: Word, stays: Bit) -> Word {
    left.wrapping_sub(left.any() & stays.is_zero())
}

fn timers_are_the_monitors(plan: &Plan, timers: &[Word], age: usize) {
    for link in (0..plan.links).filter(|_| !timers.is_empty()) {
        let timers = timers.to_vec();
        of_link(link, 0, 1, || {
            invariant(move |prover, Booked { converters, .. }| {
                let seen = prover.see(&timers, age);
                let are_same = prover.claim_equal(&seen, converters);
                prover.name(POOL, &are_same);
            })
        });
    }
}

/// What the pool needs to know about a request.
#[derive(Clone, Copy, Signals)]
pub(super) struct Passage {
    /// Slots until its burst comes.
    comes: Word,
    /// Slots until the burst would leave a converter.
    leaves: Word,
    /// The request after it is in the same slot.
    stays: Bit,
}

impl Passage {
    pub(super) fn of(plan: &Plan, request: Request) -> Self {
        Self { comes: request.offset, leaves: converter_time(plan, request), stays: request.stays }
    }
}

/// The pool of an election. It learns of a conversion a cycle late, and has worked out by then what is
/// free for this request in either case. So it runs beside the election, and not behind it.
#[block]
pub(super) fn trailing_pool(
    plan: &Plan,
    age: usize,
    /// The next request.
    next: Passage,
    /// The previous request has changed its wavelength.
    converted: Bit,
) -> (Bit, Word) {
    let current = next.delay(1);
    let previous = current.delay(1);
    /// The slots until each converter is free, as the previous request found them.
    let timer = vec![zeros(next.leaves.width()); plan.converters()].as_reset_value();
    /// The converters that it found free.
    let was_free = register(timer.len()).reset_to(ones(timer.len()));
    let lowest = first_one(was_free);

    let coming_lead = next.comes + current.stays.is_zero();
    /// The slots from the previous request to this one's burst.
    let lead = coming_lead.delay(1);
    /// The previous burst has left its converter by then.
    let is_back = current.leaves.at_most(coming_lead).delay(1);
    let free_if_not = concat(timer.iter().map(|&left| in_gates::at_least(lead, left)));
    let free_if_converted = free_if_not & (!lowest | is_back);
    was_free.set(converted.select(free_if_converted, free_if_not));
    /// This request can have a converter.
    let any_free = converted.select(free_if_converted.any(), free_if_not.any());

    /// One-hot: the converter that the previous request takes; zero if none.
    let taken = lowest & converted;
    let booked = aged(previous.leaves, previous.stays);
    timer.assign(&lanes(timer.len(), |number| {
        taken.bit(number).select(booked, aged(timer[number], previous.stays))
    }));
    timers_are_the_monitors(plan, &timer, age);
    (any_free, taken)
}

#[cfg(test)]
#[test]
fn the_lowest_free_converter_is_taken() {
    use fdlgen_spec::{Buffer, Design};
    for count in trial::SIZES {
        let keys = format!(
            "lines = 0, wavelengths = 2, max_size = 60, max_offset = 3, converters = {count}"
        );
        let design =
            Design::parse(&format!("buffer = {{ kind = 'feed-forward', {keys} }}")).unwrap();
        let Buffer::FeedForward(buffer) = design.buffer() else { unreachable!() };
        let plan = Plan::new(&design, buffer, true);
        let block = |x: &[Word]| {
            let (request, converted) =
                (Request { size: x[1] + 1, offset: x[2], ..Request::default() }, wire(1));
            let (any_free, taken) = trailing_pool(&plan, 0, Passage::of(&plan, request), converted);
            converted.set((x[0].delay_cleared(1) & any_free).delay_cleared(1));
            taken
        };
        let (mut slot, mut ends) = (0, vec![0; count]);
        trial::Trial::new(&[1, 5, 2], block).check(2, |x| {
            slot += 1;
            let free = ends.iter().position(|&end| end <= slot + x[2]).filter(|_| x[0] == 1);
            free.inspect(|&number| ends[number] = slot + x[2] + x[1] + 1);
            vec![free.map_or(0, |number| 1 << number)]
        });
    }
}
