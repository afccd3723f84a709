//! An and-inverter graph in AIGER's text form, and 64 simulations of it at once.

use fdlgen_flow::{Error, Result, Scratch};
use itertools::Itertools;

/// Twice a node's number, plus one if it is inverted. Node 0 is false; the inputs, the latches and
/// the gates follow in this order.
type Literal = usize;

pub(super) struct Graph {
    pub inputs: usize,
    next_states: Vec<Literal>,
    outputs: Vec<Literal>,
    gates: Vec<[Literal; 2]>,
}

impl Graph {
    pub(super) fn read(folder: &Scratch, name: &str) -> Result<Self> {
        Self::parse(&folder.read(name))
            .ok_or_else(|| Error::broken("yosys", format!("{name} is not a graph in order")))
    }

    fn parse(text: &str) -> Option<Self> {
        let mut rows = text.strip_prefix("aag ")?.lines().map(|row| {
            row.split(' ').map(|number| number.parse().ok()).collect::<Option<Vec<usize>>>()
        });
        let [_, inputs, latches, outputs, gates, ..] = rows.next()??[..] else { return None };
        let (first_gate, mut rows) = (1 + inputs + latches, rows.skip(inputs));
        let mut column = |count: usize, place: usize| -> Option<Vec<Literal>> {
            let exists = |literal: &Literal| literal / 2 < first_gate + gates;
            (0..count).map(|_| rows.next()??.get(place).copied().filter(exists)).collect()
        };
        let (next_states, outputs) = (column(latches, 1)?, column(outputs, 0)?);
        let gates = (first_gate..first_gate + gates).map(|node| match rows.next()??[..] {
            [own, a, b] if own == 2 * node && a.max(b) < own => Some([a, b]),
            _ => None,
        });
        Some(Self { inputs, next_states, outputs, gates: gates.collect::<Option<_>>()? })
    }

    /// Whether there are latches, and each is its own next state.
    pub(super) fn is_frozen(&self) -> bool {
        let latches = (1 + self.inputs..).map(|node| 2 * node).take(self.next_states.len());
        !self.next_states.is_empty() && latches.eq(self.next_states.iter().copied())
    }

    /// One cycle, in which each bit of a word is a simulation of its own. `state` starts empty.
    pub(super) fn step(&self, state: &mut Vec<u64>, inputs: &[u64]) -> Vec<u64> {
        state.resize(self.next_states.len(), 0);
        let mut nodes = [&[0], inputs, state].concat();
        nodes.reserve(self.gates.len());
        let value = |nodes: &[u64], literal: Literal| {
            nodes[literal / 2] ^ (literal as u64 & 1).wrapping_neg()
        };
        for &[a, b] in &self.gates {
            nodes.push(value(&nodes, a) & value(&nodes, b));
        }
        let values =
            |literals: &[Literal]| literals.iter().map(|&l| value(&nodes, l)).collect_vec();
        *state = values(&self.next_states);
        values(&self.outputs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A latch that is set by the input, and shown inverted.
    const STICKY: &str = "aag 3 1 1 1 1\n2\n4 7\n5\n6 5 3\nc\nwords\n";

    #[test]
    fn each_bit_runs_on_its_own() {
        let (graph, mut state) = (Graph::parse(STICKY).unwrap(), Vec::new());
        let seen = [0b01, 0b10, 0].map(|input| graph.step(&mut state, &[input])[0] & 0b111);
        assert_eq!(seen, [0b111, 0b110, 0b100]);
    }

    #[test]
    fn only_a_latch_that_feeds_itself_is_frozen() {
        assert!(!Graph::parse(STICKY).unwrap().is_frozen());
        assert!(Graph::parse(&STICKY.replace("4 7", "4 4")).unwrap().is_frozen());
        assert!(!Graph::parse("aag 0 0 0 0 0\n").unwrap().is_frozen());
    }

    #[test]
    fn a_damaged_graph_is_refused() {
        for damaged in ["", &STICKY[..20], &STICKY.replace("6 5", "6 6"), &STICKY.replace('7', "9")]
        {
            assert!(Graph::parse(damaged).is_none(), "{damaged}");
        }
    }
}
