//! Runs the proof's circuit on stressful traffic, which fills a deep buffer far sooner than a solver.

use std::time::{Duration, Instant};

use fdlgen_spec::Design;
use itertools::Itertools;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::{circuit::Circuit, graph::Graph};
use crate::episode::Episode;

/// Input frames from power-up, in the last of which an output is raised.
pub(super) type Witness = Vec<Vec<u32>>;

/// The endless inputs of one run. Each run begins with another kind of episode.
fn traffic(design: &Design, run: u64) -> impl Iterator<Item = Vec<u32>> {
    let mut random = Random::seed_from_u64(run);
    (run..).flat_map(move |number| {
        let episode = Episode::new(design, number, u64::MAX, &mut random);
        let (mut random, mut masks) = (random.fork(), design.masks().clone());
        (0..episode.slots).map(move |slot| {
            let request = |port| Some((port, episode.request(port, &mut random)?));
            let mut frame = design.interface().slot_frame((0..design.ports()).filter_map(request));
            episode.mask(slot, &mut masks, &mut random);
            design.interface().write_masks(&mut frame, &masks);
            frame
        })
    })
}

/// For each of the circuit's outputs, the first witness that turns up in `limit`.
pub(super) fn sample(
    design: &Design,
    circuit: &Circuit,
    graph: &Graph,
    limit: Duration,
) -> Vec<Option<Witness>> {
    let (deadline, cycles) = (
        Instant::now() + limit,
        (16 * design.shape().reach() as usize + 1000) * design.cycles_per_slot() as usize,
    );
    let mut runs = (0..u64::BITS).map(|run| traffic(design, run.into())).collect_vec();
    // Every run powers up in a state of its own.
    let mut inputs = Random::seed_from_u64(0).random_iter().take(graph.inputs).collect_vec();
    let (mut state, mut witnesses) = (Vec::new(), Vec::new());
    for cycle in (1..=cycles).take_while(|_| Instant::now() < deadline) {
        let frames = runs.iter_mut().flat_map(Iterator::next).collect_vec();
        for pin in &circuit.pins {
            let bits = frames.iter().rev().map(|frame| u64::from(frame[pin.word] >> pin.bit & 1));
            inputs[pin.input] = bits.fold(0, |word, bit| word << 1 | bit);
        }
        let outputs = graph.step(&mut state, &inputs);
        witnesses.resize(outputs.len(), None);
        for (witness, raised) in witnesses.iter_mut().zip(outputs).filter(|pair| pair.1 != 0) {
            let run = raised.trailing_zeros().into();
            witness.get_or_insert_with(|| traffic(design, run).take(cycle).collect());
        }
    }
    witnesses
}
