//! Induction in many small questions.
//!
//! The *base* shows each lemma in the first cycles after reset. The *step* starts from any state, and
//! shows it in the slot after as many cycles. Both may use any lemma in an earlier cycle, and in the same
//! cycle those that stand before it in one fixed order. A lemma is proved once it and all that it has
//! used are shown. So nothing rests on itself, whatever the arguments say.

mod order;
mod phases;
mod posing;
mod question;
mod unrolling;

use std::{
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    time::Duration,
};

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use self::{
    order::Order,
    phases::Phases,
    posing::{Help, Posed, Poser},
    question::{Outcome, Question, Step},
    unrolling::{Unrolling, stall_that_matters},
};
use super::{Progress, budget::Budget, circuit::Circuit, graph::Graph};

/// A lemma, and the frame in which it is to be shown.
type Goal = (usize, usize);

/// Which of the `candidates` it can prove. A buffer's bookings are over within `memory` slots.
pub(super) fn induct(
    circuit: &Circuit,
    candidates: &[bool],
    memory: usize,
    budget: &Budget,
    progress: Progress,
) -> Vec<bool> {
    /// Of an unrolling, for which memory is set aside.
    const MOST_NODES: usize = 1 << 31;
    let mut proved = vec![false; candidates.len()];
    let Some(phases) = Phases::of(circuit, &mut budget.meter()) else { return proved };
    let patience = budget.left() / 2;
    let mut solver = Solver { circuit, budget, progress, patience, answers: FxHashMap::default() };
    if !solver.may_ignore_stalls(&phases, candidates) {
        return proved;
    }
    let (order, mut candidates) = (Order::of(circuit), candidates.to_vec());
    let cycles = circuit.cycles_per_slot;
    // Where invariants are lacking, a step as long as the buffer's memory can stand in for them.
    for slots in [1, 3, 3 + memory / 2, 4 + memory] {
        let (depth, reset) =
            ((circuit.judge.history + slots) * cycles, circuit.reset_cycles as usize);
        let is_open = |lemma: usize| candidates[lemma] && !proved[lemma];
        let has_work = (0..proved.len())
            .any(|lemma| is_open(lemma) && circuit.judge.statements[lemma].property.is_some());
        if !has_work
            || budget.left().is_zero()
            || (reset + depth).saturating_mul(circuit.graph.nodes.len()) > MOST_NODES
        {
            break;
        }
        let reach = if slots == 1 { cycles } else { depth };
        let halves = [(0, depth..depth + cycles), (reset, reset..reset + depth)];
        let halves = halves.map(|(reset, frames)| {
            Poser::new(circuit, &order, Unrolling::new(circuit, &phases, reset), frames, reach)
        });
        proved = solver.prove(halves, &mut candidates, &proved);
    }
    proved
}

struct Solver<'a> {
    circuit: &'a Circuit,
    budget: &'a Budget,
    progress: Progress<'a>,
    /// For one question.
    patience: Duration,
    answers: FxHashMap<Question, Vec<Outcome>>,
}

/// Some goals that were shown, and the lemmas that were used for them.
struct Support {
    half: usize,
    goals: Vec<Goal>,
    used: Vec<usize>,
}

impl Solver<'_> {
    fn may_ignore_stalls(&self, phases: &Phases, candidates: &[bool]) -> bool {
        if self.circuit.enable.is_none() {
            return true;
        }
        let question = {
            let (_meter, mut graph) = (self.budget.meter(), Graph::default());
            let lemmas = self.circuit.lemmas.iter().zip(candidates).filter(|lemma| *lemma.1);
            let matters = stall_that_matters(
                self.circuit,
                phases,
                &lemmas.map(|lemma| *lemma.0).collect_vec(),
                &mut graph,
            );
            Question::new(&graph, &[Step::Show(matters ^ 1)], &FxHashSet::default())
        };
        question.answer(self.budget, self.patience) == [Outcome::Shown]
    }

    /// `halves` are the step and the base. A candidate that a longer step could not save is struck out.
    fn prove(
        &mut self,
        mut halves: [Poser; 2],
        candidates: &mut [bool],
        proved: &[bool],
    ) -> Vec<bool> {
        let mut stands = candidates.to_vec();
        let unproved = (0..stands.len()).filter(|&lemma| stands[lemma] && !proved[lemma]);
        let mut open = halves
            .each_ref()
            .map(|half| unproved.clone().cartesian_product(half.frames.clone()).collect_vec());
        let mut supports = Vec::<Support>::new();
        // The base waits until the step stands.
        while let Some(half) = open.iter().position(|goals| !goals.is_empty()) {
            let mut goals = std::mem::take(&mut open[half]);
            let mut failed = Vec::new();
            for help in Help::ALL {
                let posed;
                (posed, goals) = halves[half].pose(goals, help, &stands, self.budget);
                let outcomes = self.answer(&halves[half], &posed);
                for (Posed { goals: asked, used, .. }, outcomes) in posed.into_iter().zip(outcomes)
                {
                    let with = |wanted| {
                        asked
                            .iter()
                            .zip(&outcomes)
                            .filter(move |pair| *pair.1 == wanted)
                            .map(|pair| *pair.0)
                    };
                    goals.extend(with(Outcome::DoesNotFollow));
                    failed.extend(with(Outcome::OutOfTime).map(|goal| (goal.0, true)));
                    supports.push(Support { half, goals: with(Outcome::Shown).collect(), used });
                }
            }
            failed.extend(goals.iter().map(|goal| (goal.0, half == 1)));
            for (lemma, is_hopeless) in failed {
                stands[lemma] = false;
                candidates[lemma] &= !is_hopeless;
            }
            for lost in
                supports.extract_if(.., |support| support.used.iter().any(|&lemma| !stands[lemma]))
            {
                open[lost.half].extend(lost.goals);
            }
            open.iter_mut().for_each(|goals| goals.retain(|goal| stands[goal.0]));
        }
        stands
    }

    /// On all processors. Equal questions are answered once.
    fn answer(&mut self, poser: &Poser, posed: &[Posed]) -> Vec<Vec<Outcome>> {
        let Self { budget, progress, patience, circuit, .. } = *self;
        let write = |posed: &Posed| {
            let mut meter = budget.meter();
            meter.has_time().then(|| poser.question(posed))
        };
        let questions: Vec<_> = posed.par_iter().map(write).collect();
        let new = questions
            .iter()
            .zip(posed)
            .filter_map(|(question, posed)| Some((question.as_ref()?, posed)));
        let new = new.filter(|new| !self.answers.contains_key(new.0)).unique_by(|new| new.0);
        // The largest go first, so that no processor is left with one at the end.
        let (new, done) =
            (new.sorted_by_key(|new| !new.0.gates()).collect_vec(), AtomicUsize::new(0));
        let is_traced = std::env::var_os("FDLGEN_TRACE_PROOF").is_some();
        let solve = |&(question, posed): &(&'_ Question, &Posed)| {
            let mut stopwatch = Budget::new(Duration::ZERO).meter();
            let outcomes = question.answer(budget, patience);
            progress(&format!(
                "{}: question {} of {}",
                poser.name(),
                done.fetch_add(1, Relaxed) + 1,
                new.len()
            ));
            if is_traced {
                let origin = |goal: &Goal| circuit.judge.statements[goal.0].origin;
                let unshown =
                    posed.goals.iter().zip(&outcomes).filter(|pair| *pair.1 != Outcome::Shown);
                let unshown = unshown
                    .map(|(goal, outcome)| format!("; {} {outcome:?}", origin(goal)))
                    .unique();
                let (seconds, gates, first) =
                    (stopwatch.read().as_secs_f64(), question.gates(), origin(&posed.goals[0]));
                eprintln!(
                    "{seconds:.2} s, {gates} gates, {}, {:?}, {} goals from {first}{}",
                    poser.name(),
                    posed.help,
                    outcomes.len(),
                    unshown.format("")
                );
            }
            outcomes
        };
        let fresh: FxHashMap<_, _> =
            new.iter().par_bridge().map(|new| (new.0, solve(new))).collect();
        let outcomes = questions.iter().zip(posed).map(|(question, posed)| {
            let known = question
                .as_ref()
                .and_then(|question| fresh.get(question).or(self.answers.get(question)));
            known.cloned().unwrap_or_else(|| vec![Outcome::OutOfTime; posed.goals.len()])
        });
        let outcomes = outcomes.collect_vec();
        drop(fresh);
        self.answers.extend(
            questions
                .into_iter()
                .zip(outcomes.clone())
                .filter_map(|(question, outcomes)| Some((question?, outcomes))),
        );
        outcomes
    }
}
