//! A core's ports cycle by cycle, with the outputs from the reference model.

use std::collections::VecDeque;

use fdlgen_gen::Manifest;
use fdlgen_model::Predictor;
use fdlgen_spec::{Arrival, Design, Direction, Field, Request};
use num_bigint::BigUint;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The frames of one cycle.
#[derive(Clone)]
pub(crate) struct Vector {
    pub inputs: Vec<u32>,
    pub outputs: Vec<u32>,
    /// The output bits that mean something.
    pub counts: Vec<u32>,
}

/// At each slot's edge, from slot 0 on. `requests` gives each slot's.
pub(crate) fn of(
    design: &Design,
    latency: u32,
    slots: u64,
    mut requests: impl FnMut(u64) -> Vec<Arrival>,
) -> Vec<Vector> {
    let (interface, mut predictor) = (design.interface(), Predictor::new(design, latency));
    let quiet = design.resting_outputs(interface);
    let mut pipeline = VecDeque::from(vec![quiet; latency as usize]);
    let vector = |slot| {
        let arrivals = requests(slot);
        let (inputs, decided) = both_sides(design, &mut predictor, &arrivals);
        pipeline.push_back(decided);
        let mut outputs = pipeline.pop_front().unwrap_or_default();
        interface.write(&mut outputs, Field::SlotStart, 0, 1);
        Vector { inputs, counts: meaningful(design, &outputs), outputs }
    };
    (0..slots).map(vector).collect()
}

/// A slot's inputs, with tags, and the outputs that answer them.
pub(crate) fn both_sides(
    design: &Design,
    predictor: &mut Predictor,
    arrivals: &[Arrival],
) -> (Vec<u32>, Vec<u32>) {
    let interface = design.interface();
    let mut inputs =
        interface.slot_frame(arrivals.iter().map(|arrival| (arrival.port, arrival.request)));
    let mut outputs = predictor.step(arrivals).to_vec();
    for &Arrival { slot, port, .. } in arrivals {
        interface.write_tag(&mut inputs, Field::ReqTag, slot, port);
        interface.write_tag(&mut outputs, Field::DecTag, slot, port);
    }
    (inputs, outputs)
}

fn meaningful(design: &Design, outputs: &[u32]) -> Vec<u32> {
    let (interface, mut counts) = (design.interface(), vec![0; outputs.len()]);
    for port in interface.data_ports(Direction::Output) {
        for lane in 0..port.lanes {
            if interface.is_meaningful(outputs, port.field, lane) {
                port.write_wide(&mut counts, lane, &((BigUint::from(1u8) << port.bits) - 1u8));
            }
        }
    }
    counts
}

/// Well-formed, and uniform in every field that has a port.
pub(crate) fn random_request(design: &Design, random: &mut Xoshiro256PlusPlus) -> Request {
    let (interface, mut frame) = (design.interface(), design.interface().slot_frame([]));
    for port in interface
        .data_ports(Direction::Input)
        .filter(|port| port.field > Field::ReqValid && !port.field.is_mask())
    {
        port.write(&mut frame, 0, random.random_range(design.shape().range_of(port.field)));
    }
    interface.read_request(&frame, 0, design.shape().least_request())
}

/// Reset, then random requests at a load that swings from light to heavy. The design needs no `[traffic]`.
pub(crate) fn for_testbench(design: &Design, manifest: &Manifest) -> Vec<Vector> {
    const LOADS: [f64; 6] = [0.5, 3.0, 1.0, 0.0, f64::INFINITY, 1.5];
    const MOST_BITS: u64 = 4_000_000;
    let (shape, interface, ports) = (design.shape(), design.interface(), design.ports());
    let width: u64 = interface.ports().map(|port| u64::from(port.width())).sum();
    let most_slots = MOST_BITS / width / u64::from(design.cycles_per_slot());
    let slots =
        (12 * u64::from(shape.reach())).clamp(1200, 12_000).min(most_slots).max(LOADS.len() as u64);
    let mean_size = f64::from(shape.sizes.start() + shape.sizes.end()) / 2.0;
    let at_full_load = f64::from(shape.links * shape.wavelengths) / mean_size / f64::from(ports);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(design.seed());
    let requests = |slot: u64| {
        let load = LOADS[(slot * LOADS.len() as u64 / slots) as usize % LOADS.len()];
        let arrival = |port| {
            let arrives = random.random_bool((load * at_full_load).min(1.0));
            let request = random_request(design, &mut random);
            arrives.then_some(Arrival { slot, port, request })
        };
        (0..ports).filter_map(arrival).collect()
    };
    let nothing = vec![0; interface.frame_words(Direction::Output)];
    let mut inputs = vec![0; interface.frame_words(Direction::Input)];
    interface.write(&mut inputs, Field::Reset, 0, 1);
    let reset = Vector { inputs, outputs: nothing.clone(), counts: nothing };
    let running = of(design, manifest.latency, slots + u64::from(manifest.latency), requests);
    let paced = running.iter().enumerate().flat_map(|(slot, own)| {
        let between = if slot > 0 { design.cycles_per_slot() as usize - 1 } else { 0 };
        std::iter::repeat_n(leading_up_to(design, own), between).chain([own.clone()])
    });
    std::iter::repeat_n(reset, manifest.reset_cycles as usize).chain(paced).collect()
}

/// A cycle before a slot's edge: its outputs show already, and its requests must still be ignored.
fn leading_up_to(design: &Design, edge: &Vector) -> Vector {
    let mut vector = edge.clone();
    design.interface().write(&mut vector.inputs, Field::Enable, 0, 0);
    design.interface().write(&mut vector.outputs, Field::SlotStart, 0, 0);
    vector
}
