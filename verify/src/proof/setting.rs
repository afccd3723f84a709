//! Puts the judge's graph in the setting that a question needs: who drives `rst` and `ce`.
//! ABC starts every latch at zero, so in the first cycle an input stands in for each register.

use std::collections::HashMap;

use itertools::Itertools;

use super::graph::{FALSE, Graph, Literal, TRUE};

/// A graph that raises an output in each cycle in which something is wrong, or a cover is reached.
pub(super) struct JudgeGraph {
    pub graph: Graph,
    /// The numbers of the inputs `rst` and `ce`.
    pub reset: usize,
    pub enable: Option<usize>,
}

impl JudgeGraph {
    /// From any state through a reset, which also stands for one in mid-run. Without `stalls`, `ce`
    /// is high from then on.
    pub(super) fn after_reset(&self, reset_cycles: u32, stalls: bool) -> Graph {
        let mut built = Builder::around(self, reset_cycles.max(1) as usize);
        let elapsed = built.own_latches();
        let reset = elapsed[elapsed.len() - 1] ^ 1;
        let asked = self.enable.map_or(TRUE, input);
        let enable = if stalls { asked } else { built.or(asked, reset ^ 1) };
        let state = built.state(elapsed[0]);
        let (next, outputs) = built.judge(reset, enable, &state);
        built.finish([&next, &[TRUE][..], &elapsed[..elapsed.len() - 1]].concat(), outputs)
    }

    /// From any state at all, with no reset or stall. An output is raised only if none of `assumed`
    /// has been before.
    pub(super) fn induction_step(&self, assumed: &[usize]) -> Graph {
        let mut built = Builder::around(self, 2);
        let [started, broken] = [0, 1].map(|latch| built.own_latches()[latch]);
        let state = built.state(started);
        let (next, raised) = built.judge(FALSE, TRUE, &state);
        let ever = assumed.iter().fold(broken, |ever, &output| built.or(ever, raised[output]));
        let outputs = raised.iter().map(|&raised| built.and(raised, broken ^ 1)).collect();
        built.finish([next, vec![TRUE, ever]].concat(), outputs)
    }

    /// Whether a cycle with `ce` low changes no register, and is judged like the next. Only then
    /// may an induction leave stalls out.
    pub(super) fn ignores_stalls(&self) -> bool {
        let mut built = Builder::around(self, 0);
        let state = (0..self.graph.latches.len()).map(|latch| built.latch(latch)).collect_vec();
        let [stalled, running] = [FALSE, TRUE].map(|enable| built.judge(FALSE, enable, &state));
        self.enable.is_none() || (stalled.0 == state && stalled.1 == running.1)
    }

    /// Within a slot of several cycles, the core runs on without `ce`. So this raises its output in
    /// a state in which the first `invariants` hold, and a low `ce` neither stops everything nor is ignored.
    pub(super) fn stall_that_matters(&self, invariants: usize) -> Graph {
        let mut built = Builder::around(self, 1);
        let state = built.state(FALSE);
        let [stalled, running] = [FALSE, TRUE].map(|enable| built.judge(FALSE, enable, &state));
        let [moves, follows_enable, shows] =
            [(&stalled.0, &state), (&stalled.0, &running.0), (&stalled.1, &running.1)]
                .map(|(a, b)| built.differ(a, b));
        let matters = built.and(moves, follows_enable);
        let matters = built.or(matters, shows);
        let raised = running.1[..invariants]
            .iter()
            .fold(matters, |raised, &broken| built.and(raised, broken ^ 1));
        built.finish([running.0, vec![TRUE]].concat(), vec![raised])
    }
}

fn input(number: usize) -> Literal {
    2 * (1 + number)
}

/// The judge's inputs and latches keep their numbers. After them come an input for each latch's
/// power-up value, and the setting's own latches.
struct Builder<'a> {
    judge: &'a JudgeGraph,
    inputs: usize,
    latches: usize,
    gates: Vec<[Literal; 2]>,
    known: HashMap<[Literal; 2], Literal>,
}

impl<'a> Builder<'a> {
    fn around(judge: &'a JudgeGraph, own_latches: usize) -> Self {
        let Graph { inputs, latches, .. } = &judge.graph;
        let (inputs, latches) = (inputs + latches.len(), latches.len() + own_latches);
        Self { judge, inputs, latches, gates: Vec::new(), known: HashMap::new() }
    }

    fn latch(&self, number: usize) -> Literal {
        input(self.inputs + number)
    }

    fn own_latches(&self) -> Vec<Literal> {
        (self.judge.graph.latches.len()..self.latches).map(|latch| self.latch(latch)).collect()
    }

    fn and(&mut self, a: Literal, b: Literal) -> Literal {
        let (high, low) = (a.max(b), a.min(b));
        if low == FALSE || high == low ^ 1 {
            return FALSE;
        }
        if low == TRUE || high == low {
            return high;
        }
        let fresh = self.latch(self.latches + self.gates.len());
        *self.known.entry([high, low]).or_insert_with(|| {
            self.gates.push([high, low]);
            fresh
        })
    }

    fn or(&mut self, a: Literal, b: Literal) -> Literal {
        self.and(a ^ 1, b ^ 1) ^ 1
    }

    fn differ(&mut self, a: &[Literal], b: &[Literal]) -> Literal {
        a.iter().zip(b).fold(FALSE, |so_far, (&a, &b)| {
            [self.and(a, b ^ 1), self.and(a ^ 1, b)]
                .into_iter()
                .fold(so_far, |so_far, one| self.or(so_far, one))
        })
    }

    /// The judge's registers, which hold anything at all until `started`.
    fn state(&mut self, started: Literal) -> Vec<Literal> {
        let graph = &self.judge.graph;
        let register = |number| {
            let before = self.and(started ^ 1, input(graph.inputs + number));
            self.or(before, self.latch(number))
        };
        (0..graph.latches.len()).map(register).collect()
    }

    /// Copies the judge's logic. Returns its next state and its outputs.
    fn judge(
        &mut self,
        reset: Literal,
        enable: Literal,
        state: &[Literal],
    ) -> (Vec<Literal>, Vec<Literal>) {
        let JudgeGraph { graph, reset: reset_at, enable: enable_at } = self.judge;
        let driven = (0..graph.inputs).map(|number| match number {
            _ if number == *reset_at => reset,
            _ if Some(number) == *enable_at => enable,
            _ => input(number),
        });
        let mut copies = [FALSE].into_iter().chain(driven).chain(state.to_vec()).collect_vec();
        let copy = |copies: &[Literal], literal: Literal| copies[literal / 2] ^ (literal & 1);
        for &[a, b] in &graph.gates {
            copies.push(self.and(copy(&copies, a), copy(&copies, b)));
        }
        (
            graph.latches.iter().map(|&next| copy(&copies, next)).collect(),
            graph.outputs.iter().map(|&output| copy(&copies, output)).collect(),
        )
    }

    fn finish(self, latches: Vec<Literal>, outputs: Vec<Literal>) -> Graph {
        Graph { inputs: self.inputs, latches, outputs, gates: self.gates }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Inputs `rst` and `ce`, and one register that is the output. Its next state is literal `next`:
    /// 2 is `rst`, 9 is `rst | q`, and 10 is `q & !ce`.
    fn judge(next: Literal) -> JudgeGraph {
        let (latches, gates) = (vec![next], vec![[7, 3], [6, 5]]);
        let graph = Graph { inputs: 2, latches, outputs: vec![6], gates };
        JudgeGraph { graph, reset: 0, enable: Some(1) }
    }

    /// The output in three cycles, of a run that powers up low and one that powers up high.
    fn run(graph: &Graph) -> [u64; 3] {
        let mut state = Vec::new();
        [(); 3].map(|()| graph.step(&mut state, &[0, 0, 0b10])[0] & 0b11)
    }

    #[test]
    fn a_register_powers_up_at_will_and_reset_lasts_as_long_as_asked() {
        assert_eq!(run(&judge(2).after_reset(1, true)), [0b10, 0b11, 0b00]);
        assert_eq!(run(&judge(2).after_reset(2, true)), [0b10, 0b11, 0b11]);
    }

    #[test]
    fn a_step_starts_anywhere_and_is_silent_after_an_alarm() {
        assert_eq!(run(&judge(9).induction_step(&[0])), [0b10, 0b00, 0b00]);
        assert_eq!(run(&judge(9).induction_step(&[])), [0b10, 0b10, 0b10]);
    }

    #[test]
    fn a_register_that_moves_in_a_stall_is_found() {
        assert!(judge(9).ignores_stalls() && judge(10).ignores_stalls());
        assert!(!judge(11).ignores_stalls());
    }

    #[test]
    fn a_stall_must_stop_everything_or_nothing() {
        let raised =
            |next| judge(next).stall_that_matters(0).step(&mut Vec::new(), &[0, 0, 0b10])[0] & 0b11;
        assert_eq!([7, 9, 10, 4].map(raised), [0b00, 0b00, 0b00, 0b10]);
    }

    #[test]
    fn an_output_that_follows_ce_is_found() {
        let mut follows = judge(9);
        follows.graph.outputs = vec![10];
        assert!(!follows.ignores_stalls());
    }
}
