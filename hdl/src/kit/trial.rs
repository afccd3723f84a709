//! Runs a block on its own, for its tests.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{OpenBlock, Signals, Simulation, Word, elaborate, zeros};

/// One, and the powers of two with their neighbours, where the mistakes are.
pub(crate) const SIZES: [usize; 11] = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17];

pub(crate) struct Trial {
    simulation: Simulation,
    widths: Vec<usize>,
    outputs: usize,
    random: Xoshiro256PlusPlus,
}

impl Trial {
    /// `describe` gets inputs of these widths. The trial starts after a long reset.
    pub(crate) fn new<T: Signals>(widths: &[usize], describe: impl FnOnce(&[Word]) -> T) -> Self {
        let (netlist, outputs) = elaborate(|| {
            let block = OpenBlock::enter("trial", "", false);
            let input = |(index, &width)| block.input(&zeros(width), &format!("in{index}"), "");
            let outputs =
                describe(&widths.iter().enumerate().map(input).collect::<Vec<_>>()).words();
            for (index, output) in outputs.iter().enumerate() {
                block.output(output, &format!("out{index}"), "");
            }
            block.leave();
            outputs.len()
        })
        .unwrap_or_else(|fault| panic!("{fault}"));
        let mut simulation = Simulation::new(&netlist);
        for _ in 0..40 {
            simulation.settle(true, true);
            simulation.rising_edge();
        }
        Self { simulation, widths: widths.into(), outputs, random: SeedableRng::seed_from_u64(1) }
    }

    /// The outputs just before the edge that takes these inputs in.
    pub(crate) fn cycle(&mut self, inputs: &[usize]) -> Vec<usize> {
        for (index, &value) in inputs.iter().enumerate() {
            self.simulation.set(&format!("in{index}"), value);
        }
        assert!(self.simulation.settle(false, true));
        let output = |index| self.simulation.get(&format!("out{index}")).try_into().unwrap();
        let outputs = (0..self.outputs).map(output).collect();
        self.simulation.rising_edge();
        outputs
    }

    /// Any values at all. Many have few bits set, or most of them.
    pub(crate) fn random_inputs(&mut self) -> Vec<usize> {
        let density = [0.1, 0.5, 0.5, 0.9][self.random.random_range(0..4)];
        let mut value = |width| {
            (0..width).map(|bit| usize::from(self.random.random_bool(density)) << bit).sum()
        };
        self.widths.iter().map(|&width| value(width)).collect()
    }

    /// Holds the block to `expected`, which is given each cycle's inputs, `latency` cycles later.
    #[track_caller]
    pub(crate) fn check(
        mut self,
        latency: usize,
        mut expected: impl FnMut(&[usize]) -> Vec<usize>,
    ) {
        let mut due = std::collections::VecDeque::new();
        for _ in 0..300 {
            let inputs = self.random_inputs();
            due.push_back((expected(&inputs), inputs.clone()));
            let outputs = self.cycle(&inputs);
            if due.len() > latency {
                let (wanted, inputs) = due.pop_front().unwrap();
                assert_eq!(outputs, wanted, "for {inputs:?}, of widths {:?}", self.widths);
            }
        }
    }
}
