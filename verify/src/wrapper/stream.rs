//! What a wrapper's streams, switch signals and counters must show, from the reference model.

use std::collections::{HashMap, VecDeque};

use fdlgen_model::Predictor;
use fdlgen_spec::{Arrival, Axi, Counted, Design, Direction, Field, Request, Route};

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
    /// The decisions' beats that are still to come, each with its cycle.
    due: VecDeque<(u64, u64)>,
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
}

impl<'a> StreamModel<'a> {
    pub(super) fn new(Wrapped { design, axi, manifest, .. }: &'a Wrapped) -> Self {
        let quiet = vec![0; design.interface().frame_words(Direction::Output)];
        Self {
            design,
            axi,
            latency: manifest.bus.as_ref().map_or(0, |bus| bus.latency.into()),
            predictor: Predictor::new(design),
            cycle: 0,
            beats: Vec::new(),
            due: VecDeque::new(),
            frames: VecDeque::new(),
            shown: vec![quiet; 1 << Axi::TRIM_BITS].into(),
            counts: HashMap::new(),
            admitted: 0,
            last_busy: 0,
            extra_guard: 0,
            trims: vec![Some(0); (design.shape().links * design.shape().lines()) as usize],
        }
    }

    /// The value that each output lane must have in this cycle, in which `offered` is on the stream.
    pub(super) fn step(&mut self, offered: Option<u64>) -> Vec<(Field, u32, u32)> {
        let (cycles, now) = (u64::from(self.design.cycles_per_slot()), self.cycle);
        let is_ready = self.beats.len() < self.axi.ports as usize;
        if let Some(beat) = offered.filter(|_| is_ready) {
            self.beats.push((now, self.request_in(beat)));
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
            .flat_map(u64::to_le_bytes)
            .zip(0..self.axi.interface.lanes(Field::DecTdata));
        lanes.extend(bytes.map(|(byte, lane)| (Field::DecTdata, lane, byte.into())));
        lanes.extend(self.switch_signals());
        self.cycle += 1;
        lanes
    }

    fn request_in(&self, beat: u64) -> Request {
        let (core, mut frame) = (self.design.interface(), self.design.interface().slot_frame([]));
        self.axi
            .request
            .iter()
            .for_each(|own| core.write(&mut frame, own.field, 0, own.unpack(beat)));
        let request = core.read_request(&frame, 0, self.design.shape().least_request());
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
        let frame = self.predictor.step(&admitted).to_vec();
        let mut count = |counted| *self.counts.entry(counted).or_default() += 1;
        for (port, &(cycle, request)) in (0..).zip(&self.beats) {
            self.due.push_back((
                cycle + self.latency,
                Axi::beat_of(&self.axi.decision, core, &frame, port),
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
        let ports = core.ports().filter(|port| port.field >= Field::OutValid);
        let lanes = ports.flat_map(|port| (0..port.lanes).map(move |lane| (port, lane)));
        let expected = lanes.filter_map(|(port, lane)| {
            let delay = match port.field {
                Field::GateOpen => self.trims[lane as usize % self.trims.len()]?,
                _ => 0,
            };
            let frame = &self.shown[delay as usize];
            core.is_meaningful(frame, port.field, lane)
                .then(|| (port.field, lane, port.read(frame, lane)))
        });
        expected.collect()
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
