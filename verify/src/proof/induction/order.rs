//! The order in which the lemmas of one cycle may use each other.

use fdlgen_hdl::Premise;
use itertools::Itertools;

use super::super::{
    circuit::Circuit,
    graph::{Literal, Node, node_of},
};

pub(super) struct Order {
    pub lemmas: Vec<usize>,
    /// Each lemma's place among them.
    pub place: Vec<usize>,
    /// Each lemma's argument.
    pub argument: Vec<Option<usize>>,
}

impl Order {
    /// Invariants stand before properties, and each lemma behind what its argument needs, unless that goes in a circle.
    pub(super) fn of(circuit: &Circuit) -> Self {
        let (statements, arguments) = (&circuit.judge.statements, &circuit.judge.arguments);
        let mut argument = vec![None; statements.len()];
        for (number, stated) in arguments.iter().enumerate() {
            stated.goals.iter().for_each(|goal| argument[goal.0] = Some(number));
        }
        let needs = |lemma: usize| {
            let Some(own) = argument[lemma].map(|number| &arguments[number]) else {
                return Vec::new();
            };
            let premises = own.premises.iter().filter(|premise| premise.ages.contains(&0));
            let in_front = own.goals.iter().take_while(|goal| goal.0 != lemma).last();
            premises.map(|premise| premise.lemma.0).chain(in_front.map(|goal| goal.0)).collect_vec()
        };
        let usual =
            (0..statements.len()).sorted_by_key(|&lemma| statements[lemma].property.is_some());
        let mut open = usual.rev().map(|lemma| (lemma, false)).collect_vec();
        let (mut lemmas, mut is_met) = (Vec::new(), vec![false; statements.len()]);
        while let Some((lemma, is_ready)) = open.pop() {
            if is_ready {
                lemmas.push(lemma);
            } else if !std::mem::replace(&mut is_met[lemma], true) {
                open.push((lemma, true));
                open.extend(needs(lemma).into_iter().rev().map(|needed| (needed, false)));
            }
        }
        let mut place = vec![0; lemmas.len()];
        lemmas.iter().enumerate().for_each(|(number, &lemma)| place[lemma] = number);
        Self { lemmas, place, argument }
    }
}

/// For each node: it depends on `variable` through another register, or `variable` is not free. A lemma that
/// does not is a plain function of it, and holds for any value in its place.
pub(super) fn remembers(circuit: &Circuit, variable: &[Literal]) -> Vec<bool> {
    let graph = &circuit.graph;
    let is_free = variable.iter().all_unique()
        && variable
            .iter()
            .all(|&bit| graph.nodes[node_of(bit)] == Node::Latch(bit) && bit & 1 == 0)
        && graph.rams.iter().all(|ram| variable.iter().all(|bit| !ram.followed.contains(bit)));
    if !is_free {
        return vec![true; graph.nodes.len()];
    }
    let (mut remembers, depends) = (Vec::<bool>::new(), graph.reached_from(variable));
    for (node, literal) in graph.nodes.iter().zip((0..).step_by(2)) {
        remembers.push(match node {
            Node::And(inputs) => inputs.iter().any(|&input| remembers[node_of(input)]),
            _ => depends[node_of(literal)] && !variable.contains(&literal),
        });
    }
    remembers
}

/// The cycles before `frame`, no further back than `first`, in which a premise may be used for the lemma at `place`.
pub(super) fn frames_of(
    order: &Order,
    premise: &Premise,
    place: usize,
    [first, frame]: [usize; 2],
) -> impl Iterator<Item = usize> + use<> {
    let youngest = (*premise.ages.start()).max(usize::from(order.place[premise.lemma.0] >= place));
    (youngest..=(*premise.ages.end()).min(frame - first)).map(move |age| frame - age)
}
