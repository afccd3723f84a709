//! A netlist as a tree of rust-hdl blocks: one for each instance, with a signal for each net.
//!
//! rust-hdl settles the tree, checks it and walks it. The kit supplies the blocks, because
//! rust-hdl's own signals have widths that are fixed when Rust is compiled.

mod dataflow;
mod running;
mod shared;
mod signal;

use num_bigint::BigUint;
use rust_hdl::prelude::{Atom, Block, Probe, VCDValue, check_all, simulate};

use self::{
    running::{Clock, Running},
    shared::Shared,
};
use super::{
    expr::{NetId, all_ones},
    netlist::{Module, Netlist},
};

/// A netlist at power-up. Registers start as all ones, so that a missing reset shows.
pub struct Simulation(Running);

/// One step of a walk through the blocks.
pub enum Seen<'a> {
    Enter(&'a str),
    /// With its bits, the highest first.
    Signal(&'a str, &'a [bool]),
    Leave,
}

impl Simulation {
    pub fn new(netlist: &Netlist) -> Self {
        let mut top = Running::new(Shared::of_top(netlist));
        top.connect_all();
        Self(top)
    }

    /// rust-hdl's checks: no signal is undriven, no logic forms a loop, and no input is written.
    pub fn check(&self) -> Result<(), String> {
        check_all(&self.0).map_err(|error| format!("{error:?}"))
    }

    fn port(&self, name: &str) -> Option<NetId> {
        let Module { ports, nets, .. } = &self.0.shared.module;
        ports.iter().map(|port| port.net).find(|&net| nets[net].label.name == name)
    }

    /// Drives an input, if there is one of that name.
    pub fn set(&mut self, name: &str, value: impl Into<BigUint>) {
        if let Some(net) = self.port(name) {
            self.0.drive(net, value.into() & all_ones(self.0.signals[net].bits()));
        }
    }

    /// Zero if there is no such port.
    pub fn get(&self, name: &str) -> BigUint {
        self.port(name).map(|net| self.0.signals[net].value.clone()).unwrap_or_default()
    }

    /// Lowers the clock and lets the logic settle. False if it never does.
    pub fn settle(&mut self, reset: bool, enable: bool) -> bool {
        // Each pass carries a change through one `wire`, and no path has this many.
        const MOST_PASSES: usize = 10_000;
        self.0.clock = Clock { rises: false, reset, enable };
        simulate(&mut self.0, MOST_PASSES)
    }

    pub fn rising_edge(&mut self) {
        self.0.clock.rises = true;
        self.0.update_all();
    }

    /// Shows every signal of every block, always in the same order. The top block is called `top`.
    pub fn walk(&self, top: &str, visit: &mut dyn FnMut(Seen)) {
        self.0.accept(top, &mut Walker(visit));
    }
}

struct Walker<'a>(&'a mut dyn FnMut(Seen));

impl Probe for Walker<'_> {
    fn visit_start_scope(&mut self, name: &str, _: &dyn Block) {
        self.0(Seen::Enter(name));
    }

    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        let VCDValue::Vector(levels) = signal.vcd() else { return };
        let bits = Vec::from_iter(levels.into_iter().map(|level| level == true.into()));
        self.0(Seen::Signal(name, &bits));
    }

    fn visit_end_scope(&mut self, _: &str, _: &dyn Block) {
        self.0(Seen::Leave);
    }
}
