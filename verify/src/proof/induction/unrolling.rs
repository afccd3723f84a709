//! The circuit's cycles side by side, as one graph without latches. Only what is asked for is built.

use rustc_hash::FxHashMap;

use super::{
    super::{
        circuit::Circuit,
        graph::{FALSE, Graph, Literal, Node, TRUE, copy_of as copy, node_of},
    },
    phases::Phases,
};

pub(super) struct Unrolling<'a> {
    circuit: &'a Circuit,
    phases: &'a Phases,
    pub graph: Graph,
    /// The first frame after reset, which is a slot's cycle 0. Without a reset, frame 0 is any slot's.
    pub first: usize,
    /// For each frame and node: one more than its copy, or 0.
    copies: Vec<Vec<Literal>>,
}

impl<'a> Unrolling<'a> {
    pub(super) fn new(circuit: &'a Circuit, phases: &'a Phases, reset_cycles: usize) -> Self {
        Self { circuit, phases, graph: Graph::default(), first: reset_cycles, copies: Vec::new() }
    }

    fn known(&self, frame: usize, literal: Literal) -> Option<Literal> {
        let phase =
            frame.checked_sub(self.first).map(|cycles| cycles % self.circuit.cycles_per_slot);
        let copy = || self.copies[frame][node_of(literal)].checked_sub(1);
        let constant = phase.and_then(|phase| self.phases.constant(phase, node_of(literal)));
        Some(constant.or_else(copy)? ^ literal & 1)
    }

    pub(super) fn at(&mut self, frame: usize, literal: Literal) -> Literal {
        let (source, mut open) = (&self.circuit.graph, vec![(frame, literal & !1)]);
        while self.copies.len() <= frame {
            self.copies.push(vec![0; source.nodes.len()]);
        }
        while let Some(&(frame, wanted)) = open.last() {
            let need =
                |frame, literal: Literal| self.known(frame, literal).ok_or((frame, literal & !1));
            let copy = match source.nodes[node_of(wanted)] {
                _ if let Ok(known) = need(frame, wanted) => Ok(known),
                Node::False => Ok(FALSE),
                Node::Free if wanted == self.circuit.reset => Ok((frame < self.first).into()),
                Node::Free if Some(wanted) == self.circuit.enable && frame >= self.first => {
                    Ok(TRUE)
                }
                Node::Latch(next) if frame > 0 => need(frame - 1, next),
                Node::Free | Node::Latch(_) => Ok(self.graph.add(Node::Free)),
                Node::Read { ram, bit } => {
                    need(frame, source.rams[ram as usize].stand_in[bit as usize])
                }
                Node::And([high, low]) => match (need(frame, low), need(frame, high)) {
                    (Ok(FALSE), _) | (_, Ok(FALSE)) => Ok(FALSE),
                    (Ok(a), Ok(b)) => Ok(self.graph.and(a, b)),
                    (Err(lacking), _) | (_, Err(lacking)) => Err(lacking),
                },
            };
            match copy {
                Ok(copy) => {
                    self.copies[frame][node_of(wanted)] = copy + 1;
                    open.pop();
                }
                Err(lacking) => open.push(lacking),
            }
        }
        self.known(frame, literal).unwrap_or(FALSE)
    }

    /// As [`Self::at`], with some nodes `replaced` in this frame alone.
    pub(super) fn with(
        &mut self,
        frame: usize,
        literal: Literal,
        mut replaced: FxHashMap<usize, Literal>,
    ) -> Literal {
        let mut open = vec![node_of(literal)];
        while let Some(&node) = open.last() {
            let need = |input: Literal| {
                replaced.get(&node_of(input)).map(|copy| copy ^ input & 1).ok_or(node_of(input))
            };
            let copy = match self.circuit.graph.nodes[node] {
                _ if let Some(&known) = replaced.get(&node) => Ok(known),
                Node::And([high, low]) => {
                    need(low).and_then(|a| Ok(self.graph.and(a, need(high)?)))
                }
                _ => Ok(self.at(frame, 2 * node as Literal)),
            };
            match copy {
                Ok(copy) => {
                    replaced.insert(node, copy);
                    open.pop();
                }
                Err(lacking) => open.push(lacking),
            }
        }
        replaced[&node_of(literal)] ^ literal & 1
    }
}

/// High in some state if an induction may not take `ce` to be always high. It may, if a low `ce` stops
/// everything in a slot's cycle 0 and is ignored in the others, and if no lemma depends on it.
pub(super) fn stall_that_matters(
    circuit: &Circuit,
    phases: &Phases,
    lemmas: &[Literal],
    graph: &mut Graph,
) -> Literal {
    let (source, mut differences) = (&circuit.graph, Vec::new());
    let is_needed = source.cone(lemmas.iter().copied());
    for phase in 0..circuit.cycles_per_slot {
        let mut copies = [FALSE, TRUE].map(|_| Vec::with_capacity(source.nodes.len()));
        for (number, &node) in source.nodes.iter().enumerate() {
            let literal = 2 * number as Literal;
            let both = match node {
                Node::And([a, b]) => {
                    copies.each_ref().map(|known| graph.and(copy(known, a), copy(known, b)))
                }
                Node::Free if Some(literal) == circuit.enable => [FALSE, TRUE],
                _ if node == Node::False || literal == circuit.reset => [FALSE; 2],
                _ => [phases.constant(phase, number).unwrap_or_else(|| graph.add(Node::Free)); 2],
            };
            copies.iter_mut().zip(both).for_each(|(known, copy)| known.push(copy));
        }
        let [stalled, running] = &copies;
        let mut must_agree = Vec::from_iter(
            lemmas.iter().map(|&lemma| [copy(stalled, lemma), copy(running, lemma)]),
        );
        for (number, node) in source.nodes.iter().enumerate().filter(|node| is_needed[node.0]) {
            if let &Node::Latch(next) = node {
                must_agree.push([
                    copy(stalled, next),
                    if phase == 0 { stalled[number] } else { copy(running, next) },
                ]);
            }
        }
        for ram in &source.rams {
            let writes = ram.writes.iter().map(|&bit| {
                [copy(stalled, bit), if phase == 0 { FALSE } else { copy(running, bit) }]
            });
            let others = [&ram.write_at, &ram.data, &ram.read_at]
                .into_iter()
                .flatten()
                .filter(|_| phase > 0);
            must_agree
                .extend(writes.chain(others.map(|&bit| [copy(stalled, bit), copy(running, bit)])));
        }
        differences.extend(must_agree.into_iter().map(|[a, b]| graph.xor(a, b) ^ 1));
    }
    graph.all(&differences) ^ 1
}
