//! The rules of AXI and of the contract, as logic that watches a wrapper's ports in a proof.

use fdlgen_spec::{Field, Result};

use super::BridgePlan;
use crate::{kit::*, proof::Claim};

const CLAIMS: [Claim; 5] = [
    Claim {
        name: "bus_answers_hold",
        meaning: "an AXI4-Lite answer stays unchanged until it is taken",
    },
    Claim {
        name: "bus_answers_once",
        meaning: "each AXI4-Lite access gets one answer, and nothing else gets any",
    },
    Claim {
        name: "bus_never_hangs",
        meaning: "an AXI4-Lite access is taken when none is open, and answered soon",
    },
    Claim {
        name: "bus_ready",
        meaning: "tready is low only when the slot's ports are used up, and around reset",
    },
    Claim {
        name: "bus_decision_on_time",
        meaning: "each request's beat gets one decision's beat, at exactly the latency",
    },
];

/// The cycles within which an answer comes, and within which the first slot follows the core's reset.
const PATIENCE: usize = 20;

/// A module with an input for each of the wrapper's ports, and the output `broken`, with one bit for each claim.
pub fn bus_monitor(plan: &BridgePlan) -> Result<(Netlist, &'static [Claim])> {
    let (netlist, ()) = elaborate(|| {
        let block = OpenBlock::enter("bus_monitor", "", false);
        let ports = plan.axi.interface.ports().filter(|port| port.field > Field::Reset);
        let inputs = Vec::from_iter(
            ports.map(|port| (port.field, new_input(port.name(), port.width() as usize))),
        );
        let port = |field| {
            inputs.iter().find(|input| input.0 == field).map_or(Word::default(), |input| input.1)
        };
        use Field::*;
        let write = watch_channel(
            &[[Awvalid, Awready].map(port), [Wvalid, Wready].map(port)],
            [Bvalid, Bready, Bresp].map(port),
        );
        let read = watch_channel(
            &[[Arvalid, Arready].map(port)],
            [port(Rvalid), port(Rready), concat([Rdata, Rresp].map(port))],
        );
        let taken = port(ReqTvalid) & port(ReqTready);
        let is_untimely = port(DecTvalid) ^ taken.delay_cleared(plan.latency_cycles());
        let mut broken = lanes(write.len(), |claim| write[claim] | read[claim]);
        broken.extend([watch_slots(plan, taken, port(ReqTready), port(SlotStart)), is_untimely]);
        block.output(&broken, "broken", "");
        block.leave();
    })?;
    Ok((netlist, &CLAIMS))
}

/// `orders` are the handshakes that make up one access. Returns the faults against the first three claims.
fn watch_channel(orders: &[[Bit; 2]], [valid, ready, answer]: [Word; 3]) -> [Bit; 3] {
    let open = vec![zeros(1); orders.len()].as_reset_value();
    let (mut takes_another, mut refuses) = (Bit::from(false), Bit::from(false));
    for (&is_open, &[offered, accepted]) in open.iter().zip(orders) {
        is_open.set(offered & accepted | is_open & !(valid & ready));
        takes_another |= is_open & offered & accepted;
        refuses |= !is_open & !accepted;
    }
    let waited = register(width_of(PATIENCE)).reset_to(0);
    waited.set(waited.wrapping_add(1) & (all_of(open.clone()) & !valid));
    let must_hold = (valid & !ready).delay_cleared(1);
    [
        must_hold & (!valid | answer.differs(answer.delay(1))),
        valid & !all_of(open) | takes_another,
        refuses | waited.equals(PATIENCE),
    ]
}

/// Slot 0 starts when `ready` first rises. High if `ready` or `slot_start` is wrong.
fn watch_slots(plan: &BridgePlan, taken: Bit, ready: Bit, slot_start: Bit) -> Bit {
    let (cycles, ports, longest_wait) =
        (plan.cycles(), plan.axi.ports as usize, plan.reset_cycles + PATIENCE);
    let had_started = register(1).reset_to(false);
    let has_started = had_started | ready;
    had_started.set(has_started);
    let [waited, cycle, used] =
        [longest_wait, cycles, ports].map(|most| register(width_of(most)).reset_to(0));
    let goes_on = has_started & cycle.differs(cycles - 1);
    waited.set(waited.wrapping_add(1) & !has_started);
    cycle.set(cycle.wrapping_add(1) & goes_on);
    used.set(used.wrapping_add(taken) & goes_on);
    let marks_wrongly = slot_start.differs(has_started & cycle.is_zero() & (cycles > 1));
    waited.equals(longest_wait) | has_started & (ready ^ used.below(ports)) | marks_wrongly
}
