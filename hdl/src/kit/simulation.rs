//! Each instance as a rust-hdl block, run by rust-hdl's simulator.

use std::sync::Arc;

use num_bigint::BigUint;
use rust_hdl::prelude::{Block, Logic, Probe, simulate};

use super::{
    expr::{NetId, all_ones},
    netlist::{Item, Module, Netlist},
};

/// A netlist at power-up. Registers start as all ones, so that a missing reset shows.
pub struct Simulation(Running);

impl Simulation {
    pub fn new(netlist: &Netlist) -> Self {
        let mut modules: Vec<_> = netlist.modules.iter().cloned().map(Arc::new).collect();
        let top = modules.pop().unwrap_or_default();
        Self(Running::new(top, &modules))
    }

    fn port(&self, name: &str) -> Option<NetId> {
        let Module { ports, nets, .. } = &*self.0.module;
        ports.iter().map(|port| port.net).find(|&net| nets[net].label.name == name)
    }

    /// Drives an input, if there is one of that name.
    pub fn set(&mut self, name: &str, value: impl Into<BigUint>) {
        if let Some(net) = self.port(name) {
            self.0.drive(net, value.into() & all_ones(self.0.module.nets[net].width));
        }
    }

    /// Zero if there is no such port.
    pub fn get(&self, name: &str) -> BigUint {
        self.port(name).map(|net| self.0.values[net].clone()).unwrap_or_default()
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
}

#[derive(Clone, Copy, Default)]
struct Clock {
    rises: bool,
    reset: bool,
    enable: bool,
}

struct Running {
    module: Arc<Module>,
    clock: Clock,
    /// Of each net.
    values: Vec<BigUint>,
    /// The children, and the words of the memories, in the order of the items.
    children: Vec<Running>,
    memories: Vec<Vec<BigUint>>,
    /// Something has changed that the logic has not yet followed.
    is_stale: bool,
}

impl Running {
    fn new(module: Arc<Module>, others: &[Arc<Module>]) -> Self {
        let mut values = vec![BigUint::ZERO; module.nets.len()];
        let (mut children, mut memories) = (Vec::new(), Vec::new());
        for item in &module.items {
            match item {
                Item::Register { net, next, starts_at_zero: false, .. } => {
                    values[*net] = all_ones(next.width)
                }
                Item::Memory { depth, inputs, .. } => {
                    memories.push(vec![all_ones(inputs[2].width); *depth])
                }
                Item::Instance { module, .. } => {
                    children.push(Self::new(others[*module].clone(), others))
                }
                _ => {}
            }
        }
        Self { module, clock: Clock::default(), values, children, memories, is_stale: true }
    }

    fn drive(&mut self, net: NetId, value: BigUint) {
        self.is_stale |= self.values[net] != value;
        self.values[net] = value;
    }

    /// Loads every register from the values as they were before the edge.
    fn clock_edge(&mut self) {
        let (Clock { reset: in_reset, enable, .. }, values) = (self.clock, &self.values);
        let advances = in_reset || enable || !self.module.is_enabled;
        let (mut children, mut memories) = (self.children.iter_mut(), self.memories.iter_mut());
        let mut loads = Vec::new();
        for item in &self.module.items {
            match item {
                Item::Register { net, reset: Some(value), .. } if in_reset => {
                    loads.push((*net, value.clone()))
                }
                Item::Register { net, next, .. } if advances => {
                    loads.push((*net, next.value(values)))
                }
                Item::Memory { net, inputs, .. } if advances => {
                    let [write, write_at, data, read_at] =
                        inputs.each_ref().map(|input| input.value(values));
                    let index = |address| usize::try_from(address).unwrap_or(usize::MAX);
                    let Some(words) = memories.next() else { continue };
                    loads.push((*net, words.get(index(read_at)).cloned().unwrap_or_default()));
                    if let Some(word) = words.get_mut(index(write_at)).filter(|_| write.bit(0)) {
                        *word = data;
                    }
                }
                Item::Instance { enable: own, .. } => {
                    let Some(child) = children.next() else { continue };
                    let enable = own.as_ref().map_or(enable, |own| own.value(values).bit(0));
                    child.clock = Clock { rises: true, reset: in_reset, enable };
                    child.update_all();
                    self.is_stale |= child.has_changed();
                }
                _ => {}
            }
        }
        loads.into_iter().for_each(|(net, value)| self.drive(net, value));
    }

    fn follow_changes(&mut self) {
        let (values, mut children) = (&mut self.values, self.children.iter_mut());
        self.is_stale = false;
        for item in &self.module.items {
            match item {
                Item::Constant { net, value } => values[*net].clone_from(value),
                Item::Assign { net, value, is_read_early } => {
                    let value = value.value(values);
                    self.is_stale |= *is_read_early && values[*net] != value;
                    values[*net] = value;
                }
                Item::Table { net, address, entries } => {
                    values[*net] =
                        entries[usize::try_from(address.value(values)).unwrap_or(0)].into();
                }
                Item::Instance { inputs, outputs, .. } => {
                    let Some(child) = children.next() else { continue };
                    inputs.iter().for_each(|(net, value)| child.drive(*net, value.value(values)));
                    child.update_all();
                    self.is_stale |= child.has_changed();
                    outputs
                        .iter()
                        .for_each(|&(inner, outer)| values[outer].clone_from(&child.values[inner]));
                }
                Item::Register { .. } | Item::Memory { .. } => {}
            }
        }
    }
}

impl Logic for Running {
    fn update(&mut self) {
        if std::mem::take(&mut self.clock.rises) {
            self.clock_edge();
        } else if self.is_stale {
            self.follow_changes();
        }
    }
}

/// `update` runs each child at the point where its inputs are known, which saves many passes.
impl Block for Running {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {
        self.update();
    }

    fn has_changed(&self) -> bool {
        self.is_stale
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_scope(name, self);
        self.children.iter().for_each(|child| child.accept(child.module.block, probe));
        probe.visit_end_scope(name, self);
    }
}
