//! Makes questions of goals: what may be assumed for them, and what is cut away.

use std::ops::Range;

use fdlgen_hdl::{Argument, Mark, Premise};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    super::{
        budget::Budget,
        circuit::Circuit,
        graph::{Literal, TRUE, node_of},
    },
    Goal,
    order::{Order, frames_of, remembers},
    question::{Question, Step, mend_shallow_cuts},
    unrolling::Unrolling,
};

/// What a goal is given. One that does not follow gets the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Help {
    Argument,
    /// The same, without the cuts that hide only what the question is about anyway. A premise that is
    /// true by the circuit's very shape leaves no trace in it, and then needs that.
    FewerCuts,
    /// Every lemma of its link, and those of no link.
    Link,
    /// Every lemma, in every cycle.
    All,
}

impl Help {
    pub(super) const ALL: [Self; 4] = [Self::Argument, Self::FewerCuts, Self::Link, Self::All];
}

pub(super) struct Posed {
    /// One for each step that shows something.
    pub goals: Vec<Goal>,
    /// All lemmas among the steps.
    pub used: Vec<usize>,
    pub help: Help,
    steps: Vec<Step>,
    cuts: Vec<(Mark, usize)>,
}

/// The base or the step.
pub(super) struct Poser<'a> {
    circuit: &'a Circuit,
    order: &'a Order,
    unrolling: Unrolling<'a>,
    /// Those in which every lemma must be shown.
    pub frames: Range<usize>,
    /// The cycles in front of those in which lemmas are assumed for a goal without an argument.
    reach: usize,
    /// The nodes of each mark in each frame.
    marked: FxHashMap<(Mark, usize), Vec<usize>>,
    /// See [`remembers`].
    remembering: FxHashMap<Vec<Literal>, Vec<bool>>,
}

impl<'a> Poser<'a> {
    pub(super) fn new(
        circuit: &'a Circuit,
        order: &'a Order,
        unrolling: Unrolling<'a>,
        frames: Range<usize>,
        reach: usize,
    ) -> Self {
        Self {
            circuit,
            order,
            unrolling,
            frames,
            reach,
            marked: Default::default(),
            remembering: Default::default(),
        }
    }

    pub(super) fn name(&self) -> &'static str {
        if self.unrolling.first == 0 { "induction step" } else { "induction base" }
    }

    pub(super) fn question(&self, posed: &Posed) -> Question {
        let mut cut =
            FxHashSet::from_iter(posed.cuts.iter().flat_map(|cut| &self.marked[cut]).copied());
        if posed.help == Help::FewerCuts {
            mend_shallow_cuts(&self.unrolling.graph, &posed.steps, &mut cut);
        }
        Question::new(&self.unrolling.graph, &posed.steps, &cut)
    }

    /// Only lemmas that still stand are used. Returns the goals that such `help` is not for too, but not those
    /// that are plainly true.
    pub(super) fn pose(
        &mut self,
        mut goals: Vec<Goal>,
        help: Help,
        stands: &[bool],
        budget: &Budget,
    ) -> (Vec<Posed>, Vec<Goal>) {
        let (circuit, order, mut meter) = (self.circuit, self.order, budget.meter());
        goals.retain(|&(lemma, frame)| {
            !meter.has_time() || self.unrolling.at(frame, circuit.lemmas[lemma]) != TRUE
        });
        goals.sort_by_key(|&(lemma, frame)| (frame, order.place[lemma]));
        let group_of = |&(lemma, frame): &Goal| match help {
            Help::Argument | Help::FewerCuts => Some((order.argument[lemma]?, frame)),
            Help::Link => Some((circuit.judge.statements[lemma].link?, 0)),
            Help::All => Some((0, 0)),
        };
        let (mut posed, mut left) = (Vec::new(), Vec::new());
        for (group, goals) in goals.into_iter().into_group_map_by(group_of).into_iter().sorted() {
            match (group.filter(|_| meter.has_time()), help) {
                (None, _) => left.extend(goals),
                (Some((number, _)), Help::Argument | Help::FewerCuts) => posed.push(Posed {
                    help,
                    ..self.by_argument(&circuit.judge.arguments[number], goals, stands)
                }),
                (Some((link, _)), _) => {
                    let is_near = |lemma: usize| {
                        help == Help::All
                            || circuit.judge.statements[lemma].link.is_none_or(|own| own == link)
                    };
                    let given = order
                        .lemmas
                        .iter()
                        .copied()
                        .filter(|&lemma| stands[lemma] && is_near(lemma));
                    posed.push(self.among(&given.collect_vec(), goals, help));
                }
            }
        }
        (posed, left)
    }

    /// `goals` are in one frame, and in order.
    fn by_argument(&mut self, argument: &Argument, goals: Vec<Goal>, stands: &[bool]) -> Posed {
        let (circuit, first, (lemma, frame)) = (self.circuit, self.unrolling.first, goals[0]);
        let (mut steps, mut used) = (Vec::new(), goals.iter().map(|goal| goal.0).collect_vec());
        for premise in argument.premises.iter().filter(|premise| stands[premise.lemma.0]) {
            for earlier in frames_of(self.order, premise, self.order.place[lemma], [first, frame]) {
                steps.extend(
                    self.premise(premise, earlier).filter(|&holds| holds != TRUE).map(Step::Assume),
                );
            }
            used.push(premise.lemma.0);
        }
        let mut steps = steps.into_iter().unique().collect_vec();
        steps.extend(
            goals.iter().map(|goal| Step::Show(self.unrolling.at(frame, circuit.lemmas[goal.0]))),
        );
        // Just after reset there is no earlier cycle to start from.
        let looks_back = argument.premises.iter().any(|premise| *premise.ages.end() > 0);
        let has_past = !looks_back || frame - first >= circuit.cycles_per_slot;
        let cuts = argument.cuts.iter().filter(|_| has_past).flat_map(|(mark, ages)| {
            (*ages.start()..=(*ages.end()).min(frame - first)).map(move |age| (*mark, frame - age))
        });
        let cuts = cuts.collect_vec();
        for &(mark, frame) in &cuts {
            self.marked.entry((mark, frame)).or_insert_with(|| {
                let bits = circuit.judge.marks.iter().filter(|marked| marked.0 == mark);
                let bits = bits.flat_map(|marked| circuit.marked(&marked.1));
                bits.map(|&bit| node_of(self.unrolling.at(frame, bit))).collect()
            });
        }
        Posed { goals, used, help: Help::Argument, steps, cuts }
    }

    /// `None` for an instance of a lemma that is no plain function of the variable.
    fn premise(&mut self, premise: &Premise, frame: usize) -> Option<Literal> {
        let (circuit, holds) = (self.circuit, self.circuit.lemmas[premise.lemma.0]);
        let Some(instance) = &premise.instance else {
            return Some(self.unrolling.at(frame, holds));
        };
        let [variable, value] = instance.each_ref().map(|bits| circuit.marked(bits));
        let remembering =
            self.remembering.entry(variable.into()).or_insert_with(|| remembers(circuit, variable));
        if remembering[node_of(holds)] {
            return None;
        }
        let values = value.iter().map(|&bit| self.unrolling.at(frame, bit));
        let replaced = variable.iter().map(|&bit| node_of(bit)).zip(values).collect();
        Some(self.unrolling.with(frame, holds, replaced))
    }

    /// Goes through the lemmas that are `given`, cycle by cycle, and assumes all but the goals.
    fn among(&mut self, given: &[usize], goals: Vec<Goal>, help: Help) -> Posed {
        let reach = if help == Help::All { usize::MAX } else { self.reach };
        let start = self.frames.start.saturating_sub(reach).max(self.unrolling.first);
        let (mut steps, mut left) = (Vec::new(), goals.iter().peekable());
        for (frame, &lemma) in (start..self.frames.end).cartesian_product(given) {
            if left.peek().is_none() {
                break;
            }
            let holds = self.unrolling.at(frame, self.circuit.lemmas[lemma]);
            match left.next_if_eq(&&(lemma, frame)) {
                Some(_) => steps.push(Step::Show(holds)),
                None => steps.extend((holds != TRUE).then_some(Step::Assume(holds))),
            }
        }
        Posed { goals, used: given.into(), help, steps, cuts: Vec::new() }
    }
}
