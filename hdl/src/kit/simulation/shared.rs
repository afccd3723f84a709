//! What all instances of one module share.

use std::{
    collections::{HashMap, HashSet},
    sync::{Arc, OnceLock},
};

use itertools::Itertools;

use super::dataflow::Dataflow;
use crate::kit::{Expr, Item, Module, NetId, Netlist};

#[derive(Default)]
pub(super) struct Shared {
    pub module: Module,
    /// One for each net, and all different.
    pub names: Vec<String>,
    /// For each item, the nets that it reads.
    pub reads: Vec<Vec<NetId>>,
    /// The instances' names and modules, in the order of the items.
    pub children: Vec<(String, Arc<Self>)>,
    dataflow: OnceLock<Dataflow>,
}

impl Shared {
    pub(super) fn of_top(netlist: &Netlist) -> Arc<Self> {
        let mut all: Vec<Arc<Self>> = Vec::new();
        for module in &netlist.modules {
            let children = module.items.iter().filter_map(|item| match item {
                Item::Instance { module, .. } => Some(all[*module].clone()),
                _ => None,
            });
            let children = children.collect_vec();
            let blocks = distinct(children.iter().map(|child| child.module.block).collect());
            all.push(Arc::new(Self {
                names: distinct(module.nets.iter().map(|net| net.label.name.as_str()).collect()),
                reads: module.items.iter().map(|item| nets_in(item.inputs())).collect(),
                children: blocks.into_iter().zip(children).collect(),
                module: module.clone(),
                dataflow: OnceLock::new(),
            }));
        }
        all.pop().unwrap_or_default()
    }

    /// Only rust-hdl's checks need it.
    pub(super) fn dataflow(&self) -> &Dataflow {
        self.dataflow.get_or_init(|| Dataflow::of(self))
    }
}

pub(super) fn nets_in<'a>(values: impl IntoIterator<Item = &'a Expr>) -> Vec<NetId> {
    let mut nets = Vec::new();
    values.into_iter().for_each(|value| value.each_read(&mut |net, _| nets.push(net)));
    nets.into_iter().unique().collect()
}

/// A name that comes several times is numbered from 0.
fn distinct(wanted: Vec<&str>) -> Vec<String> {
    let counts = wanted.iter().copied().counts();
    let mut taken: HashSet<String> = wanted.iter().map(|&name| name.into()).collect();
    let mut numbers: HashMap<&str, std::ops::RangeFrom<usize>> = HashMap::new();
    let numbered = wanted.iter().map(|&name| {
        if counts[name] == 1 && !name.is_empty() {
            return name.into();
        }
        let stem = if name.is_empty() { "net" } else { name };
        let candidates = numbers.entry(name).or_insert(0..);
        let mut candidates = candidates.map(|number| format!("{stem}_{number}"));
        candidates.find(|name| taken.insert(name.clone())).unwrap_or_default()
    });
    numbered.collect()
}
