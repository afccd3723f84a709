//! Finds the nets that the top module's outputs depend on. The rest are left out of the Verilog.

use std::collections::{HashMap, HashSet};

use fdlgen_hdl::kit::{Expr, Item, Module, NetId, Role};

/// For each module, which of its nets are needed. A port is needed if any instance needs it.
pub(crate) fn needed_nets(modules: &[Module]) -> Vec<Vec<bool>> {
    let drivers: Vec<HashMap<NetId, &Item>> = modules.iter().map(drivers).collect();
    let mut needed: Vec<_> = modules.iter().map(|module| vec![false; module.nets.len()]).collect();
    // For each module: the instances of it that are needed, each with its parent.
    let mut users: Vec<Vec<(usize, &Item)>> = vec![Vec::new(); modules.len()];
    let mut seen = HashSet::new();
    let top = modules.len().saturating_sub(1);
    let ports = modules.last().into_iter().flat_map(|module| &module.ports);
    let mut wanted: Vec<(usize, NetId)> = ports.map(|port| (top, port.net)).collect();
    while let Some((module, net)) = wanted.pop() {
        if std::mem::replace(&mut needed[module][net], true) {
            continue;
        }
        let mut want =
            |module: usize, value: &Expr| value.each_read(&mut |net, _| wanted.push((module, net)));
        match drivers[module].get(&net) {
            None => {
                for &(parent, instance) in &users[module] {
                    connections(instance)
                        .filter(|input| input.0 == net)
                        .for_each(|input| want(parent, &input.1));
                }
            }
            Some(&instance @ &Item::Instance { module: child, ref outputs, ref enable, .. }) => {
                if seen.insert((module, outputs[0].1)) {
                    users[child].push((module, instance));
                    let known = connections(instance).filter(|input| needed[child][input.0]);
                    known.map(|input| &input.1).chain(enable).for_each(|value| want(module, value));
                }
                wanted.extend(
                    outputs.iter().filter(|output| output.1 == net).map(|output| (child, output.0)),
                );
            }
            Some(item) => item.inputs().into_iter().for_each(|value| want(module, value)),
        }
    }
    needed
}

fn drivers(module: &Module) -> HashMap<NetId, &Item> {
    module
        .items
        .iter()
        .flat_map(|item| item.driven().into_iter().map(move |net| (net, item)))
        .collect()
}

fn connections(instance: &Item) -> impl Iterator<Item = &(NetId, Expr)> {
    match instance {
        Item::Instance { inputs, .. } => inputs.iter(),
        _ => [].iter(),
    }
}

/// Removes all that is not needed. Returns the place that each remaining instance had among them all.
pub(crate) fn prune(module: &mut Module, own: &[bool], needed: &[Vec<bool>]) -> Vec<usize> {
    let is_needed = |item: &Item| item.driven().into_iter().any(|net| own[net]);
    let instances = module.items.iter().filter(|item| matches!(item, Item::Instance { .. }));
    let places =
        instances.enumerate().filter(|(_, item)| is_needed(item)).map(|kept| kept.0).collect();
    module.items.retain(is_needed);
    module.ports.retain(|port| own[port.net]);
    module.ports.sort_by_key(|port| port.role == Role::Output);
    for item in &mut module.items {
        if let Item::Instance { module: child, inputs, outputs, .. } = item {
            inputs.retain(|input| needed[*child][input.0]);
            outputs.retain(|output| needed[*child][output.0]);
        }
    }
    places
}
