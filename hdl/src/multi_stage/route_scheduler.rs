//! The forms "thermometers", "general" and "plain" of the multi-stage buffer, with a horizon for each
//! place.

use super::{monitor::Booked, plan::Plan};
use crate::{
    common::cycles_through,
    common::{first_one, in_gates, one_hot_encoder},
    kit::*,
    limits,
    ports::{Decision, Request},
    proof::invariant,
};

/// How a horizon is held.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Code {
    Binary,
    /// Bit i is high if the horizon is above i. So a comparison is one bit, and ageing is a shift.
    Thermometer,
}

impl Code {
    fn width(self, largest: usize) -> usize {
        if self == Self::Binary { width_of(largest) } else { largest }
    }

    fn encode(self, slots: Word, largest: usize) -> Word {
        if self == Self::Binary {
            slots.resize(width_of(largest))
        } else {
            !(ones(largest) << slots)
        }
    }

    /// Of the scheduler for one port.
    pub(super) fn cells(self, plan: &Plan) -> usize {
        let of_place = |place: usize| {
            let (width, arrivals) = (self.width(plan.reach(place)), plan.arrivals[place].len());
            3 * width + arrivals * self.width(plan.longest_hold).min(width) / 2
        };
        (0..plan.arrivals.len()).map(of_place).sum::<usize>()
            + plan.routes.len() * (3 + plan.stages.len())
    }
}

/// Keeps a horizon for each fibre's entrance and for the output, and tries every route at once.
///
/// Ports decide one after another within the cycle, so the clock falls in step with the ports.
#[block]
pub(super) fn route_scheduler(
    plan: &Plan,
    code: Code,
    pipelined: bool,
    later_cycles: usize,
    /// Each port's request.
    request: &[Request],
) -> (Vec<Decision>, usize) {
    let (ports, stage) = (request.len(), usize::from(pipelined));
    let valid = lanes(ports, |port| request[port].valid).delay_cleared(stage);
    /// The slots for which each burst holds a place.
    let holds = lanes(ports, |port| {
        code.encode(request[port].size + limits::guard(plan.guard), plan.longest_hold)
    })
    .delay(stage);
    let stays = request[0].stays.delay(stage).any();
    /// The slots until each place is free. The output is last.
    let horizon =
        lanes(plan.arrivals.len(), |place| zeros(code.width(plan.reach(place)))).as_reset_value();

    let mut so_far = horizon.clone();
    let chosen = lanes(ports, |port| {
        let (taken, booked) = route_picker(plan, code, valid[port], holds[port], &so_far);
        so_far = booked;
        taken
    });
    horizon.assign(&so_far.map(|slots| match code {
        Code::Binary => slots.wrapping_sub(slots.any() & !stays),
        Code::Thermometer => stays.select(slots, slots.window(1, slots.width())),
    }));
    let reaches = lanes(horizon.len(), |place| plan.reach(place));
    invariant(move |prover, Booked { horizons, .. }| {
        for (held, &recorded, reach) in
            itertools::izip!(prover.see(&horizon, 2 * stage + later_cycles), horizons, reaches)
        {
            prover.claim(held.equals(code.encode(recorded, reach)) & recorded.at_most(reach));
        }
    });

    let numbers = Vec::from_iter(plan.routes.iter().map(|route| route.number));
    let grant = chosen.delay_cleared(stage);
    /// Each port's decision.
    let decision = lanes(ports, |port| Decision {
        accept: grant[port].any(),
        line: one_hot_encoder(&numbers, grant[port]),
        ..Decision::default()
    })
    .delay_cleared(stage);
    let latency = cycles_through(&[
        stage, // `holds`: each burst's slots, in the horizons' code
        stage, // feedback: `horizon` has the bookings, and `grant` each route, one-hot
        stage, // `decision`: each route's number
    ]);
    (decision, latency)
}

/// Gives one request the best route that is free, and books the places on it.
#[block]
fn route_picker(
    plan: &Plan,
    code: Code,
    /// There is a request.
    valid: Bit,
    /// The slots for which its burst holds a place.
    holds: Word,
    /// Each place's horizon.
    horizon: &[Word],
) -> (Word, Vec<Word>) {
    let is_free_by = |&(place, slots): &(usize, usize)| match code {
        Code::Binary => in_gates::at_most(horizon[place], slots),
        Code::Thermometer => !horizon[place].bit(slots),
    };
    /// One bit for each route, in the order of preference.
    let free =
        concat(plan.routes.iter().map(|route| valid & all_of(route.stops.iter().map(is_free_by))));
    /// One-hot, in that order; zero if the burst is dropped.
    let taken = first_one(free);
    /// The horizons with this booking.
    let booked = lanes(horizon.len(), |place| {
        let (arrivals, old) = (&plan.arrivals[place], horizon[place]);
        let passes = |slots| {
            Word::from_fn(plan.routes.len(), |route| {
                plan.routes[route].stops.contains(&(place, slots))
            })
        };
        /// One-hot: when the burst reaches this place; zero if it never does.
        let comes = concat(arrivals.iter().map(|&slots| (taken & passes(slots)).any()));
        match code {
            Code::Binary => comes.any().select(
                holds.resize(old.width()).wrapping_add(one_hot_encoder(arrivals, comes)),
                old,
            ),
            Code::Thermometer => {
                let ends = arrivals.iter().zip(comes.bits()).map(|(&slots, is_then)| {
                    (concat([ones(slots), holds]) & is_then).resize(old.width())
                });
                old | any_of(ends)
            }
        }
    });
    (taken, booked)
}

#[cfg(test)]
#[test]
fn the_shortest_free_route_is_taken() {
    use fdlgen_spec::{Buffer, Design};
    for (count, code) in itertools::iproduct!(trial::SIZES, [Code::Binary, Code::Thermometer]) {
        let keys = format!(
            "stages = [[0, 3, 5], {:?}], max_size = 8, guard = 1",
            lanes(count, |line| 4 * line)
        );
        let design =
            Design::parse(&format!("buffer = {{ kind = 'multi-stage', {keys} }}")).unwrap();
        let Buffer::MultiStage(buffer) = design.buffer() else { unreachable!() };
        let plan = Plan::new(&design, buffer);
        let block = |x: &[Word]| {
            let request = Request { valid: x[0].is_zero(), size: x[1] + 1, ..Request::default() };
            let decision = route_scheduler(&plan, code, true, 0, &[request]).0[0];
            vec![decision.accept, decision.line]
        };
        let (mut slot, mut ends) = (0, vec![0; plan.arrivals.len()]);
        trial::Trial::new(&[2, 3], block).check(3, |x| {
            slot += 1;
            let free = plan.routes.iter().find(|route| {
                x[0] == 0 && route.stops.iter().all(|stop| ends[stop.0] <= slot + stop.1)
            });
            free.iter()
                .flat_map(|route| &route.stops)
                .for_each(|stop| ends[stop.0] = slot + stop.1 + x[1] + 2);
            free.map_or(vec![0; 2], |route| vec![1, route.number])
        });
    }
}
