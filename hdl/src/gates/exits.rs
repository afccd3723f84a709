//! The switches behind the fibres. Only booked bursts are in a fibre, so a switch can stay as it is
//! until the next one comes out.

use fdlgen_spec::{Bank, Buffer};

use super::{GatePlan, Way, inputs::way_of, monitor::exits_obey, switch_register};
use crate::{
    kit::*,
    limits,
    ports::{Request, Steering, Switch},
};

/// What one switch must do for the burst that starts to come out of its fibre.
#[derive(Clone, Copy, Signals)]
pub(super) struct Order {
    /// A burst is to pass.
    pub opens: Bit,
    /// None is, so the switch closes.
    pub closes: Bit,
    pub way: Way,
}

/// Sets the switch behind each fibre, as long before the light as the guard time allows.
#[block]
pub(super) fn exit_drivers(
    plan: &GatePlan,
    /// Each port's request, as the scheduler gets it.
    request: &[Request],
    /// The scheduler's outputs.
    steering: Steering,
) -> Vec<Switch> {
    let (shape, never) = (plan.design.shape(), Bit::from(false));
    let (lines, to) = (shape.lines() as usize, |place: Word| Way { place, ..Way::default() });
    let is_let_out = |fibre: usize| {
        let departure = steering.out[fibre / lines];
        departure.valid & departure.line.equals(fibre % lines)
    };
    let fibres = steering.out.len() * lines;
    let mut first_turns = Vec::new();
    let order = match plan.design.buffer() {
        Buffer::FeedForward(_) | Buffer::MultiStage(_) => {
            Vec::from_iter(steering.stage.iter().map(|hop| Order {
                opens: hop.valid,
                closes: never,
                way: to(hop.line),
            }))
        }
        Buffer::Priority(_) => lanes(fibres, |fibre| Order {
            opens: is_let_out(fibre),
            closes: !is_let_out(fibre),
            way: Way::default(),
        }),
        Buffer::Recirculating(_) => Vec::from_iter(steering.ret.iter().map(|burst| Order {
            opens: burst.accept,
            closes: burst.valid & !burst.accept,
            way: way_of(plan, burst.link, burst.decision()),
        })),
        Buffer::Loop(buffer) => {
            let link = lanes(request.len(), |port| request[port].link).delay(plan.deciding);
            lanes(fibres, |fibre| {
                let enters = steering.dec.iter().zip(&link).map(|(decision, link)| {
                    decision.destinations().0
                        & decision.line.equals(fibre % lines)
                        & link.equals(fibre / lines)
                });
                let (comes_round, left) = first_turn(buffer.size as usize, any_of(enters));
                first_turns.push(left);
                let closes = steering.loop_drop.get(fibre).map_or(never, |discards| discards.any());
                Order {
                    opens: is_let_out(fibre) | comes_round & !closes,
                    closes,
                    way: to(is_let_out(fibre)),
                }
            })
        }
    };
    let waiting = (plan.gates.lead - plan.gates.exit_lead) as usize;
    /// The orders, with the ways that mean nothing as zero.
    let due = lanes(order.len(), |fibre| Order {
        way: order[fibre].way.only_if(order[fibre].opens),
        ..order[fibre]
    })
    .delay_cleared(waiting);
    exits_obey(due.iter().map(|&order| stages_of(order, waiting)).collect(), first_turns);
    /// The switch behind each fibre.
    let exit = lanes(due.len(), |fibre| exit_switch(plan, due[fibre]));
    exit
}

/// The registers of a pipeline, from the `last` on.
fn stages_of(last: Order, stages: usize) -> Vec<Order> {
    let mut all = Vec::<Order>::new();
    while all.len() < stages {
        all.push(all.last().map_or(last, |later| later.map(ahead)));
    }
    all
}

/// Holds one switch as it was last told.
#[block]
fn exit_switch(
    plan: &GatePlan,
    /// What it must do now.
    order: Order,
) -> Switch {
    /// The switch.
    let exit = switch_register(plan, Bank::Exits, order.opens, order.way, !order.closes);
    exit
}

/// Times a packet's first turn through a loop. After that it goes round until it is told otherwise.
#[block]
fn first_turn(
    size: usize,
    /// A packet enters the loop.
    enters: Bit,
) -> (Bit, Word) {
    /// The slots until its head comes round, counting this one; zero after that.
    let left = register(width_of(size)).reset_to(0);
    left.set(enters.select(limits::max_size(size), left.count_down()));
    /// Its head comes round in this slot.
    let comes_round = left.equals(1);
    let for_invariants = left;
    (comes_round, for_invariants)
}
