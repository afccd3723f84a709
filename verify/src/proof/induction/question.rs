//! One call of the SAT solver, in a form that does not depend on where in the circuit it comes from.

use std::hash::{BuildHasher, Hash};

use cadical_sys::{CaDiCal, Status, Terminator};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::super::{
    budget::{Budget, Meter},
    graph::{FALSE, Graph, Literal, Node, node_of},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Assume(Literal),
    /// Once it is shown, it is assumed.
    Show(Literal),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Shown,
    /// It does not follow from what was assumed, which need not mean that it is false.
    DoesNotFollow,
    OutOfTime,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Question {
    /// Each node's inputs, or none if it is free. Node 0 is false.
    nodes: Vec<Option<[Literal; 2]>>,
    steps: Vec<Step>,
}

impl Step {
    fn literal(self) -> Literal {
        let (Self::Assume(literal) | Self::Show(literal)) = self;
        literal
    }
}

impl Question {
    /// Takes from `graph` what the steps depend on, down to the nodes that are `cut`.
    pub(super) fn new(graph: &Graph, steps: &[Step], cut: &FxHashSet<usize>) -> Self {
        let inputs = |node: usize| match graph.nodes[node] {
            Node::And(inputs) if !cut.contains(&node) => Some(inputs),
            _ => None,
        };
        // Inputs are ordered by their shapes and not by their numbers, so that like questions become equal.
        let shapes = after_inputs(steps, inputs, |inputs: Option<[(u64, Literal); 2]>| {
            FxBuildHasher.hash_one(inputs.map(|[a, b]| [a.min(b), a.max(b)])).rotate_left(23)
        });
        let ordered = |node: usize| {
            let mut pair = inputs(node)?;
            pair.sort_by_key(|&input| (shapes[&node_of(input)], input & 1, input));
            Some(pair)
        };
        let mut nodes = Vec::new();
        let numbers = after_inputs(steps, ordered, |inputs: Option<[(Literal, Literal); 2]>| {
            nodes.push(inputs.map(|pair| pair.map(|(copy, sign)| copy ^ sign)));
            2 * (nodes.len() as Literal - 1)
        });
        let renamed = |literal: Literal| numbers[&node_of(literal)] ^ literal & 1;
        let steps = steps.iter().map(|&step| match step {
            Step::Assume(literal) => Step::Assume(renamed(literal)),
            Step::Show(literal) => Step::Show(renamed(literal)),
        });
        Self { nodes, steps: steps.collect() }
    }

    pub(super) fn gates(&self) -> usize {
        self.nodes.len()
    }

    /// An outcome for each step that shows something. It takes no longer than `patience`.
    pub(super) fn answer(&self, budget: &Budget, patience: std::time::Duration) -> Vec<Outcome> {
        let is_goal = |step: &&Step| matches!(step, Step::Show(_));
        let mut goals_left = self.steps.iter().filter(is_goal).count();
        if budget.left().is_zero() {
            return vec![Outcome::OutOfTime; goals_left];
        }
        let mut solver = CaDiCal::new();
        solver.connect_terminator(Watch { meter: budget.meter(), patience });
        // Most questions are small and have no solution, so looking for easy ones is a waste.
        solver.set("lucky", 0);
        solver.set("preprocesslight", 0);
        self.add_clauses(&mut solver);
        self.steps.iter().for_each(|step| solver.freeze(variable(step.literal())));
        let (mut outcomes, is_alone) = (Vec::new(), goals_left == 1);
        for &step in &self.steps {
            let literal = variable(step.literal());
            if let Step::Show(_) = step {
                goals_left -= 1;
                if is_alone {
                    solver.clause1(-literal)
                } else {
                    solver.assume(-literal)
                };
                let outcome = match outcomes.last() {
                    Some(Outcome::OutOfTime) => Status::UNKNOWN,
                    _ => solver.solve(),
                };
                outcomes.push(match outcome {
                    Status::UNSATISFIABLE => Outcome::Shown,
                    Status::SATISFIABLE => Outcome::DoesNotFollow,
                    Status::UNKNOWN => Outcome::OutOfTime,
                });
                if goals_left == 0 {
                    break;
                } else if outcome != Status::UNSATISFIABLE {
                    continue;
                }
            }
            solver.clause1(literal);
        }
        outcomes
    }

    fn add_clauses(&self, solver: &mut CaDiCal) {
        solver.resize(self.nodes.len() as i32);
        solver.clause1(-variable(FALSE));
        let mut is_used = vec![false; self.nodes.len()];
        self.steps.iter().for_each(|step| is_used[node_of(step.literal())] = true);
        for (node, inputs) in self.nodes.iter().enumerate().rev() {
            let Some(inputs) = inputs.filter(|_| is_used[node]) else { continue };
            let output = variable(2 * node as Literal);
            if let Some(parts) = self.as_multiplexer(inputs) {
                let [condition, then, otherwise] = parts.map(variable);
                for sign in [1, -1] {
                    solver.clause3(-condition, sign * then, -sign * output);
                    solver.clause3(condition, sign * otherwise, -sign * output);
                }
                parts.iter().for_each(|&part| is_used[node_of(part)] = true);
            } else {
                let [a, b] = inputs.map(variable);
                solver.clause2(-output, a);
                solver.clause2(-output, b);
                solver.clause3(output, -a, -b);
                inputs.iter().for_each(|&input| is_used[node_of(input)] = true);
            }
        }
    }

    /// The condition and both arms, if a gate with these inputs is a multiplexer or an XOR. A solver sees
    /// more in those than in their three gates.
    fn as_multiplexer(&self, inputs: [Literal; 2]) -> Option<[Literal; 3]> {
        let [first, second] =
            inputs.map(|input| self.nodes[node_of(input)].filter(|_| input & 1 == 1));
        let (first, second) = first.zip(second)?;
        let (a, b) = itertools::iproduct!(0..2, 0..2).find(|&(a, b)| first[a] == second[b] ^ 1)?;
        Some([first[a], first[1 - a] ^ 1, second[1 - b] ^ 1])
    }
}

/// Takes out of `cut` each node that a few gates make of others that the steps depend on.
pub(super) fn mend_shallow_cuts(graph: &Graph, steps: &[Step], cut: &mut FxHashSet<usize>) {
    const FEW: usize = 24;
    let inputs =
        |node: usize| if let Node::And(inputs) = graph.nodes[node] { Some(inputs) } else { None };
    let cone = after_inputs(steps, |node| inputs(node).filter(|_| !cut.contains(&node)), |_| ());
    let gates_behind = |top: usize| {
        let (mut gates, mut next) = (vec![top], 0);
        while let Some(&gate) = gates.get(next).filter(|_| gates.len() <= FEW) {
            for input in inputs(gate)?.map(node_of) {
                gates.extend(
                    (!cone.contains_key(&input) && !gates.contains(&input)).then_some(input),
                );
            }
            next += 1;
        }
        (gates.len() <= FEW).then_some(gates)
    };
    let mended =
        cone.keys().filter(|node| cut.contains(node)).filter_map(|&node| gates_behind(node));
    for gate in Vec::from_iter(mended.flatten()) {
        cut.remove(&gate);
    }
}

fn variable(literal: Literal) -> i32 {
    (node_of(literal) as i32 + 1) * if literal & 1 == 1 { -1 } else { 1 }
}

/// Gives node 0, and each node that the steps depend on, a value from those of its inputs and their signs.
fn after_inputs<T: Copy + Hash>(
    steps: &[Step],
    inputs: impl Fn(usize) -> Option<[Literal; 2]>,
    mut value: impl FnMut(Option<[(T, Literal); 2]>) -> T,
) -> FxHashMap<usize, T> {
    let mut values = FxHashMap::default();
    let mut open =
        Vec::from_iter(steps.iter().rev().map(|step| node_of(step.literal())).chain([0]));
    while let Some(&node) = open.last() {
        let pair = inputs(node);
        if values.contains_key(&node) {
            open.pop();
        } else if let Some(lacking) =
            pair.iter().flatten().find(|&&input| !values.contains_key(&node_of(input)))
        {
            open.push(node_of(*lacking));
        } else {
            let known = pair.map(|pair| pair.map(|input| (values[&node_of(input)], input & 1)));
            values.insert(node, value(known));
        }
    }
    values
}

struct Watch {
    meter: Meter,
    patience: std::time::Duration,
}

impl Terminator for Watch {
    fn terminated(&mut self) -> bool {
        self.meter.read() > self.patience || !self.meter.has_time()
    }
}
