//! For `prove` only: what a node must do between its pins and its core. The core is left out, so all
//! this holds whatever it answers. Every delay here comes from [`Design::node_cycles`], to which people
//! cut fibre.
//!
//! [`Design::node_cycles`]: fdlgen_spec::Design::node_cycles

mod bursts;
mod filter;
mod labels;
mod pins;

use std::any::Any;

use fdlgen_spec::{Requests, Result};

use self::filter::Filter;
pub(super) use self::{
    bursts::{Meter, meter_keeps_the_record, one_shot_is_the_monitors, sampler_is_the_monitors},
    filter::detector_is_the_filter,
    labels::{Receiver, receiver_reads_the_label, room_holds_the_label},
};
use super::{NodePlan, build};
use crate::{
    Judge, Scope,
    common::Masks,
    kit::*,
    ports::{Request, Steering, blank},
    proof::*,
    registers::Settings,
};

/// What the host has set. It may be anything, and change at any time.
const SETTINGS: Mark = ("settings", 0);
/// The registers of an input, in the node and in the monitor, and the lemmas about those.
const STATE: Mark = ("input", 0);

/// What all parts of the monitor know.
#[derive(Clone, Copy)]
struct Context<'a> {
    plan: &'a NodePlan<'a>,
    /// The next edge is one of the core's slots.
    slot_edge: Bit,
    extra_guard: Word,
    /// Those that the core gets.
    requests: &'a [Request],
}

impl NodePlan<'_> {
    /// Its inputs are the node's ports, and the core's with `core_` in front.
    pub fn judge(&self) -> Result<Judge> {
        let (netlist, judge) = elaborate(|| {
            let settings = build(self);
            judge(self, &settings, annotations())
        })?;
        Ok(Judge { netlist, ..judge })
    }

    /// The cycles from the first in which a burst's level is believed, to the edge at which the core takes its request.
    fn intake_cycles(&self) -> usize {
        let outside = self.design.node_output_cycles() + self.node.shortest_cycles;
        (self.design.node_cycles() - outside) as usize - filter::SYNCHRONISER
    }
}

fn judge(plan: &NodePlan, settings: &Settings, invariants: Vec<Invariant>) -> Judge {
    let (design, cycles) = (plan.design, plan.design.cycles_per_slot() as usize);
    let block = OpenBlock::enter("monitors", "Watches a node's pins and its core's ports.", false);
    let detect = block.input(&vec![zeros(1); plan.gates.inputs as usize], "detect", "");
    let requests = block.input(&Request::from_ports(design, &blank(design)), "core_req", "");
    let [core, at_pins] = ["core", ""]
        .map(|name| block.input(&Steering::from_ports(design, &blank(design)), name, ""));
    let masks = block.input(&Masks::blank(design), "core", "");

    let (mut verdicts, mut taps) = (Verdicts::default(), Taps::default());
    verdicts.list([NODE_ASKS, NODE_RUNS_CORE, NODE_OPENS]);
    verdicts.list_covers([A_REQUEST]);
    let settings = settings.map(|setting| taps.show(setting));
    let essential_taps = taps.nets.len();
    verdicts.mark(SETTINGS, &settings);

    let was_reset = new_input("in_reset", 1).delay(1);
    // The core leaves reset a cycle after the node, and then starts a slot.
    let cycle = register(width_of(cycles - 1)).reset_to(cycles - 1);
    cycle.set(cycle.wrapping_add(1) & cycle.differs(cycles - 1));
    let slot_edge = cycle.is_zero();
    core_runs(
        plan,
        [was_reset, slot_edge],
        masks.pack().differs(settings.masks.pack()),
        &mut verdicts,
    );
    let Settings { extra_guard, ref trims, masks: usable, .. } = settings;
    let is_preset = concat([extra_guard, trims.pack(), !usable.pack()]).any();
    let starts_plain = verdicts.forbid(NODE_RUNS_CORE, was_reset & is_preset);
    verdicts.show(&[starts_plain]);
    pins::watch(plan, &settings.trims, [core, at_pins], &mut verdicts);

    let context =
        Context { plan, slot_edge, extra_guard: settings.extra_guard, requests: &requests };
    let filters = lanes(detect.len(), |input| Filter::new(plan, was_reset, detect[input]));
    verdicts.note(A_REQUEST, any_of(requests.iter().map(|request| request.valid)));
    let intakes: Vec<Box<dyn Any>> = match plan.node.requests {
        Requests::Label => boxed(labels::watch(context, &filters, &mut verdicts)),
        Requests::Pulse | Requests::Envelope => {
            boxed(bursts::watch(context, &filters, &mut verdicts))
        }
    };
    for invariant in invariants {
        let input = invariant.link;
        verdicts.link = Some(input);
        invariant.state([&filters[input], &*intakes[input], &()], 0, &mut verdicts, &mut taps);
    }
    for input in 0..detect.len() {
        /// A label is checked in so many cycles, by registers of which no lemma speaks.
        const REACH: usize = 3;
        verdicts.link = Some(input);
        let lemmas = verdicts.named(STATE.0);
        let argument = verdicts.show(&lemmas).ago(1..=REACH, &lemmas);
        argument.cutting_at(REACH..=usize::MAX, &[STATE]).cutting(&[SETTINGS]);
    }
    if plan.node.requests == Requests::Label {
        labels::argue_port_by_port(plan, &mut verdicts);
    }
    let history = pins::history(plan).div_ceil(cycles);
    let left_out = vec![
        "the node's serial port, counts and record, and what a host makes of its settings; `verify` checks them",
    ];
    Judge { history, essential_taps, left_out, ..Judge::of(block, verdicts, taps, Scope::Inside) }
}

fn boxed<T: Any>(records: Vec<T>) -> Vec<Box<dyn Any>> {
    records.into_iter().map(|record| Box::new(record) as _).collect()
}

/// The core gets all of the node's reset, an enable at each slot's edge, and the host's masks.
#[logic]
fn core_runs(
    plan: &NodePlan,
    [was_reset, slot_edge]: [Bit; 2],
    has_wrong_masks: Bit,
    verdicts: &mut Verdicts,
) {
    let is_off = new_input("core_rst", 1) ^ was_reset;
    /// The same in the cycles before, back to the second of a reset.
    let earlier = register(plan.reset_cycles - 1);
    earlier.set(earlier.shift_in(is_off));
    let is_stalled = match plan.design.clock_enable() {
        true => new_input("core_ce", 1) ^ slot_edge,
        false => false.into(),
    };
    let runs =
        [verdicts.forbid(NODE_RUNS_CORE, is_off | earlier.any() | is_stalled | has_wrong_masks)];
    verdicts.mark(STATE, &earlier);
    verdicts
        .show(&runs)
        .ago(1..=1, &runs)
        .cutting_at(1..=usize::MAX, &[STATE])
        .cutting(&[SETTINGS]);
}

/// States lemmas about one input, each of which follows from all of that input's in the cycles before.
#[track_caller]
fn claim_each(prover: &mut Prover, state: &impl Signals, holds: impl IntoIterator<Item = Bit>) {
    prover.mark(STATE, state);
    for holds in holds {
        let lemma = prover.claim(holds);
        prover.name(STATE.0, &[lemma]);
    }
}
