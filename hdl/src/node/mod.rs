//! All the logic of `NAME_node.v`: what stands between a lab's detectors, its gates and the core.
//!
//! ```text
//! detect --> filters --> meters, or label receivers --> (core) --> trims --> gates
//!               |                   |                     |
//!               +------ faults -----+------> counters <---+---> recorder
//!                                                |                  |
//! uart <-------------------------------------> host port <----------+
//! ```
//!
//! `Design::node_cycles` says how long the top row takes. People cut fibre to that.

mod counter_bank;
mod detector;
mod host_port;
mod label;
mod meter;
mod monitor;
mod recorder;

use fdlgen_spec::{
    Axi, Counted, Design, Gates, InputFault, Node, Register, Requests, Result, record,
};

use self::{
    detector::detector,
    host_port::{Watched, host_port},
    label::label_intake,
    meter::envelope_intake,
    recorder::recorder,
};
use crate::{
    common::{Masks, one_hot_mux},
    forms::Estimate,
    gates::{at_polarity, output_register, trimmed},
    kit::*,
    ports::{Request, Steering, blank},
    proof::of_link,
    registers::{Answer, Settings, Slot, counted_events},
    turns::{ports_at_a_time, slot_clock},
};

/// What the controller must know about its core.
pub struct NodePlan<'a> {
    pub design: &'a Design,
    pub node: Node,
    pub gates: Gates,
    pub registers: Vec<Register>,
    pub latency: usize,
    pub reset_cycles: usize,
    pub fingerprint: u64,
}

/// Each is high for a cycle when it happens on an input.
#[derive(Clone, Copy, Default, Signals)]
struct Faults {
    /// A change was too short or too soon to be a burst's.
    glitch: Bit,
    /// The input has been high for far too long.
    stuck: Bit,
    /// A burst has outlasted the largest size.
    too_long: Bit,
    /// A burst has come too close behind another.
    crowded: Bit,
    /// A label is malformed.
    bad_label: Bit,
    /// A label has found no port in time.
    no_port: Bit,
}

impl Faults {
    fn of(self, kind: InputFault) -> Bit {
        match kind {
            InputFault::Glitch => self.glitch,
            InputFault::Stuck => self.stuck,
            InputFault::TooLong => self.too_long,
            InputFault::Crowded => self.crowded,
            InputFault::BadLabel => self.bad_label,
            InputFault::NoPort => self.no_port,
        }
    }
}

/// Its ports have the node's names, or `core_` and the core's. Fails if no FPGA could hold it.
pub fn controller(plan: &NodePlan) -> Result<Netlist> {
    let design = plan.design;
    if plan.registers.len() as u32 * Axi::STRIDE / 4 > record::FIRST_WORD {
        let why = "has more links and lines than a node's registers can count";
        return Err(design.document().error("node", &format!("this design {why}")));
    }
    plan.estimate().within_limit(design)?;
    Ok(elaborate(|| build(plan))?.0)
}

/// Calls the top block, and returns what the host has set.
fn build(plan: &NodePlan) -> Settings {
    let core = Steering::from_ports(plan.design, &blank(plan.design));
    let (detect, bit_time) = (plan.gates.inputs as usize, Node::SERIAL_TIMER_BITS as usize);
    node_controller(plan, zeros(bit_time), zeros(1), vec![zeros(1); detect], zeros(1), core).6
}

/// The blocks that `call` calls serve one input, of which their invariants speak.
fn of_input<T>(input: usize, call: impl FnOnce() -> T) -> T {
    of_link(input, 0, 1, call)
}

impl NodePlan<'_> {
    fn estimate(&self) -> Estimate {
        const PER_REGISTER: usize = 30;
        const PER_GATE: usize = 12;
        let (inputs, gates) = (self.gates.inputs as usize, self.design.switching().targets.len());
        let per_gate = if self.gates.is_binary { 2 } else { PER_GATE };
        let cells = self.registers.len() * PER_REGISTER + inputs * gates * per_gate;
        Estimate::blaming(cells, &[("gates.inputs", inputs), ("buffer", gates)])
    }

    /// A request of zeros, as wide as the core's.
    fn no_request(&self) -> Request {
        Request::from_ports(self.design, &blank(self.design))[0]
    }
}

/// Turns what the detectors see into requests, and passes the core's gates on to the pins.
#[block]
fn node_controller(
    plan: &NodePlan,
    /// The clock cycles of one bit on the serial port. A constant.
    cycles_per_bit: Word,
    /// A register in each gate's pad takes the place of the last one here. A constant.
    pad_registers: Bit,
    /// From each input's tap. It may change at any time.
    detect: Vec<Bit>,
    /// The serial line from the host.
    uart_rx: Bit,
    /// The core's outputs.
    core: Steering,
) -> (Steering, Bit, Bit, Option<Bit>, Vec<Request>, Masks, Settings) {
    let (design, cycles) = (plan.design, plan.design.cycles_per_slot() as usize);
    /// The core's reset, which is a cycle behind the node's.
    let core_rst = register(1).reset_to(true);
    core_rst.set(false);
    /// The next edge is one of the core's slots.
    let slot_edge =
        if cycles > 1 { slot_clock(cycles, None).0.delay_cleared(1) } else { true.into() };
    let settings = Settings::blank(&plan.registers).wire_like();
    let entry_number = wire(record::ADDRESS_BITS as usize);
    let sensed = lanes(detect.len(), |input| {
        of_input(input, || detector(plan, core_rst, slot_edge, detect[input]))
    });
    let levels = Vec::from_iter(sensed.iter().map(|input| input.0));
    let (requests, faults) = match plan.node.requests {
        Requests::Label => label_intake(plan, slot_edge, settings.extra_guard, &levels),
        Requests::Pulse | Requests::Envelope => {
            envelope_intake(plan, slot_edge, settings.extra_guard, &levels)
        }
    };
    let is_open = at_polarity(design, core);
    let decided = enabled_by(Some(slot_edge), || request_delay(plan.latency, &requests));
    let (slot, answers) = answer_picker(plan, core_rst, slot_edge, &decided, is_open.clone());
    let counted = plan.registers.iter().filter_map(|register| register.role.counted());
    let counted = counted.zip(counted_events(design, &plan.registers, &slot, &answers));
    let events = Vec::from_iter(counted.map(|(counted, hits)| match counted {
        Counted::Faults(kind) => {
            let each = sensed.iter().map(|input| input.1).chain(faults.iter().copied());
            (counted, concat(each.map(|fault| fault.of(kind)).filter(|fault| !fault.is_constant())))
        }
        _ => (counted, hits),
    }));
    let losses =
        any_of(events.iter().filter(|event| event.0 == Counted::Lost(None)).map(|event| event.1));
    let (recorded, entry) =
        recorder(plan, core_rst, slot_edge, settings.clone(), &answers, losses, entry_number);
    let watched = Watched {
        events: concat(events.iter().map(|event| event.1)),
        levels: concat(levels.iter().map(|input| input.level)),
        recorded,
        entry,
    };
    let widths = Vec::from_iter(events.iter().map(|event| event.1.width()));
    let (stored, wanted, serial_line) = host_port(plan, &widths, cycles_per_bit, uart_rx, watched);
    settings.assign(&stored);
    entry_number.set(wanted);

    let Steering { gate, converter_open, tune_wavelength, exit, .. } = is_open;
    let gates = Steering { gate, converter_open, tune_wavelength, exit, ..Steering::default() };
    let on_time = at_polarity(
        design,
        trimmed(design, &settings.trims, plan.gates.trim_stages() as usize, gates),
    );
    let pins = output_register(design, &on_time).replaced_if(pad_registers, &on_time);
    /// The serial line to the host.
    let uart_tx = serial_line;
    /// The core's clock enable.
    let core_ce = design.clock_enable().then_some(slot_edge);
    /// The core's requests.
    let core_req = requests;
    /// The core's masks.
    let core = settings.masks;
    let for_proofs = stored;
    (Steering { ..pins }, uart_tx, core_rst, core_ce, core_req, core, for_proofs)
}

/// Keeps each request until its decision comes.
#[block]
fn request_delay(
    slots: usize,
    /// Those that the core takes.
    request: &[Request],
) -> Vec<Request> {
    let valid = lanes(request.len(), |port| request[port].valid).delay_cleared(slots);
    let fields = lanes(request.len(), |port| Request {
        valid: Bit::default(),
        tag: Word::default(),
        ..request[port]
    })
    .delay(slots);
    /// Those whose decisions it gives, without their tags.
    let decided = lanes(request.len(), |port| Request { valid: valid[port], ..fields[port] });
    decided
}

/// Spreads a slot's decisions over its cycles, so that the counters and the recorder see few at a time.
#[block]
fn answer_picker(
    plan: &NodePlan,
    /// The core is held in reset.
    in_reset: Bit,
    /// The next edge is one of the core's slots.
    slot_edge: Bit,
    /// The request that each port's decision is about.
    decided: &[Request],
    /// The core's outputs.
    core: Steering,
) -> (Slot, Vec<Answer>) {
    let at_a_time = ports_at_a_time(plan.design);
    let dec = core.dec.iter().map(|decision| decision.meaningful()).collect();
    let Steering { loop_drop, ret, .. } = core.only_if(!in_reset);
    let steering = Steering { dec, loop_drop, ret, ..Steering::default() };
    /// The core's outputs, a cycle later.
    let slot = Slot { ends: slot_edge, asked: decided.into(), steering }.delay_cleared(1);
    /// One-hot: the ports whose turn it is. It is 0 once all have had theirs.
    let turn = register(decided.len().div_ceil(at_a_time)).reset_to(0);
    turn.set(slot.ends.select(1, turn.shift_in(false)));
    let answer_of = |port: usize| {
        let (asked, decision) = (slot.asked[port], slot.steering.dec[port]);
        Answer { valid: asked.valid, asked: Request { valid: Bit::default(), ..asked }, decision }
    };
    /// The decisions whose turn it was.
    let answer = lanes(at_a_time, |lane| {
        let each = Vec::from_iter((lane..decided.len()).step_by(at_a_time).map(answer_of));
        match each[..] {
            [only] => Answer { valid: only.valid & turn.bit(0), ..only },
            _ => one_hot_mux(turn.low(each.len()), &each),
        }
    })
    .delay_cleared(1);
    (slot, answer)
}
