//! A netlist as one file of Verilog, and the names that its nets have there.

use std::collections::HashMap;

use fdlgen_hdl::kit::{Item, Netlist, Place};
use fdlgen_spec::{Error, Result};
use itertools::Itertools;

use crate::{
    emit::{Emitted, NAME, emit},
    prepare::prepare,
    prune::{needed_nets, prune},
    vectors::{Moves, join},
};

pub struct Verilog {
    pub text: String,
    modules: Vec<Lowered>,
}

struct Lowered {
    emitted: Emitted,
    moves: Moves,
    widths: Vec<usize>,
    /// Each instance's name and module, by its place among those that the block made.
    instances: HashMap<usize, (String, usize)>,
}

/// Where a net is, once the Verilog has been flattened.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wire {
    pub name: String,
    pub width: usize,
    /// The net's first bit in it.
    pub low: usize,
}

impl Verilog {
    /// The top module is called `name`, and every other starts with that.
    pub fn of(name: &str, netlist: &Netlist) -> Result<Self> {
        let mut modules = netlist.modules.clone();
        modules.iter_mut().for_each(|module| prepare(module, &netlist.modules));
        let (needed, count) = (needed_nets(&modules), modules.len());
        let (mut emitted, mut paths, mut rest) = (Vec::<Emitted>::new(), Vec::new(), Vec::new());
        let mut numbers = HashMap::new();
        for (index, mut module) in modules.into_iter().enumerate() {
            let places = prune(&mut module, &needed[index], &needed);
            let (moves, own_paths) = join(&mut module, &paths).map_err(|net| {
                let what = format!("in block `{}`, signal `{net}`: it feeds itself", module.block);
                Error::new(name, format!("internal error: {what}"))
                    .help("please report this design")
            })?;
            let children = module.items.iter().filter_map(|item| match item {
                Item::Instance { module, .. } => Some(*module),
                _ => None,
            });
            let (children, widths) =
                (children.collect_vec(), module.nets.iter().map(|net| net.width).collect());
            let own = emit(module, &moves, (&netlist.modules, &emitted), name, index + 1 == count);
            let number =
                *numbers.entry((netlist.modules[index].block, own.text.clone())).or_insert(index);
            let instances =
                places.into_iter().zip(own.instances.iter().cloned().zip(children)).collect();
            emitted.push(Emitted { number, ..own });
            paths.push(own_paths);
            rest.push((moves, widths, instances));
        }
        let lowered = emitted.into_iter().zip(rest);
        let modules = lowered.map(|(emitted, (moves, widths, instances))| Lowered {
            emitted,
            moves,
            widths,
            instances,
        });
        let modules = modules.collect_vec();
        Ok(Self { text: file(name, netlist, &modules), modules })
    }

    /// `None` if the net was left out, because no output depends on it.
    pub fn wire(&self, place: &Place) -> Option<Wire> {
        let (module, path) = self.module_at(place)?;
        let (net, low) = module.moves.get(&place.net).copied().unwrap_or((place.net, 0));
        let name = &module.emitted.names[net];
        (!name.is_empty()).then(|| Wire { name: path + name, width: module.widths[net], low })
    }

    /// The array of the memory whose output is at `place`.
    pub fn array(&self, place: &Place) -> Option<String> {
        let (module, path) = self.module_at(place)?;
        Some(path + module.emitted.arrays.get(&place.net)?)
    }

    fn module_at(&self, place: &Place) -> Option<(&Lowered, String)> {
        let (mut module, mut path) = (self.modules.last()?, String::new());
        for instance in &place.instances {
            let (name, child) = module.instances.get(instance)?;
            (module, path) = (&self.modules[*child], format!("{path}{name}."));
        }
        Some((module, path))
    }
}

/// The top module, then each module before those that it uses first.
fn file(top_name: &str, netlist: &Netlist, modules: &[Lowered]) -> String {
    let (mut order, mut open) = (Vec::new(), Vec::from_iter(modules.len().checked_sub(1)));
    while let Some(index) = open.pop() {
        if !order.contains(&index) {
            order.push(index);
            let children = modules[index].instances.iter().sorted().rev();
            open.extend(children.map(|(_, (_, child))| modules[*child].emitted.number));
        }
    }
    let mut names = HashMap::new();
    for (block, variants) in
        order.iter().skip(1).into_group_map_by(|&&index| netlist.modules[index].block)
    {
        for (number, index) in (1..).zip(&variants) {
            let suffix = if variants.len() > 1 { format!("_{number}") } else { String::new() };
            names.insert(index.to_string(), format!("{top_name}_{block}{suffix}"));
        }
    }
    let texts =
        order.iter().map(|index| {
            let own = names.get(&index.to_string()).map_or(top_name, String::as_str);
            let parts = modules[*index].emitted.text.split(NAME).enumerate();
            parts
                .map(|(place, part)| {
                    if place % 2 == 0 { part } else { names.get(part).map_or(own, String::as_str) }
                })
                .join("")
        });
    format!("`default_nettype none\n\n{}\n`default_nettype wire\n", texts.format("\n"))
}
