use fdlgen_spec::{Buffer, Design, Field, Result, limits, text::grouped};
use rust_hdl::prelude::simulate;

use crate::{
    feed_forward, fibre_loop, kit::*, pins::Pins, priority, proof::Invariants, recirculating,
};

/// The top block of one kind of buffer.
pub(crate) trait Top: Block + Send {
    fn ports(&mut self) -> (&mut Input<Clock>, &mut Pins);
    /// Edges from a request to its decision.
    fn latency(&self) -> usize;
    fn invariants(&self, design: &Design) -> Invariants;
}

/// A top block, with what rust-hdl's simulator needs its concrete type for.
pub(crate) trait Simulated: Top {
    fn settle(&mut self) -> bool;
}

impl<T: Top> Simulated for T {
    fn settle(&mut self) -> bool {
        // Each pass carries a change across one block boundary; no path crosses this many.
        const MOST_PASSES: usize = 100_000;
        simulate(self, MOST_PASSES)
    }
}

/// A rough count of the cells that a core needs, made without building it.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// Flip-flops or LUTs, whichever are more.
    pub cells: u64,
    /// The key that does most to make it so.
    pub driver: &'static str,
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

    /// `cells`, blamed on the key with the largest factor.
    pub(crate) fn blaming(cells: usize, factors: &[(&'static str, usize)]) -> Self {
        let largest = factors.iter().max_by_key(|(_, factor)| factor);
        Self { cells: cells as u64, driver: largest.map_or("buffer", |(key, _)| key) }
    }
}

/// The hardware of one design.
pub struct Core {
    top: Box<dyn Simulated>,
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
        let mut top: Box<dyn Simulated> = match design.buffer() {
            Buffer::FeedForward(buffer) => feed_forward::build(design, buffer),
            Buffer::Priority(buffer) => Box::new(priority::PriorityCore::new(design, buffer)),
            Buffer::Loop(buffer) => Box::new(fibre_loop::LoopCore::new(design, buffer)),
            Buffer::Recirculating(buffer) => {
                Box::new(recirculating::RecirculatingCore::new(design, buffer))
            }
        };
        top.connect_all();
        Ok(Self { top })
    }

    /// A request sampled at edge n has its decision sampled at edge n + latency.
    pub fn latency(&self) -> u32 {
        self.top.latency() as u32
    }

    /// Edges for which reset must be high: enough to flush the registers that have no reset.
    pub fn reset_cycles(&self) -> u32 {
        self.latency()
    }

    /// `design` is the one that the core was made from.
    pub fn invariants(&self, design: &Design) -> Invariants {
        self.top.invariants(design)
    }

    pub fn block(&self) -> &dyn Block {
        &*self.top
    }

    pub fn set_input(&mut self, field: Field, lane: u32, value: u32) {
        if let Some(input) = self.top.ports().1.input(field).get_mut(lane as usize) {
            input.next = (value as usize).into();
        }
    }

    pub fn output(&mut self, field: Field, lane: u32) -> u32 {
        let output = self.top.ports().1.output(field).get(lane as usize);
        output.map_or(0, |output| output.val().to_u64() as u32)
    }

    /// Lowers the clock and lets the logic settle. False if it never does.
    pub fn settle(&mut self, reset: bool, enable: bool) -> bool {
        self.top.ports().0.next = Clock { high: false, reset, enable };
        self.top.settle()
    }

    /// Raises the clock. One pass reaches every register, as parents update before children.
    pub fn rising_edge(&mut self) {
        self.top.ports().0.next.high = true;
        self.top.update_all();
    }
}
