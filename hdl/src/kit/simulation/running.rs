//! One instance as a rust-hdl block.

use std::sync::Arc;

use num_bigint::BigUint;
use rust_hdl::prelude::{AtomKind, Block, Logic, Probe, Verilog};

use super::{shared::Shared, signal::Signal};
use crate::kit::{Item, NetId, Role, expr::all_ones};

#[derive(Clone, Copy, Default)]
pub(super) struct Clock {
    pub rises: bool,
    pub reset: bool,
    pub enable: bool,
}

pub(super) struct Running {
    pub shared: Arc<Shared>,
    pub clock: Clock,
    /// One for each net.
    pub signals: Vec<Signal>,
    /// The children, and the words of the memories, in the order of the items.
    children: Vec<Running>,
    memories: Vec<Vec<BigUint>>,
    /// Something has changed, here or in a child, that the logic has not yet followed.
    is_stale: bool,
}

impl Running {
    pub(super) fn new(shared: Arc<Shared>) -> Self {
        let module = &shared.module;
        let mut kinds = vec![AtomKind::LocalSignal; module.nets.len()];
        for port in &module.ports {
            kinds[port.net] = match port.role {
                Role::Input => AtomKind::InputParameter,
                Role::Output => AtomKind::OutputParameter,
            };
        }
        let signals = module.nets.iter().zip(kinds).map(|(net, kind)| Signal::new(net.width, kind));
        let (mut signals, mut memories) = (Vec::from_iter(signals), Vec::new());
        for item in &module.items {
            match item {
                Item::Constant { net, value } => signals[*net].value = value.clone(),
                Item::Register { net, next, starts_at_zero: false, .. } => {
                    signals[*net].value = all_ones(next.width)
                }
                Item::Memory { depth, inputs, .. } => {
                    memories.push(vec![all_ones(inputs[2].width); *depth])
                }
                _ => {}
            }
        }
        let children = shared.children.iter().map(|child| Self::new(child.1.clone())).collect();
        Self { shared, clock: Clock::default(), signals, children, memories, is_stale: true }
    }

    pub(super) fn drive(&mut self, net: NetId, value: BigUint) {
        self.is_stale |= self.signals[net].set(value);
    }

    /// Loads every register from the values as they were before the edge.
    fn clock_edge(&mut self) {
        let (Clock { reset: in_reset, enable, .. }, signals) = (self.clock, &self.signals);
        let advances = in_reset || enable || !self.shared.module.is_enabled;
        let (mut children, mut memories) = (self.children.iter_mut(), self.memories.iter_mut());
        let mut loads = Vec::new();
        for item in &self.shared.module.items {
            match item {
                Item::Register { net, reset: Some(value), .. } if in_reset => {
                    loads.push((*net, value.clone()))
                }
                Item::Register { net, next, .. } if advances => {
                    let next = next.value(signals);
                    if next != signals[*net].value {
                        loads.push((*net, next));
                    }
                }
                Item::Memory { net, inputs, .. } if advances => {
                    let [write, write_at, data, read_at] =
                        inputs.each_ref().map(|input| input.value(signals));
                    let index = |address| usize::try_from(address).unwrap_or(usize::MAX);
                    let Some(words) = memories.next() else { continue };
                    loads.push((*net, words.get(index(read_at)).cloned().unwrap_or_default()));
                    if let Some(word) = words.get_mut(index(write_at)).filter(|_| write.bit(0)) {
                        *word = data;
                    }
                }
                Item::Instance { enable: gated, .. } => {
                    let Some(child) = children.next() else { continue };
                    let enable = gated.as_ref().map_or(enable, |gated| gated.value(signals).bit(0));
                    child.clock = Clock { rises: true, reset: in_reset, enable };
                    child.update_all();
                    self.is_stale |= child.has_changed();
                }
                _ => {}
            }
        }
        loads.into_iter().for_each(|(net, value)| self.drive(net, value));
    }

    /// One pass through the items, of which only those run whose signals have changed.
    fn follow_changes(&mut self) {
        let (signals, mut children) = (&mut self.signals, self.children.iter_mut());
        let mut fed_back = Vec::new();
        self.is_stale = false;
        for (item, reads) in self.shared.module.items.iter().zip(&self.shared.reads) {
            let is_due = reads.is_empty() || reads.iter().any(|&net| signals[net].has_changed);
            match item {
                Item::Assign { net, value, is_read_early } if is_due => {
                    let value = value.value(signals);
                    fed_back.extend((signals[*net].set(value) && *is_read_early).then_some(*net));
                }
                Item::Table { net, address, entries, .. } if is_due => {
                    let entry = entries[usize::try_from(address.value(signals)).unwrap_or(0)];
                    signals[*net].set(entry.into());
                }
                Item::Instance { inputs, outputs, .. } => {
                    let Some(child) = children.next() else { continue };
                    for (net, value) in inputs.iter().filter(|_| is_due) {
                        child.drive(*net, value.value(signals));
                    }
                    child.update_all();
                    self.is_stale |= child.has_changed();
                    for &(inner, outer) in outputs {
                        if signals[outer].value != child.signals[inner].value {
                            signals[outer].set(child.signals[inner].value.clone());
                        }
                    }
                }
                _ => {}
            }
        }
        signals.iter_mut().for_each(|signal| signal.has_changed = false);
        fed_back.iter().for_each(|&net| signals[net].has_changed = true);
        self.is_stale |= !fed_back.is_empty();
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

    fn connect(&mut self) {
        let mut children = self.children.iter_mut();
        for item in &self.shared.module.items {
            item.driven().into_iter().for_each(|net| self.signals[net].is_driven = true);
            if let Item::Instance { inputs, .. } = item
                && let Some(child) = children.next()
            {
                inputs.iter().for_each(|input| child.signals[input.0].is_driven = true);
            }
        }
    }

    /// For rust-hdl's checks. The Verilog comes from `fdlgen-gen`.
    fn hdl(&self) -> Verilog {
        Verilog::Combinatorial(self.shared.dataflow().statements(&self.shared.names))
    }
}

impl Block for Running {
    fn connect_all(&mut self) {
        self.connect();
        self.children.connect_all();
    }

    /// `update` runs each child at the point where its inputs are known, which saves many passes.
    fn update_all(&mut self) {
        self.update();
    }

    fn has_changed(&self) -> bool {
        self.is_stale
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_scope(name, self);
        for (name, signal) in self.shared.names.iter().zip(&self.signals) {
            probe.visit_atom(name, signal);
        }
        for ((name, _), child) in self.shared.children.iter().zip(&self.children) {
            child.accept(name, probe);
        }
        probe.visit_end_scope(name, self);
    }
}
