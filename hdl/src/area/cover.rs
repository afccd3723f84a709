//! Packs gates into LUTs. Each gate keeps one *cut*: the signals from which one LUT would compute it.

use std::collections::HashMap;

use itertools::Itertools;

use super::{
    Area,
    depth::longest_path,
    gates::{Gates, Node, Signal},
};
use crate::common::LUT_INPUTS;

pub(super) fn cover(gates: &Gates, outputs: Vec<Signal>) -> Area {
    let nodes = &gates.nodes;
    let real = |signal: &Signal| {
        let aliases = std::iter::successors(Some(signal.node()), |&node| match nodes[node] {
            Node::Alias([known]) => Some(known.node()),
            _ => None,
        });
        aliases.take(nodes.len()).last().unwrap_or(0)
    };
    let inputs = |node: usize| nodes[node].inputs().iter().map(real).filter(|&input| input != 0);
    let is_logic = |node: usize| matches!(nodes[node], Node::And(_) | Node::Xor(_) | Node::Mux(_));

    // Only what an output depends on, and each gate behind the gates that it reads.
    let (mut readers, mut order) = (vec![0u32; nodes.len()], Vec::new());
    let (mut is_seen, mut roots) =
        (vec![false; nodes.len()], outputs.iter().map(real).collect_vec());
    roots.iter().for_each(|&root| readers[root] += 1);
    let mut open = Vec::new();
    while let Some((node, is_ready)) = open.pop().or_else(|| roots.pop().map(|root| (root, false)))
    {
        if is_ready {
            order.push(node);
        } else if !std::mem::replace(&mut is_seen[node], true) {
            inputs(node).for_each(|input| readers[input] += 1);
            match is_logic(node) {
                true => open.extend(
                    [(node, true)].into_iter().chain(inputs(node).map(|input| (input, false))),
                ),
                false => roots.extend(inputs(node)),
            }
        }
    }

    // A gate's cost is its LUT and those behind it, shared out among its readers.
    let (mut cuts, mut costs) = (vec![Vec::new(); nodes.len()], vec![0f32; nodes.len()]);
    for node in order {
        let sources = inputs(node).collect_vec();
        let choices = (0..1 << sources.len()).filter_map(|absorbed: usize| {
            let mut cut = Vec::new();
            for (place, &source) in sources.iter().enumerate() {
                match absorbed >> place & 1 == 1 && is_logic(source) {
                    true => cut.extend_from_slice(&cuts[source]),
                    false => cut.push(source),
                }
            }
            cut.sort_unstable();
            cut.dedup();
            (cut.len() <= LUT_INPUTS)
                .then(|| (1.0 + cut.iter().map(|&leaf| costs[leaf]).sum::<f32>(), cut))
        });
        let (cost, cut) = choices
            .min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.len().cmp(&b.1.len())))
            .unwrap_or_default();
        (costs[node], cuts[node]) = (cost / readers[node] as f32, cut);
    }

    let (mut area, mut is_built) = (Area::default(), vec![false; nodes.len()]);
    let mut has_sum = HashMap::<_, bool>::new();
    let mut needed = outputs.iter().map(real).collect_vec();
    while let Some(node) = needed.pop() {
        if !std::mem::replace(&mut is_built[node], true) {
            area.luts += u64::from(cuts[node].len() > 1 || matches!(nodes[node], Node::Sum(_)));
            if let Node::Carry(bit) | Node::Sum(bit) = nodes[node] {
                *has_sum.entry(bit).or_default() |= matches!(nodes[node], Node::Sum(_));
            }
            area.ffs += u64::from(matches!(nodes[node], Node::FlipFlop(_)));
            if is_logic(node) { needed.extend(&cuts[node]) } else { needed.extend(inputs(node)) }
        }
    }
    let depth = (10.0 * longest_path(gates, &is_built)) as u64;
    Area {
        depth,
        bare_carries: has_sum.values().filter(|&&has_sum| !has_sum).count() as u64,
        ..area
    }
}
