//! The longest path from one register to the next, in LUTs and their wires.
//!
//! Synthesis rebalances gates, so their order says little. Each LUT joins about three signals, and a
//! gate is therefore as deep as a tree that joins all that lies behind it.

use super::gates::{Gates, Node, Signal};

/// The signals that a LUT joins on average.
const JOINED: f32 = 3.3;
/// Into a carry chain, through one bit of it, and out of a block RAM.
const CHAIN_ENTRY: f32 = 1.1;
const CHAIN_BIT: f32 = 0.07;
const RAM_READ: f32 = 2.2;

/// `is_built` marks the nodes that an output depends on.
pub(super) fn longest_path(gates: &Gates, is_built: &[bool]) -> f32 {
    let nodes = &gates.nodes;
    let mut depths = vec![None; nodes.len()];
    let ends = nodes.iter().zip(is_built).filter(|(node, is_built)| **is_built && is_clocked(node));
    let last_nodes = ends.flat_map(|(node, _)| node.inputs()).map(|signal| signal.node());
    last_nodes.map(|node| depth_of(nodes, &mut depths, node)).fold(0.0, f32::max)
}

fn is_clocked(node: &Node) -> bool {
    matches!(node, Node::FlipFlop(_) | Node::Ram(_))
}

/// Without recursion, since a path can have thousands of gates.
fn depth_of(nodes: &[Node], depths: &mut [Option<f32>], last: usize) -> f32 {
    let mut open = vec![(last, false)];
    while let Some((number, has_inputs)) = open.pop() {
        let node = &nodes[number];
        if has_inputs {
            depths[number] =
                Some(from_inputs(nodes, node, |signal| depths[signal.node()].unwrap_or(0.0)));
        } else if depths[number].is_none() {
            depths[number] = Some(0.0);
            open.push((number, true));
            open.extend(
                node.inputs()
                    .iter()
                    .filter(|_| !is_clocked(node))
                    .map(|input| (input.node(), false)),
            );
        }
    }
    depths[last].unwrap_or(0.0)
}

fn from_inputs(nodes: &[Node], node: &Node, depth: impl Fn(Signal) -> f32) -> f32 {
    let on_chain = |signal: Signal| matches!(nodes[signal.node()], Node::Carry(_) | Node::Sum(_));
    // Logic behind a chain cannot be merged with it, and needs a LUT of its own.
    let for_logic = |signal: Signal| depth(signal) + if on_chain(signal) { 0.8 } else { 0.0 };
    match *node {
        Node::Input | Node::FlipFlop(_) => 0.0,
        Node::Ram(_) => RAM_READ,
        Node::Alias([known]) => depth(known),
        Node::Carry([a, b, carry]) | Node::Sum([a, b, carry]) => {
            let entering = for_logic(a).max(for_logic(b)) + CHAIN_ENTRY;
            entering.max(depth(carry) + if on_chain(carry) { CHAIN_BIT } else { CHAIN_ENTRY })
        }
        Node::And(_) | Node::Xor(_) | Node::Mux(_) => {
            let inputs = || node.inputs().iter().map(|&input| for_logic(input));
            let latest = inputs().fold(0.0, f32::max);
            latest + inputs().map(|depth| JOINED.powf(depth - latest)).sum::<f32>().log(JOINED)
        }
    }
}
