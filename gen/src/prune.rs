//! Makes a freshly lowered module legal and free of lint.

use std::collections::{HashMap, HashSet};

use fdlgen_hdl::kit::Role;
use fdlgen_spec::is_keyword;
use itertools::Itertools;

use crate::{
    expr::{Expr, NetId, Node},
    module::{Item, Module, Net},
};

pub(crate) fn tidy(module: &mut Module, known: &[Module], top_name: &str, is_top: bool) {
    bypass_aliases(module);
    name_sliced_expressions(module);
    let read = drop_dead_items(module);
    if !is_top {
        for port in module.ports.iter_mut().filter(|port| port.role == Role::Input) {
            port.net.take_if(|net| !read[*net].contains(&true));
        }
    }
    module.unused = unread_bits(module, &read);
    for item in &module.items {
        let (clock, reset) = match item {
            Item::Register { reset, .. } => (true, reset.is_some()),
            Item::Ram { .. } => (true, false),
            Item::Instance { module, .. } => (known[*module].uses_clock, known[*module].uses_reset),
            Item::Assign { .. } | Item::Table { .. } => (false, false),
        };
        module.uses_clock |= clock;
        module.uses_reset |= reset;
    }
    make_names_unique(module, top_name);
}

/// Reads of a wire that only repeats another net go to that net.
fn bypass_aliases(module: &mut Module) {
    fn redirect(expr: &mut Expr, aliases: &HashMap<NetId, NetId>) {
        if let Node::Net(id) = &mut expr.node {
            // The bound only matters if a block's wires form a ring.
            for _ in 0..aliases.len() {
                let Some(source) = aliases.get(id) else { break };
                *id = *source;
            }
        }
        expr.operands_mut().iter_mut().for_each(|operand| redirect(operand, aliases));
    }
    let aliases = module.items.iter().filter_map(|item| match item {
        Item::Assign { net, value: Expr { node: Node::Net(source), .. } } => Some((*net, *source)),
        _ => None,
    });
    let aliases = aliases.collect();
    module.items.iter_mut().flat_map(Item::inputs_mut).for_each(|input| redirect(input, &aliases));
}

/// Verilog-2005 can index only a name, so anything else that is indexed gets one.
fn name_sliced_expressions(module: &mut Module) {
    fn name_within(
        expr: &mut Expr,
        owner: &Net,
        module: &mut Module,
        named: &mut HashMap<Expr, NetId>,
    ) {
        expr.operands_mut()
            .iter_mut()
            .for_each(|operand| name_within(operand, owner, module, named));
        if matches!(expr.node, Node::Slice(..) | Node::Select(_))
            && let Some(whole) = expr.operands_mut().first_mut()
            && !matches!(whole.node, Node::Net(_))
        {
            let net = *named.entry(whole.clone()).or_insert_with(|| {
                let name = format!("{}_whole", owner.name);
                let net = module.add_net(Net { name, width: whole.width, ..owner.clone() });
                module.items.push(Item::Assign { net, value: whole.clone() });
                net
            });
            *whole = Expr::net(net, whole.width);
        }
    }
    let mut named = HashMap::new();
    for mut item in std::mem::take(&mut module.items) {
        if let Some(&net) = item.driven().first() {
            let owner = Net { docs: None, ..module.nets[net].clone() };
            item.inputs_mut()
                .into_iter()
                .for_each(|input| name_within(input, &owner, module, &mut named));
        }
        module.items.push(item);
    }
}

/// Keeps the items that some output depends on. Returns which bits of each net are read.
fn drop_dead_items(module: &mut Module) -> Vec<Vec<bool>> {
    let driver: HashMap<NetId, usize> = (module.items.iter().enumerate())
        .flat_map(|(index, item)| item.driven().into_iter().map(move |net| (net, index)))
        .collect();
    let mut read = module.nets.iter().map(|net| vec![false; net.width]).collect_vec();
    let outputs = module.ports.iter().filter(|port| port.role == Role::Output);
    let mut wanted = outputs.filter_map(|port| port.net).collect_vec();
    wanted.iter().for_each(|&net| read[net].fill(true));
    let mut live = vec![false; module.items.len()];
    while let Some(net) = wanted.pop() {
        let Some(&index) = driver.get(&net).filter(|&&index| !live[index]) else { continue };
        live[index] = true;
        for input in module.items[index].inputs_mut() {
            input.each_read(&mut |net, bits| {
                read[net][bits].fill(true);
                wanted.push(net);
            });
        }
    }
    let mut live = live.into_iter();
    module.dead = module.items.extract_if(.., |_| live.next() != Some(true)).collect();
    read
}

/// The nets that the Verilog declares, ports first.
fn declared(module: &Module) -> Vec<NetId> {
    let ports = module.ports.iter().filter_map(|port| port.net);
    ports.chain(module.items.iter().flat_map(Item::driven)).unique().collect()
}

fn unread_bits(module: &Module, read: &[Vec<bool>]) -> Vec<Expr> {
    let mut unread = Vec::new();
    for net in declared(module) {
        let mut low = 0;
        for run in read[net].chunk_by(|a, b| a == b) {
            unread.extend((!run[0]).then(|| Expr::net(net, read[net].len()).slice(low, run.len())));
            low += run.len();
        }
    }
    unread
}

fn make_names_unique(module: &mut Module, top_name: &str) {
    let mut taken: HashSet<String> =
        ["clk", "rst", "ce", "unused", top_name].map(String::from).into();
    let mut claim = |name: &mut String| {
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        let mut choices = [name.clone()].into_iter().chain(numbered);
        *name = choices
            .find(|choice| !is_keyword(choice) && !taken.contains(choice))
            .unwrap_or_default();
        taken.insert(name.clone());
    };
    for net in declared(module) {
        claim(&mut module.nets[net].name);
    }
    for item in &mut module.items {
        if let Item::Instance { name, .. } | Item::Ram { array: name, .. } = item {
            claim(name);
        }
    }
}
