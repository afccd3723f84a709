//! The top of every core: it checks the requests, pads the latency, and holds the scheduler.

use fdlgen_spec::{Design, Error, Field, Latency, Result};

use crate::{
    common::{Masks, request_register},
    forms::{Blueprint, Estimate, Form, blueprints, promise::sets_reset_time},
    gates::{GatePlan, with_drivers},
    kit::*,
    ports::{Decision, Request, Steering, blank},
    turns::{Pace, slot_clock},
};

/// The hardware of one design.
pub struct Core {
    netlist: Netlist,
    form: Form,
    latency: usize,
    reset_cycles: usize,
}

/// A design's form, and the slots for which requests wait in front of it.
pub(crate) struct Layout<'a> {
    design: &'a Design,
    pub blueprint: Blueprint<'a>,
    padding: usize,
}

impl<'a> Layout<'a> {
    /// The fastest form that keeps to the design's latency.
    pub(crate) fn of(design: &'a Design) -> Result<Self> {
        Self::among(design, blueprints(design))
    }

    fn among(design: &'a Design, blueprints: Vec<Blueprint<'a>>) -> Result<Self> {
        let mut least = usize::MAX;
        for blueprint in blueprints {
            blueprint.estimate.within_limit(design)?;
            let layout = Self { design, blueprint, padding: 0 };
            let Latency::Slots(wanted) = design.latency() else { return Ok(layout) };
            least = least.min(elaborate(|| layout.build())?.1);
            if let Some(padding) = (wanted as usize).checked_sub(least) {
                let bits = Request::from_ports(design, &blank(design)).bit_count()
                    + Masks::blank(design).bit_count();
                Estimate::blaming(padding * bits, &[("latency", 1)]).within_limit(design)?;
                return Ok(Self { padding, ..layout });
            }
        }
        let error =
            design.document().error("latency", "no core for this design has so short a latency");
        Err(error.help(format!("the least is {least}")))
    }

    /// Enough to flush every register, in a core of this `latency`.
    fn reset_cycles(&self, latency: usize) -> usize {
        let (design, form) = (self.design, self.blueprint.form);
        if !sets_reset_time(form) && design.latency() != Latency::Auto {
            let mut older = blueprints(design);
            older.retain(|blueprint| sets_reset_time(blueprint.form));
            if let Ok(older) = Self::among(design, older) {
                return older.reset_cycles(latency);
            }
        }
        let cycles = if self.blueprint.takes_turns { design.cycles_per_slot() as usize } else { 1 };
        self.padding + (latency - self.padding) * cycles
    }

    /// Calls the top block, and returns its latency.
    pub(crate) fn build(&self) -> usize {
        let requests = Request::from_ports(self.design, &blank(self.design));
        let enable = self.design.clock_enable().then(|| zeros(1));
        let Masks { line_ok, wavelength_ok } = Masks::blank(self.design);
        match self.design.cycles_per_slot() {
            1 => enabled_by(enable, || {
                core(self, Pace::default(), &requests, line_ok, wavelength_ok).2
            }),
            _ => paced_core(self, enable, &requests, line_ok, wavelength_ok).3,
        }
    }
}

impl Core {
    /// Fails if no FPGA could hold the core.
    pub fn new(design: &Design) -> Result<Self> {
        let layout = Layout::of(design)?;
        let (netlist, latency) = elaborate(|| layout.build())?;
        check_ports(design, &netlist)?;
        let (form, reset_cycles) = (layout.blueprint.form, layout.reset_cycles(latency));
        Ok(Self { netlist, form, latency, reset_cycles })
    }

    /// A request sampled in slot n has its decision sampled in slot n + latency.
    pub fn latency(&self) -> u32 {
        self.latency as u32
    }

    /// Edges for which reset must be high: enough to flush the registers that have no reset.
    pub fn reset_cycles(&self) -> u32 {
        self.reset_cycles as u32
    }

    pub fn form(&self) -> Form {
        self.form
    }

    pub fn netlist(&self) -> &Netlist {
        &self.netlist
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::new("internal error", fault.to_string()).help("please report this design")
    }
}

/// The top module, if a slot lasts several cycles.
#[block]
fn paced_core(
    layout: &Layout,
    /// The next slot may start.
    ce: Option<Bit>,
    /// Each port's request.
    req: &[Request],
    /// One bit for each line of each link: it may be used.
    line_ok: Word,
    /// The same for each wavelength.
    wavelength_ok: Word,
) -> (Option<Bit>, Vec<Bit>, Steering, usize) {
    let (starts, pace) = slot_clock(layout.design.cycles_per_slot() as usize, ce);
    let is_slot_edge = all_of([starts].into_iter().chain(ce));
    let (answered, steering, latency) =
        enabled_by(Some(is_slot_edge), || core(layout, pace, req, line_ok, wavelength_ok));
    /// The next edge starts a slot.
    let slot_start = ce.is_none().then_some(starts);
    /// The ports whose decisions are on the outputs.
    let dec_valid = answered;
    (slot_start, dec_valid, Steering { ..steering }, latency)
}

/// Takes requests in and gives decisions out, once in each slot.
#[block]
fn core(
    layout: &Layout,
    /// For a scheduler that moves in every cycle.
    pace: Pace,
    /// Each port's request.
    req: &[Request],
    /// One bit for each line of each link: it may be used.
    line_ok: Word,
    /// The same for each wavelength.
    wavelength_ok: Word,
) -> (Vec<Bit>, Steering, usize) {
    let &Layout { design, ref blueprint, padding } = layout;
    /// The requests, held back to make up the latency that the design asks for.
    let late_valid = lanes(req.len(), |port| req[port].valid).delay_cleared(padding);
    let late =
        lanes(req.len(), |port| Request { valid: Bit::default(), ..req[port] }).delay(padding);
    /// The masks that came with those requests.
    let masks = Masks { line_ok, wavelength_ok }.delay(padding + 1);
    let request = lanes(req.len(), |port| {
        let untagged = Request { valid: late_valid[port], tag: Word::default(), ..late[port] };
        masks.given_to(design, request_register(design, untagged))
    });
    let (mut steering, deciding) = (blueprint.schedule)(&request, pace);
    let latency = padding + 1 + deciding;
    if let Some(gates) = design.gates() {
        steering = with_drivers(
            &GatePlan::new(design, gates, deciding, latency),
            pace,
            &request,
            steering,
        );
    }
    let tag = lanes(req.len(), |port| late[port].tag).delay(1 + deciding);
    let delay = delays_of(design, &steering.dec);
    for (port, decision) in steering.dec.iter_mut().enumerate() {
        (decision.tag, decision.delay) = (tag[port], delay[port]);
    }
    /// The ports whose decisions are on the outputs.
    let dec_valid = late_valid.delay_cleared(1 + deciding);
    (dec_valid, Steering { ..steering }, latency)
}

/// Each decision's delay, if the design has a port for it. It is looked up from the line that is about
/// to be registered, so it costs no latency.
#[logic]
fn delays_of(design: &Design, decisions: &[Decision]) -> Vec<Word> {
    let width = design.interface().bits(Field::DecDelay) as usize;
    if width == 0 {
        return vec![zeros(0); decisions.len()];
    }
    let line = Vec::from_iter(decisions.iter().map(|decision| decision.line));
    /// The line that each port's decision has in the next slot.
    let next_line = line.unpack(ahead(line.pack()));
    next_line.map(|line| delay_table(&design.shape().delays, width, line)).delay(1)
}

/// Looks up a line's delay.
#[block]
fn delay_table(
    delays: &[u32],
    width: usize,
    /// The line's number.
    line: Word,
) -> Word {
    /// Its delay in slots.
    let delay = lookup(line, &[("slots", width)], |line| {
        delays.get(line).map(|&slots| slots as usize).or(Some(0))
    });
    delay
}

fn check_ports(design: &Design, netlist: &Netlist) -> std::result::Result<(), Fault> {
    let top = netlist.modules.last().cloned().unwrap_or_default();
    let built = top.ports.iter().map(|port| &top.nets[port.net]);
    let built = built.map(|net| (net.label.name.as_str(), net.width));
    let built: Vec<_> = built.filter(|port| port.0 != Field::Enable.name()).collect();
    let wanted = design.interface().ports().filter(|port| port.field > Field::Enable);
    match wanted.map(|port| (port.name(), port.width() as usize)).eq(built.iter().copied()) {
        true => Ok(()),
        false => {
            Err(Fault { block: top.block, signal: None, what: format!("its ports are {built:?}") })
        }
    }
}
