//! Runs the proof's circuit on stressful traffic, which fills a deep buffer far sooner than a solver.

use fdlgen_spec::Design;
use itertools::Itertools;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::{
    budget::Budget,
    circuit::{Circuit, Part},
    graph::{Graph, Literal, Node, node_of},
    node::node_traffic,
};
use crate::episode::Episode;

/// 64 simulations of a graph at once: each bit of a word is one. RAMs start at zero.
pub(super) struct Runs<'a> {
    graph: &'a Graph,
    values: Vec<u64>,
    /// Each latch's node, and its next state.
    latches: Vec<(usize, Literal)>,
    /// For each RAM, the bits of one word after another.
    stored: Vec<Vec<u64>>,
}

impl<'a> Runs<'a> {
    /// `first` gives each latch's power-up value, and that of each input until it is set.
    pub(super) fn new(graph: &'a Graph, first: impl FnMut(usize) -> u64) -> Self {
        let mut values = (0..graph.nodes.len()).map(first).collect_vec();
        let followed = graph.rams.iter().flat_map(|ram| &ram.followed);
        followed.chain([&0]).for_each(|&latch| values[node_of(latch)] = 0);
        let latches = graph.nodes.iter().enumerate().filter_map(|(number, node)| match node {
            Node::Latch(next) => Some((number, *next)),
            _ => None,
        });
        let stored = graph.rams.iter().map(|ram| vec![0; ram.data.len() << ram.read_at.len()]);
        Self { graph, values, latches: latches.collect(), stored: stored.collect() }
    }

    #[cfg(test)]
    pub(super) fn all_high(graph: &'a Graph) -> Self {
        let mut runs = Self::new(graph, |_| u64::MAX);
        runs.stored.iter_mut().for_each(|words| words.fill(u64::MAX));
        runs
    }

    pub(super) fn get(&self, literal: Literal) -> u64 {
        self.values[node_of(literal)] ^ u64::from(literal & 1).wrapping_neg()
    }

    pub(super) fn set(&mut self, input: Literal, value: u64) {
        self.values[node_of(input)] = value;
    }

    /// Each value that `address` has, and the runs in which it does.
    fn addresses(&self, address: &[Literal]) -> Vec<(usize, u64)> {
        address.iter().enumerate().fold(vec![(0, u64::MAX)], |known, (place, &bit)| {
            let high = self.get(bit);
            let split = known
                .into_iter()
                .flat_map(|(low, runs)| [(low, runs & !high), (low | 1 << place, runs & high)]);
            split.filter(|part| part.1 != 0).collect()
        })
    }

    pub(super) fn settle(&mut self) {
        let mut read_at = Vec::new();
        for (number, node) in self.graph.nodes.iter().enumerate() {
            match *node {
                Node::And([a, b]) => self.values[number] = self.get(a) & self.get(b),
                Node::Read { ram, bit } => {
                    let (stored, ram) =
                        (&self.stored[ram as usize], &self.graph.rams[ram as usize]);
                    if bit == 0 {
                        read_at = self.addresses(&ram.read_at);
                    }
                    let parts = read_at
                        .iter()
                        .map(|&(at, runs)| stored[at * ram.data.len() + bit as usize] & runs);
                    self.values[number] = parts.fold(0, |word, part| word | part);
                }
                _ => {}
            }
        }
    }

    pub(super) fn rising_edge(&mut self) {
        for (number, ram) in self.graph.rams.iter().enumerate() {
            for (at, runs) in self.addresses(&ram.write_at) {
                for (bit, (&writes, &data)) in ram.writes.iter().zip(&ram.data).enumerate() {
                    let (loads, data) = (runs & self.get(writes), self.get(data));
                    if let Some(cell) = self.stored[number].get_mut(at * ram.data.len() + bit) {
                        *cell = *cell & !loads | data & loads;
                    }
                }
            }
        }
        let next = self.latches.iter().map(|latch| self.get(latch.1)).collect_vec();
        self.latches.iter().zip(next).for_each(|(latch, next)| self.values[latch.0] = next);
    }
}

/// Input frames from power-up, in the last of which something shows.
pub(super) type Witness = Vec<Vec<u32>>;

/// The endless inputs of one run, a frame for each cycle. Each run begins with another kind of episode.
fn traffic(design: &Design, run: u64) -> impl Iterator<Item = Vec<u32>> {
    let mut random = Random::seed_from_u64(run);
    // A few runs change their requests between a slot's edges too.
    let cycles = if run % 8 == 7 { 1 } else { design.cycles_per_slot() as usize };
    (run..).flat_map(move |number| {
        let episode = Episode::new(design, number, u64::MAX, &mut random);
        let (mut random, mut masks) = (random.fork(), design.masks().clone());
        (0..episode.slots).flat_map(move |slot| {
            let request = |port| Some((port, episode.request(port, &mut random)?));
            let mut frame = design.interface().slot_frame((0..design.ports()).filter_map(request));
            episode.mask(slot, &mut masks, &mut random);
            design.interface().write_masks(&mut frame, &masks);
            std::iter::repeat_n(frame, cycles)
        })
    })
}

/// The run and the cycle in which something was first seen.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sighting {
    pub cycles: usize,
    run: u64,
}

impl Sighting {
    pub(super) fn witness(self, design: &Design) -> Witness {
        traffic(design, self.run).take(self.cycles).collect()
    }
}

pub(super) struct Samples {
    /// For each lemma.
    pub broken: Vec<Option<Sighting>>,
    /// For each cover.
    pub reached: Vec<bool>,
}

/// Unless it `is_thorough`, it ends soon after it has reached every cover.
pub(super) fn sample(
    design: &Design,
    circuit: &Circuit,
    is_thorough: bool,
    budget: &Budget,
) -> Samples {
    const LEAST_SLOTS: usize = 200;
    let (mut meter, per_slot) = (budget.meter(), design.cycles_per_slot() as usize);
    let cycles = (16 * design.shape().reach() as usize + 1000) * per_slot;
    let inputs = (0..u64::BITS.into()).map(|run| -> Box<dyn Iterator<Item = Vec<u32>>> {
        match circuit.part {
            Part::Core => Box::new(traffic(design, run)),
            Part::Node => Box::new(node_traffic(design, circuit, run)),
        }
    });
    let mut inputs = inputs.collect_vec();
    // Every run powers up in a state of its own.
    let mut random = Random::seed_from_u64(0);
    let mut runs = Runs::new(&circuit.graph, |_| random.random());
    let (mut broken, mut reached) =
        (vec![None; circuit.lemmas.len()], vec![false; circuit.covers.len()]);
    for cycle in (1..=cycles).take_while(|_| meter.has_time()) {
        let frames = inputs.iter_mut().flat_map(Iterator::next).collect_vec();
        for pin in &circuit.pins {
            let bits = frames.iter().rev().map(|frame| u64::from(frame[pin.word] >> pin.bit & 1));
            runs.set(pin.literal, bits.fold(0, |word, bit| word << 1 | bit));
        }
        let is_running = cycle > circuit.reset_cycles as usize;
        runs.set(circuit.reset, if is_running { 0 } else { u64::MAX });
        runs.settle();
        if is_running {
            for (sighting, &holds) in broken.iter_mut().zip(&circuit.lemmas) {
                let run = runs.get(holds).trailing_ones().into();
                *sighting = sighting.or((run < 64).then_some(Sighting { cycles: cycle, run }));
            }
            reached
                .iter_mut()
                .zip(&circuit.covers)
                .for_each(|(seen, &cover)| *seen |= runs.get(cover) != 0);
        }
        if !is_thorough && cycle > LEAST_SLOTS * per_slot && !reached.contains(&false) {
            break;
        }
        runs.rising_edge();
    }
    Samples { broken, reached }
}
