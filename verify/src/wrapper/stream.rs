//! What a wrapper's streams, switch signals and counters must show, from the reference model.

use std::collections::{HashMap, VecDeque};

use fdlgen_model::Predictor;
use fdlgen_spec::{
    Arrival, Axi, Bank, BeatField, Counted, Design, Field, Request, Route, Switching,
};
use num_bigint::BigUint;

use super::Wrapped;

/// From the first slot after a reset.
pub(super) struct StreamModel<'a> {
    design: &'a Design,
    axi: &'a Axi,
    latency: u64,
    predictor: Predictor<'a>,
    cycle: u64,
    /// This slot's beats, each with its cycle.
    beats: Vec<(u64, Request)>,
    /// The core's inputs, as those beats set them.
    asked: Vec<u32>,
    /// The decisions' beats that are still to come, each with its cycle.
    due: VecDeque<(u64, BigUint)>,
    /// The core's outputs for the slots that are still to show, each with its first cycle.
    frames: VecDeque<(u64, Vec<u32>)>,
    /// What showed in the last cycles, the latest first.
    shown: VecDeque<Vec<u32>>,
    /// Since reset, without the losses that the predictor counts.
    counts: HashMap<Counted, u64>,
    admitted: u64,
    last_busy: u64,
    pub extra_guard: u32,
    /// `None` while it is being written.
    pub trims: Vec<Option<u32>>,
    trims_known_from: u64,
    switching: Switching,
}

impl<'a> StreamModel<'a> {
    pub(super) fn new(Wrapped { design, axi, manifest, .. }: &'a Wrapped) -> Self {
        let (quiet, switching) = (design.resting_outputs(design.interface()), design.switching());
        Self {
            design,
            axi,
            latency: manifest.bus.as_ref().map_or(0, |bus| bus.latency.into()),
            predictor: Predictor::new(design, manifest.latency),
            cycle: 0,
            beats: Vec::new(),
            asked: design.interface().slot_frame([]),
            due: VecDeque::new(),
            frames: VecDeque::new(),
            shown: vec![quiet; 1 << Axi::TRIM_BITS].into(),
            counts: HashMap::new(),
            admitted: 0,
            last_busy: 0,
            extra_guard: 0,
            trims: vec![Some(0); switching.targets.len()],
            trims_known_from: 0,
            switching,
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
        lanes.extend(self.switch_signals());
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
        let (shape, core) = (self.design.shape(), self.design.interface());
        let all =
            (0..).zip(&self.beats).map(|(port, &(_, request))| Arrival { slot, port, request });
        let admitted = Vec::from_iter(all.filter(|arrival| shape.admits(&arrival.request)));
        let mut frame = self.predictor.step(&admitted).to_vec();
        if let Some((asked, returned)) = core.port(Field::ReqTag).zip(core.port(Field::DecTag)) {
            frame[returned.word..][..returned.words()].copy_from_slice(asked.slice(&self.asked));
        }
        let mut count = |counted| *self.counts.entry(counted).or_default() += 1;
        for (port, &(cycle, request)) in (0..).zip(&self.beats) {
            self.due.push_back((
                cycle + self.latency,
                BeatField::pack(&self.axi.decision, core, &frame, port),
            ));
            for group in [None, Some((request.link, request.class))] {
                count(Counted::Requests(group));
                if !shape.admits(&request) {
                    count(Counted::Lost(group));
                }
            }
        }
        let steering = self.predictor.steering();
        let entries =
            steering.entries.iter().map(|&(port, route)| (self.beats[port as usize].1.link, route));
        // A packet that stays in its loop is no new use of it, and is not among the exits.
        for (link, route) in
            entries.chain(steering.exits.iter().map(|exit| (exit.link, exit.route)))
        {
            if let Route::Fibre { line, .. } = route {
                count(Counted::Uses { buffer: shape.buffer_of(link), line });
            }
        }
        self.admitted += admitted.len() as u64;
        if !self.beats.is_empty() || !steering.is_empty() {
            self.last_busy = self.cycle;
        }
        self.beats.clear();
        self.frames
            .push_back((slot * u64::from(self.design.cycles_per_slot()) + self.latency, frame));
    }

    fn switch_signals(&mut self) -> Vec<(Field, u32, u32)> {
        let (core, now) = (self.design.interface(), self.cycle);
        let next = self.frames.pop_front_if(|frame| frame.0 == now).map(|frame| frame.1);
        self.shown.push_front(next.unwrap_or_else(|| self.shown[0].clone()));
        self.shown.pop_back();
        if self.trims.contains(&None) {
            self.trims_known_from = now + self.shown.len() as u64;
        }
        let ports = core.ports().filter(|port| port.field >= Field::OutValid);
        let lanes = ports.flat_map(|port| (0..port.lanes).map(move |lane| (port, lane)));
        let expected = lanes.filter_map(|(port, lane)| {
            let delay = match port.field {
                Field::GateOpen => self.trims[lane as usize % self.trims.len()]? as usize,
                Field::GateEnable | Field::GateSelect if now < self.trims_known_from => {
                    return None;
                }
                Field::GateEnable | Field::GateSelect => match self.trimmed_switch(lane) {
                    None if port.field == Field::GateEnable => {
                        return Some((port.field, lane, self.design.gates()?.is_active_low.into()));
                    }
                    age => age.unwrap_or(0),
                },
                _ => 0,
            };
            let frame = &self.shown[delay];
            core.is_meaningful(frame, port.field, lane)
                .then(|| (port.field, lane, port.read(frame, lane)))
        });
        expected.collect()
    }

    /// In binary: the cycles since the core set the gate that an input's switch must show now. If two are due, the older counts.
    fn trimmed_switch(&self, input: u32) -> Option<usize> {
        let (core, gates) = (self.design.interface(), self.design.gates()?);
        (0..self.shown.len()).rfind(|&age| {
            let mut frame = self.shown[age].clone();
            gates.apply_polarity(core, &mut frame);
            let open = self.switching.open_gates(core, &frame, (Bank::Inputs, input));
            open.iter().any(|&gate| self.trims[gate as usize] == Some(age as u32))
        })
    }

    fn groups(&self) -> impl Iterator<Item = (u32, u32)> {
        itertools::iproduct!(0..self.design.shape().links, 0..self.design.shape().classes)
    }

    /// Whether every burst has met its fate, and the counters have had time to catch up.
    pub(super) fn is_at_rest(&self) -> bool {
        const COUNTING_CYCLES: u64 = 24;
        let totals = self.groups().map(|(link, class)| self.predictor.totals(link, class));
        let waited = self.latency + u64::from(self.design.cycles_per_slot()) + COUNTING_CYCLES;
        self.beats.is_empty()
            && self.cycle > self.last_busy + waited
            && totals.map(|own| own.sent + own.lost).sum::<u64>() == self.admitted
    }

    /// Since reset.
    pub(super) fn count(&self, counted: Counted) -> u64 {
        let is_counted = |group: &(u32, u32)| matches!(counted, Counted::Lost(wanted) if wanted.is_none_or(|wanted| wanted == *group));
        let lost = self
            .groups()
            .filter(is_counted)
            .map(|(link, class)| self.predictor.totals(link, class).lost);
        self.counts.get(&counted).unwrap_or(&0) + lost.sum::<u64>()
    }
}
