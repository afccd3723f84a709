//! What a wrapper's streams, switch signals and counters must show, from the reference model.

use std::collections::VecDeque;

use fdlgen_spec::{Arrival, Axi, BeatField, Design, Field, Masks, Request};
use num_bigint::BigUint;

use super::Wrapped;
use crate::expected::{Counts, Switches};

/// From the first slot after a reset.
pub(super) struct StreamModel<'a> {
    design: &'a Design,
    axi: &'a Axi,
    latency: u64,
    pub counts: Counts<'a>,
    cycle: u64,
    /// This slot's beats, each with its cycle.
    beats: Vec<(u64, Request)>,
    /// The core's inputs, as those beats set them.
    asked: Vec<u32>,
    /// The decisions' beats that are still to come, each with its cycle.
    due: VecDeque<(u64, BigUint)>,
    /// The core's outputs for the slots that are still to show, each with its first cycle.
    frames: VecDeque<(u64, Vec<u32>)>,
    pub switches: Switches<'a>,
    last_busy: u64,
    pub extra_guard: u32,
    pub masks: Masks,
}

impl<'a> StreamModel<'a> {
    pub(super) fn new(Wrapped { design, axi, manifest, .. }: &'a Wrapped) -> Self {
        Self {
            design,
            axi,
            latency: manifest.bus.as_ref().map_or(0, |bus| bus.latency.into()),
            counts: Counts::new(design, manifest.latency),
            cycle: 0,
            beats: Vec::new(),
            asked: design.interface().slot_frame([]),
            due: VecDeque::new(),
            frames: VecDeque::new(),
            switches: Switches::new(design),
            last_busy: 0,
            extra_guard: 0,
            masks: Masks::all_usable(design.shape()),
        }
    }

    /// The value that each output lane must have in this cycle, in which `offered` is on the stream.
    pub(super) fn step(&mut self, offered: Option<&BigUint>) -> Vec<(Field, u32, u32)> {
        let (cycles, now) = (u64::from(self.design.cycles_per_slot()), self.cycle);
        let is_ready = self.beats.len() < self.axi.ports as usize;
        if let Some(beat) = offered.filter(|_| is_ready) {
            let request = self.take_in(beat);
            self.beats.push((now, request));
        }
        if now % cycles == cycles - 1 {
            self.decide(now / cycles);
        }
        let decision = self.due.pop_front_if(|due| due.0 == now).map(|due| due.1);
        let mut lanes = vec![
            (Field::ReqTready, 0, is_ready.into()),
            (Field::SlotStart, 0, (cycles > 1 && now % cycles == 0).into()),
            (Field::DecTvalid, 0, decision.is_some().into()),
        ];
        let bytes = decision
            .into_iter()
            .flat_map(|beat| beat.to_bytes_le().into_iter().chain(std::iter::repeat(0)))
            .zip(0..self.axi.interface.lanes(Field::DecTdata));
        lanes.extend(bytes.map(|(byte, lane)| (Field::DecTdata, lane, byte.into())));
        self.switches.step(self.frames.pop_front_if(|frame| frame.0 == now).map(|frame| frame.1));
        lanes.extend(self.switches.lanes(Field::OutValid));
        self.cycle += 1;
        lanes
    }

    fn take_in(&mut self, beat: &BigUint) -> Request {
        let (core, port) = (self.design.interface(), self.beats.len() as u32);
        BeatField::unpack(&self.axi.request, core, beat, &mut self.asked, port);
        let request = core.read_request(&self.asked, port, self.design.shape().least_request());
        Request {
            size: if request.size == 0 { 0 } else { request.size + self.extra_guard },
            ..request
        }
    }

    fn decide(&mut self, slot: u64) {
        let core = self.design.interface();
        let all =
            (0..).zip(&self.beats).map(|(port, &(_, request))| Arrival { slot, port, request });
        let mut frame = self.counts.decide(&Vec::from_iter(all));
        if let Some((asked, returned)) = core.port(Field::ReqTag).zip(core.port(Field::DecTag)) {
            frame[returned.word..][..returned.words()].copy_from_slice(asked.slice(&self.asked));
        }
        for (port, &(cycle, _)) in (0..).zip(&self.beats) {
            let beat = BeatField::pack(&self.axi.decision, core, &frame, port);
            self.due.push_back((cycle + self.latency, beat));
        }
        if !self.beats.is_empty() || !self.counts.steering().is_empty() {
            self.last_busy = self.cycle;
        }
        self.beats.clear();
        self.frames
            .push_back((slot * u64::from(self.design.cycles_per_slot()) + self.latency, frame));
    }

    /// Whether every burst has met its fate, and the counters have had time to catch up.
    pub(super) fn is_at_rest(&self) -> bool {
        const COUNTING_CYCLES: u64 = 24;
        let waited = self.latency + u64::from(self.design.cycles_per_slot()) + COUNTING_CYCLES;
        self.beats.is_empty() && self.cycle > self.last_busy + waited && self.counts.is_settled()
    }
}
