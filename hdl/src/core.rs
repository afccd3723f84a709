use fdlgen_spec::{Buffer, Design, Error, Field, Result, limits, text::grouped};

use crate::{
    common::request_register,
    estimate::Estimate,
    feed_forward, fibre_loop,
    kit::*,
    ports::{Request, Steering, blank},
    priority, recirculating,
};

/// The hardware of one design.
pub struct Core {
    netlist: Netlist,
    latency: usize,
}

impl Estimate {
    pub fn of(design: &Design) -> Self {
        match design.buffer() {
            Buffer::FeedForward(buffer) => feed_forward::estimate(design, buffer),
            Buffer::Priority(buffer) => priority::estimate(design, buffer),
            Buffer::Loop(buffer) => fibre_loop::estimate(design, buffer),
            Buffer::Recirculating(buffer) => recirculating::estimate(design, buffer),
        }
    }
}

impl Core {
    /// Fails if no FPGA could hold the core.
    pub fn new(design: &Design) -> Result<Self> {
        let Estimate { cells, driver } = Estimate::of(design);
        if cells > limits::CELLS {
            let (cells, limit) = (grouped(cells), grouped(limits::CELLS));
            let message = format!(
                "the core would need about {cells} flip-flops or LUTs, and the limit is {limit}"
            );
            let help = format!("`{driver}` drives the size; `sim` and `analyze` still work");
            return Err(design.document().error(driver, &message).help(help));
        }
        let (netlist, latency) = elaborate(|| build(design))?;
        check_ports(design, &netlist)?;
        Ok(Self { netlist, latency })
    }

    /// A request sampled at edge n has its decision sampled at edge n + latency.
    pub fn latency(&self) -> u32 {
        self.latency as u32
    }

    /// Edges for which reset must be high: enough to flush the registers that have no reset.
    pub fn reset_cycles(&self) -> u32 {
        self.latency()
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

/// Calls the top block, and returns its latency.
pub(crate) fn build(design: &Design) -> usize {
    let requests = Request::from_ports(design, &blank(design));
    enabled_by(design.clock_enable().then(|| zeros(1)), || core(design, &requests).2)
}

/// The top module.
#[block]
fn core(
    design: &Design,
    /// Each port's request.
    req: &[Request],
) -> (Vec<Bit>, Steering, usize) {
    let request = lanes(req.len(), |port| request_register(design, req[port]));
    let (steering, deciding) = match design.buffer() {
        Buffer::FeedForward(buffer) => feed_forward::schedule(design, buffer, &request),
        Buffer::Priority(buffer) => priority::schedule(design, buffer, &request),
        Buffer::Loop(buffer) => fibre_loop::schedule(design, buffer, &request),
        Buffer::Recirculating(buffer) => recirculating::schedule(design, buffer, &request),
    };
    /// The ports whose decisions are on the outputs.
    let dec_valid = lanes(req.len(), |port| req[port].valid).delay_cleared(1 + deciding);
    (dec_valid, Steering { ..steering }, 1 + deciding)
}

fn check_ports(design: &Design, netlist: &Netlist) -> std::result::Result<(), Fault> {
    let top = netlist.modules.last().cloned().unwrap_or_default();
    let built = top.ports.iter().map(|port| &top.nets[port.net]);
    let built: Vec<_> = built.map(|net| (net.label.name.as_str(), net.width)).collect();
    let wanted = design.interface().ports().filter(|port| port.field > Field::Enable);
    match wanted.map(|port| (port.name(), port.width() as usize)).eq(built.iter().copied()) {
        true => Ok(()),
        false => {
            Err(Fault { block: top.block, signal: None, what: format!("its ports are {built:?}") })
        }
    }
}
