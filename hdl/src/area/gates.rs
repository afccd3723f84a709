//! A graph of one-bit gates, in which no gate stands twice and none has a constant input.

use std::{collections::HashMap, ops::Not};

/// A node's number, and in the low bit whether it is inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Signal(u32);

pub(super) const LOW: Signal = Signal(0);
pub(super) const HIGH: Signal = Signal(1);

impl Signal {
    pub(super) fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub(super) fn is_constant(self) -> bool {
        self.node() == 0
    }

    pub(super) fn plain(self) -> Self {
        Self(self.0 & !1)
    }

    fn inverted_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }
}

impl Not for Signal {
    type Output = Self;

    fn not(self) -> Self {
        self.inverted_if(true)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Input,
    And([Signal; 2]),
    Xor([Signal; 2]),
    /// Condition, then, else.
    Mux([Signal; 3]),
    /// A bit of the carry chain: its operands, and the carry from below.
    Carry([Signal; 3]),
    /// The LUT beside such a bit.
    Sum([Signal; 3]),
    /// A signal that was read before it was known, and what it turned out to be.
    Alias([Signal; 1]),
    /// Its data, enable and clear.
    FlipFlop([Signal; 3]),
    /// All that goes into a block RAM.
    Ram(Vec<Signal>),
}

impl Node {
    pub(super) fn inputs(&self) -> &[Signal] {
        match self {
            Self::Input => &[],
            Self::And(inputs) | Self::Xor(inputs) => inputs,
            Self::Mux(inputs)
            | Self::Carry(inputs)
            | Self::Sum(inputs)
            | Self::FlipFlop(inputs) => inputs,
            Self::Alias(input) => input,
            Self::Ram(inputs) => inputs,
        }
    }
}

pub(super) struct Gates {
    /// The first stands for the constants.
    pub nodes: Vec<Node>,
    /// The depth and width of each RAM.
    pub memories: Vec<[usize; 2]>,
    known: HashMap<Node, Signal>,
}

impl Gates {
    pub(super) fn new() -> Self {
        Self { nodes: vec![Node::Input], memories: Vec::new(), known: HashMap::new() }
    }

    /// A node that equals no other.
    pub(super) fn fresh(&mut self, node: Node) -> Signal {
        self.nodes.push(node);
        Signal(2 * (self.nodes.len() as u32 - 1))
    }

    pub(super) fn shared(&mut self, node: Node) -> Signal {
        if let Some(&known) = self.known.get(&node) {
            return known;
        }
        let signal = self.fresh(node.clone());
        *self.known.entry(node).or_insert(signal)
    }

    pub(super) fn and(&mut self, a: Signal, b: Signal) -> Signal {
        match [a.min(b), a.max(b)] {
            [LOW, _] => LOW,
            [HIGH, other] => other,
            _ if a == b => a,
            _ if a == !b => LOW,
            sorted => self.shared(Node::And(sorted)),
        }
    }

    pub(super) fn or(&mut self, a: Signal, b: Signal) -> Signal {
        !self.and(!a, !b)
    }

    pub(super) fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        let (low, high) = (a.min(b).plain(), a.max(b).plain());
        let plain = match () {
            _ if low == high => LOW,
            _ if low == LOW => high,
            _ => self.shared(Node::Xor([low, high])),
        };
        plain.inverted_if((a != a.plain()) != (b != b.plain()))
    }

    pub(super) fn mux(&mut self, condition: Signal, then: Signal, otherwise: Signal) -> Signal {
        match (condition, then, otherwise) {
            _ if condition == HIGH || then == otherwise => then,
            (LOW, ..) => otherwise,
            (_, HIGH, _) => self.or(condition, otherwise),
            (_, LOW, _) => self.and(!condition, otherwise),
            (.., HIGH) => self.or(!condition, then),
            (.., LOW) => self.and(condition, then),
            _ => self.shared(Node::Mux([condition, then, otherwise])),
        }
    }

    /// A tree whose every step joins four, as a LUT does.
    pub(super) fn reduce(
        &mut self,
        terms: &[Signal],
        join: fn(&mut Self, Signal, Signal) -> Signal,
    ) -> Signal {
        let mut level = terms.to_vec();
        while level.len() > 1 {
            let group = |group: &[Signal]| {
                group[1..].iter().fold(group[0], |so_far, &term| join(self, so_far, term))
            };
            level = level.chunks(4).map(group).collect();
        }
        level.pop().unwrap_or(LOW)
    }
}
