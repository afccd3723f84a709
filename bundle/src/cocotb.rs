//! The beats that the wrapper's cocotb test sends, and what the reference model makes of them.

use fdlgen_gen::Manifest;
use fdlgen_model::Predictor;
use fdlgen_spec::{Arrival, Axi, BeatField, Design};
use itertools::{Itertools, iproduct};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::vectors::{both_sides, random_request};

/// In JSON. Every slot is full, so a stream that never pauses puts each beat in its slot.
pub(crate) fn beats(design: &Design, manifest: &Manifest, axi: &Axi) -> String {
    const CYCLES: u32 = 600;
    let (core, shape) = (design.interface(), design.shape());
    let (mut predictor, mut random) = (
        Predictor::new(design, manifest.latency),
        Xoshiro256PlusPlus::seed_from_u64(design.seed()),
    );
    let (mut requests, mut decisions) = (Vec::new(), Vec::new());
    for slot in 0..u64::from(CYCLES.div_ceil(design.cycles_per_slot())) {
        let arrival = |port| Arrival { slot, port, request: random_request(design, &mut random) };
        let arrivals = (0..axi.ports).map(arrival).collect_vec();
        let (inputs, outputs) = both_sides(design, &mut predictor, &arrivals);
        requests
            .extend((0..axi.ports).map(|port| BeatField::pack(&axi.request, core, &inputs, port)));
        decisions.extend(
            (0..axi.ports).map(|port| BeatField::pack(&axi.decision, core, &outputs, port)),
        );
    }
    predictor.drain();
    let lost: u64 = iproduct!(0..shape.links, 0..shape.classes)
        .map(|(link, class)| predictor.totals(link, class).lost)
        .sum();
    format!(
        "{{\n\"generator\": \"{}\",\n\"lost\": {lost},\n\"requests\": {requests:?},\n\"decisions\": {decisions:?}\n}}\n",
        manifest.generator
    )
}
