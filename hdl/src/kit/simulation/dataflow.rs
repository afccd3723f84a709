//! Which signals of a module follow from which within a clock cycle, in the form that rust-hdl checks.
//!
//! rust-hdl reports a loop where a statement reads a signal that no earlier one has written. So the
//! statements are sorted to write before they read, which only a real loop can prevent.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;
use rust_hdl::core::ast::{VerilogBlock, VerilogExpression, VerilogOp, VerilogStatement};

use super::shared::{Shared, nets_in};
use crate::kit::{Item, NetId, Role};

pub(super) struct Dataflow {
    /// Each driven net, with those that it follows from.
    steps: Vec<(NetId, Vec<NetId>)>,
    /// For each output, the inputs that reach it through logic alone.
    paths: HashMap<NetId, BTreeSet<NetId>>,
}

impl Dataflow {
    pub(super) fn of(shared: &Shared) -> Self {
        let (module, steps) = (&shared.module, sorted(steps(shared)));
        let ports = |role| module.ports.iter().filter(move |port| port.role == role);
        let mut inputs_of = vec![BTreeSet::new(); module.nets.len()];
        ports(Role::Input).for_each(|port| inputs_of[port.net] = [port.net].into());
        for (net, sources) in &steps {
            inputs_of[*net] = sources.iter().flat_map(|&net| &inputs_of[net]).copied().collect();
        }
        let paths = ports(Role::Output).map(|port| (port.net, inputs_of[port.net].clone()));
        Self { paths: paths.collect(), steps }
    }

    /// They keep what is read, and not what is done with it.
    pub(super) fn statements(&self, names: &[String]) -> VerilogBlock {
        let signal = |&net: &NetId| VerilogExpression::Signal(names[net].clone());
        let join = |a, b| VerilogExpression::Binary(Box::new(a), VerilogOp::BitOr, Box::new(b));
        let statement = |(net, sources): &(NetId, Vec<NetId>)| {
            let value = sources.iter().map(signal).tree_reduce(join);
            let nothing = VerilogExpression::Literal(false.into());
            VerilogStatement::Assignment(signal(net), value.unwrap_or(nothing))
        };
        self.steps.iter().map(statement).collect()
    }
}

fn steps(shared: &Shared) -> Vec<(NetId, Vec<NetId>)> {
    let (mut children, mut steps) = (shared.children.iter(), Vec::new());
    for (item, reads) in shared.module.items.iter().zip(&shared.reads) {
        match item {
            Item::Assign { net, .. } | Item::Table { net, .. } => steps.push((*net, reads.clone())),
            Item::Constant { net, .. } | Item::Register { net, .. } | Item::Memory { net, .. } => {
                steps.push((*net, Vec::new()));
            }
            Item::Instance { inputs, outputs, .. } => {
                let Some((_, child)) = children.next() else { continue };
                steps.extend(outputs.iter().map(|(inner, outer)| {
                    let reaching = &child.dataflow().paths[inner];
                    let arguments = inputs.iter().filter(|input| reaching.contains(&input.0));
                    (*outer, nets_in(arguments.map(|input| &input.1)))
                }));
            }
        }
    }
    steps
}

/// Each step after those that it follows from. Steps in or behind a loop come last.
fn sorted(steps: Vec<(NetId, Vec<NetId>)>) -> Vec<(NetId, Vec<NetId>)> {
    let driven: BTreeSet<_> = steps.iter().map(|step| step.0).collect();
    let edges = steps.iter().enumerate().flat_map(|(reader, (_, sources))| {
        sources.iter().filter(|net| driven.contains(net)).map(move |&net| (net, reader))
    });
    let readers = edges.into_group_map();
    let mut awaited = vec![0; steps.len()];
    readers.values().flatten().for_each(|&reader| awaited[reader] += 1);
    let mut ready = awaited.iter().positions(|&count| count == 0).collect_vec();
    let mut order = Vec::new();
    while let Some(step) = ready.pop() {
        order.push(step);
        for &reader in readers.get(&steps[step].0).into_iter().flatten() {
            awaited[reader] -= 1;
            ready.extend((awaited[reader] == 0).then_some(reader));
        }
    }
    let order = order.into_iter().chain(awaited.iter().positions(|&count| count > 0));
    order.map(|step| steps[step].clone()).collect()
}
