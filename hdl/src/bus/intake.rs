//! From beats to the requests of a slot.

use fdlgen_spec::Field;

use super::{Beat, BridgePlan};
use crate::{kit::*, limits, ports::Request, registers::with_extra_guard};

/// The cycles from a beat until the core can see it.
pub(super) const STAGES: usize = 3;

#[derive(Clone, Copy, Signals)]
pub(super) struct SlotPace {
    /// The next cycle is the first in which a slot's beats may come.
    pub opens: Bit,
    /// The core takes a slot's requests at the next edge.
    pub core_edge: Bit,
    /// The core is held in reset.
    pub core_reset: Bit,
}

/// Makes any reset long enough for the core, and then divides time into slots.
#[block]
pub(super) fn slot_pacer(plan: &BridgePlan) -> SlotPace {
    /// Gives a master that shares the reset time to offer its first beat in slot 0.
    const LEAST_WAIT: usize = 8;
    let (cycles, wait) = (plan.cycles(), plan.reset_cycles.max(LEAST_WAIT));
    /// Counts down after reset, and stops once it is negative.
    let waiting = register(width_of(wait) + 1).reset_to(wait);
    let is_awake = waiting.top_bit();
    waiting.set_if(!is_awake, waiting.wrapping_sub(1));
    /// The number that the next cycle has within its slot.
    let cycle = register(width_of(cycles - 1)).reset_to(0);
    let wraps = is_awake & cycle.equals(limits::last_cycle(cycles - 1));
    cycle.set(cycle.wrapping_add(is_awake) & !wraps);
    let is_gathered_next = wraps.delay_cleared(STAGES);
    let core_reset = register(1).reset_to(true);
    core_reset.set(core_reset & !is_gathered_next);
    SlotPace {
        opens: is_awake & cycle.is_zero(),
        core_edge: is_gathered_next.delay_cleared(1),
        core_reset,
    }
}

/// Gives each of a slot's beats to the next free port, with the extra guard time added to its size.
#[block]
pub(super) fn intake(
    plan: &BridgePlan,
    /// The slots.
    pace: SlotPace,
    /// Slots to add to each size.
    extra_guard: Word,
    /// The requests.
    beat: Beat,
) -> (Bit, Bit, Vec<Request>) {
    let ports = plan.axi.ports as usize;
    /// The slot has a port left.
    let ready = register(1).reset_to(false);
    /// A beat is taken in this cycle.
    let taken = beat.tvalid & ready;
    /// One-hot: the port for the next beat.
    let next_port = register(ports).reset_to(1);
    next_port.set_if(taken, next_port.shift_in(false));
    next_port.set_if(pace.opens, 1);
    ready.set(pace.opens | ready & !(beat.tvalid & next_port.top_bit()));

    let data = beat.tdata.delay(1);
    let lane = |field: Field, _| {
        let place = plan.axi.request.iter().find(|part| part.field == field);
        place.map_or(Word::default(), |part| data.window(part.lsb as usize, part.width as usize))
    };
    let asked = Request::from_ports(plan.design, &lane)[0];
    let size = with_extra_guard(asked.size, extra_guard);
    let guarded = Request { size, ..Request { size: Word::default(), ..asked }.delay(1) };
    /// One-hot: the port that the beat is for.
    let arrives = (next_port & taken).delay_cleared(STAGES - 1);

    let nothing = Request { valid: zeros(1), ..guarded.map(|field| zeros(field.width())) };
    let gathered = vec![nothing; ports].as_reset_value();
    for (port, place) in gathered.iter().enumerate() {
        place.valid.set_if(pace.core_edge, false);
        place.assign_if(arrives.bit(port), &Request { valid: true.into(), ..guarded });
    }
    /// The slot's requests, on as many ports as the core has.
    let requests =
        lanes(plan.design.ports() as usize, |port| gathered.get(port).copied().unwrap_or(nothing));
    (ready, taken, requests)
}
