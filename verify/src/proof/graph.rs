//! An and-inverter graph in the AIGER format, and 64 simulations of it at once.

use itertools::Itertools;

/// Twice a node's number, plus one if it is inverted. Node 0 is false; the inputs, the latches and
/// the gates follow in this order.
pub(super) type Literal = usize;

pub(super) const FALSE: Literal = 0;
pub(super) const TRUE: Literal = 1;

pub(super) struct Graph {
    pub inputs: usize,
    /// The next state of each.
    pub latches: Vec<Literal>,
    pub outputs: Vec<Literal>,
    /// The higher literal first.
    pub gates: Vec<[Literal; 2]>,
}

impl Graph {
    /// From the text form, with the gates in order as Yosys writes them. Initial values are left out.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut rows = text.strip_prefix("aag ")?.lines().map(|row| {
            row.split(' ').map(|number| number.parse().ok()).collect::<Option<Vec<usize>>>()
        });
        let [_, inputs, latches, outputs, gates, ..] = rows.next()??[..] else { return None };
        let first_gate = 1 + inputs + latches;
        let exists =
            |row: &Vec<Literal>| row.iter().all(|literal| literal / 2 < first_gate + gates);
        let mut rows = rows.skip(inputs).map(|row| row.filter(exists));
        let latches = (0..latches).map(|_| rows.next()??.get(1).copied()).collect::<Option<_>>()?;
        let outputs = (0..outputs).map(|_| rows.next()??.pop()).collect::<Option<_>>()?;
        let gates = (first_gate..first_gate + gates).map(|node| match rows.next()??[..] {
            [own, a, b] if own == 2 * node && a.max(b) < own => Some([a.max(b), a.min(b)]),
            _ => None,
        });
        Some(Self { inputs, latches, outputs, gates: gates.collect::<Option<_>>()? })
    }

    /// The binary form, which is the one that ABC reads. Every latch starts at zero in it.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let Self { inputs, latches, outputs, gates } = self;
        let first_gate = 1 + inputs + latches.len();
        let counts =
            [first_gate - 1 + gates.len(), *inputs, latches.len(), outputs.len(), gates.len()];
        let literals = latches.iter().chain(outputs);
        let mut bytes =
            format!("aig {}\n{}\n", counts.iter().join(" "), literals.format("\n")).into_bytes();
        for (node, &[high, low]) in (first_gate..).zip(gates) {
            for mut difference in [2 * node - high, high - low] {
                while difference >= 0x80 {
                    bytes.push(difference as u8 | 0x80);
                    difference >>= 7;
                }
                bytes.push(difference as u8);
            }
        }
        bytes
    }

    /// One cycle, in which each bit of a word is a simulation of its own. An empty `state` is all zeros.
    pub(super) fn step(&self, state: &mut Vec<u64>, inputs: &[u64]) -> Vec<u64> {
        state.resize(self.latches.len(), 0);
        let mut nodes = [&[0], inputs, state].concat();
        nodes.reserve(self.gates.len());
        let value = |nodes: &[u64], literal: Literal| {
            nodes[literal / 2] ^ (literal as u64 & 1).wrapping_neg()
        };
        for &[a, b] in &self.gates {
            nodes.push(value(&nodes, a) & value(&nodes, b));
        }
        *state = self.latches.iter().map(|&next| value(&nodes, next)).collect();
        self.outputs.iter().map(|&output| value(&nodes, output)).collect()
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
    fn gates_are_written_as_differences() {
        assert_eq!(Graph::parse(STICKY).unwrap().to_bytes(), b"aig 3 1 1 1 1\n7\n5\n\x01\x02");
    }

    #[test]
    fn a_damaged_graph_is_refused() {
        for damaged in ["", &STICKY[..20], &STICKY.replace("6 5", "6 6"), &STICKY.replace('7', "9")]
        {
            assert!(Graph::parse(damaged).is_none(), "{damaged}");
        }
    }
}
