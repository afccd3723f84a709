//! All that the reference model says of one scene, before the node plays it.

use std::collections::{BTreeMap, HashMap, VecDeque};

use fdlgen_hdl::node::NodePlan;
use fdlgen_lab::Recorded;
use fdlgen_model::{Due, Fate, Intake, Light, Model, Observer, Passage, Scene, TICKS};
use fdlgen_spec::{Arrival, BeatField, Counted, Field, InputFault, Masks, record::Layout};
use itertools::Itertools;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::expected::Counts;

pub(super) struct Forecast<'a> {
    counts: Counts<'a>,
    pub faults: BTreeMap<InputFault, u64>,
    /// The core's outputs whenever they change, each with the cycle from which the node's pins show them.
    pub frames: VecDeque<(u64, Vec<u32>)>,
    /// At the gates, the earliest first.
    pub lights: VecDeque<(Light, Option<Fate>)>,
    /// Each with whether it was accepted.
    pub record: Vec<(Recorded, bool)>,
    /// The cycle by which all is over.
    pub end: u64,
}

#[derive(Default)]
struct Fates(HashMap<u64, Fate>);

impl Observer for Fates {
    fn fate(&mut self, fate: Fate) {
        self.0.insert(fate.burst.id, fate);
    }
}

impl<'a> Forecast<'a> {
    /// `patience` is the most cycles to wait for light that is still in the lines.
    pub(super) fn new(
        plan: &NodePlan<'a>,
        scene: &Scene,
        (extra_guard, masks): (u32, &Masks),
        patience: u64,
        random: &mut Xoshiro256PlusPlus,
    ) -> Self {
        /// From the core's outputs until the counts have them.
        const COUNTING_CYCLES: u64 = 32;
        let (design, latency, shape) = (plan.design, plan.latency as u64, plan.design.shape());
        let (core, layout, cycles) =
            (design.interface(), Layout::of(design), u64::from(design.cycles_per_slot()));
        let Intake { mut passages, faults } = Intake::of(design, scene, extra_guard);
        passages.sort_by_key(|passage| {
            passage.arrival.map_or((u64::MAX, 0), |one| (one.slot, one.port))
        });
        let asked = passages.iter().filter_map(|passage| passage.arrival).collect_vec();
        let (mut counts, switching) = (Counts::new(design, latency as u32), design.switching());
        let (mut model, mut fates) = (Model::new(design), Fates::default());
        counts.set_masks(masks);
        model.set_masks(masks);
        let (mut frames, mut record, mut booked) = (VecDeque::new(), Vec::new(), Vec::new());
        let in_node = u64::from(design.node_cycles()).div_ceil(cycles) + 1;
        let in_lines = u64::from(shape.reach() + plan.gates.spacing()).min(patience / cycles);
        let (mut slot, mut last_busy) = (0, scene.end / cycles + in_node);
        while slot <= last_busy + in_lines || !counts.is_settled() {
            let waiting = &asked[record.len()..];
            let now = &waiting[..waiting.partition_point(|one| one.slot <= slot)];
            let mut frame = counts.decide(now);
            for one @ &Arrival { port, request, .. } in now {
                let id = record.len();
                let route = counts.steering().entries.iter().find(|entry| entry.0 == port);
                route.inspect(|_| model.arrive(id as u64, &[*one], &mut fates));
                let link = counts.steering().link_taken(shape, port, request.link);
                booked.push(route.and_then(|entry| switching.gate_for(link, entry.1)));
                core.port(Field::DecTag)
                    .inspect(|tag| tag.write_noise(&mut frame, port, passages[id].tag));
                let size =
                    if request.size >> core.bits(Field::ReqSize) == 0 { request.size } else { 0 };
                let inputs = core.slot_frame([(port, fdlgen_spec::Request { size, ..request })]);
                let [request, decision] = [(&layout.request, &inputs), (&layout.decision, &frame)]
                    .map(|(fields, frame)| BeatField::pack(fields, core, frame, port));
                record.push((Recorded { slot, port, request, decision }, booked[id].is_some()));
            }
            if frames.back().is_none_or(|last: &(u64, Vec<u32>)| last.1 != frame) {
                // The core's slot 0 is the node's cycle 1, and its outputs change a cycle after a slot's edge.
                frames.push_back((
                    (slot + latency - 1) * cycles + 2 + u64::from(design.node_output_cycles()),
                    frame,
                ));
            }
            last_busy = if counts.steering().is_empty() { last_busy } else { last_busy.max(slot) };
            slot += 1;
        }
        model.drain(&mut fates);

        let slot_ticks = (u128::from(cycles) * TICKS) as f64;
        let fibre = (design.input_fibre(latency as u32) * slot_ticks).round() as u128;
        let jitter =
            design.physical().map_or(0.0, |physical| physical.jitter_ns / physical.slot_ns);
        let light = |(id, Passage { input, ticks, arrival, .. }): (usize, Passage)| {
            let delay = fibre + random.random_range(0..=(jitter * slot_ticks) as u128);
            let light = Light {
                id: id as u64,
                input,
                wavelength: arrival.map_or(0, |one| one.request.wavelength),
                ticks: ticks.start + delay..ticks.end + delay,
                slack: 0,
                booked: booked.get(id).copied().flatten(),
                due: Due::All,
            };
            (light, fates.0.get(&(id as u64)).copied())
        };
        let lights =
            passages.into_iter().enumerate().map(light).sorted_by_key(|light| light.0.ticks.start);
        let end = (slot + latency + 1) * cycles + COUNTING_CYCLES;
        Self { counts, faults, frames, lights: lights.collect(), record, end }
    }

    pub(super) fn count(&self, counted: Counted) -> u64 {
        match counted {
            Counted::Faults(kind) => self.faults.get(&kind).copied().unwrap_or(0),
            _ => self.counts.of(counted),
        }
    }
}
