//! What is the same in every slot. In a slot of many cycles most control signals are, and an unrolling
//! that knows them is far smaller.

use super::super::{
    budget::Meter,
    circuit::Circuit,
    graph::{FALSE, Literal, Node, TRUE, node_of},
};

/// [`FALSE`], [`TRUE`] or [`VARIES`].
type Level = u8;
const VARIES: Level = 2;

/// For each cycle of a slot, each node's level in every run from reset in which `ce` stays high.
pub(super) struct Phases(Vec<Vec<Level>>);

impl Phases {
    /// Simulates with three values until no register's level changes from one slot to the next. `None` if time runs out.
    pub(super) fn of(circuit: &Circuit, meter: &mut Meter) -> Option<Self> {
        let nodes = &circuit.graph.nodes;
        let unknown = vec![VARIES; nodes.len()];
        if circuit.cycles_per_slot == 1 {
            return Some(Self(vec![unknown]));
        }
        let level = |levels: &[Level], literal: Literal| match levels[node_of(literal)] {
            VARIES => VARIES,
            known => known ^ (literal & 1) as Level,
        };
        let after = |earlier: &[Level], in_reset: bool| {
            let mut levels = Vec::with_capacity(nodes.len());
            for (node, literal) in nodes.iter().zip((0..).step_by(2)) {
                levels.push(match *node {
                    Node::False => 0,
                    Node::Free if literal == circuit.reset => in_reset.into(),
                    Node::Free if Some(literal) == circuit.enable && !in_reset => 1,
                    Node::Free | Node::Read { .. } => VARIES,
                    Node::Latch(next) => level(earlier, next),
                    Node::And([a, b]) => match [level(&levels, a), level(&levels, b)] {
                        [0, _] | [_, 0] => 0,
                        [a, b] => a.max(b),
                    },
                });
            }
            levels
        };
        let mut last = (0..circuit.reset_cycles).fold(unknown, |levels, _| after(&levels, true));
        while meter.has_time() {
            let mut phases = vec![after(&last, false)];
            (1..circuit.cycles_per_slot)
                .for_each(|phase| phases.push(after(&phases[phase - 1], false)));
            let either =
                last.iter().zip(phases.last()?).map(|(&a, &b)| if a == b { a } else { VARIES });
            let either = Vec::from_iter(either);
            if either == last {
                return Some(Self(phases));
            }
            last = either;
        }
        None
    }

    pub(super) fn constant(&self, phase: usize, node: usize) -> Option<Literal> {
        [FALSE, TRUE].get(usize::from(self.0[phase][node])).copied()
    }
}
