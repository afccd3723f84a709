//! Judges the outputs of each cycle against the model and the optics.

use std::collections::VecDeque;

use fdlgen_model::{
    Burst, Cause, Corner, Damage, DecisionLog, Fate, Model, Observer, Optics, RealTime, Tally,
};
use fdlgen_spec::{Arrival, Design, Direction, Exit, Field, Hop, Route, Steering};

use crate::{
    Coverage, Dut, Mismatch, gate_check::GateCheck, mask_trail::MaskTrail, tag_check::TagCheck,
};

/// What was applied in one cycle.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cycle {
    Reset,
    /// `ce` was low.
    Stall,
    /// A later cycle of a slot that lasts several.
    Between,
    /// A slot with this many requests.
    Slot(u8),
}

pub(crate) struct Checker<'a> {
    design: &'a Design,
    latency: usize,
    lenient: bool,
    /// The output words that are all zero in a slot in which nothing happens.
    strobes: Vec<usize>,
    /// The word of `slot_start`.
    slot_start: Option<usize>,
    model: Model,
    optics: Optics,
    pub real_time: Option<RealTime>,
    gates: Option<GateCheck<'a>>,
    tags: Option<TagCheck<'a>>,
    masks: Option<MaskTrail<'a>>,
    /// Requests that have been applied and not yet judged, and their number in each slot.
    pub arrivals: VecDeque<Arrival>,
    in_pipeline: VecDeque<u8>,
    /// The next slot to be judged.
    pub slot: u64,
    next_id: u64,
    previous: Cycle,
    /// The outputs of the previous cycle, if it was no slot's edge.
    held: Vec<u32>,
    pub watcher: Watcher<'a>,
    actual: Steering,
    bursts: Vec<Burst>,
    fates: Vec<Fate>,
    pub verdict: Verdict,
}

#[derive(Default)]
pub(crate) struct Verdict {
    pub cycles: u64,
    pub mismatches: u64,
    pub first: Option<Mismatch>,
    /// The light can no longer be followed, so there is no point in going on.
    pub is_final: bool,
}

/// Collects what the model expects, and the statistics of the design's own traffic.
#[derive(Default)]
pub(crate) struct Watcher<'a> {
    expected: Steering,
    pub coverage: Coverage,
    /// `None` during stress.
    pub tally: Option<Tally>,
    pub log: Option<&'a mut DecisionLog>,
    /// The gates are held to their model, and the optics check lets no other burst be damaged.
    pub damage: Option<Damage>,
}

impl Watcher<'_> {
    /// `None` is the end of a replication.
    pub(crate) fn count(&mut self, fate: Option<Fate>) {
        let Self { tally: Some(tally), log, damage, .. } = self else { return };
        let mut record = |fate| {
            tally.fate(fate);
            log.iter_mut().for_each(|log| log.record(fate));
        };
        match damage {
            Some(damage) => damage.take(fate, record),
            None => fate.into_iter().for_each(&mut record),
        }
    }
}

/// Routes and fates are counted from the hardware's outputs. Only what no port shows comes from the
/// model: the causes of loss, and the content.
impl Observer for Watcher<'_> {
    #[inline]
    fn entry(&mut self, port: u32, route: Route) {
        self.expected.entries.push((port, route));
    }

    fn exit(&mut self, exit: Exit) {
        self.expected.exits.push(exit);
    }

    fn conversion(&mut self, port: u32, converter: u32) {
        self.expected.conversions.push((port, converter));
    }

    fn deflection(&mut self, port: u32) {
        self.expected.deflections.push(port);
    }

    fn hop(&mut self, hop: Hop) {
        self.expected.hops.push(hop);
    }

    fn corner(&mut self, corner: Corner) {
        self.coverage.corners[corner as usize] += 1;
    }

    fn loss(&mut self, cause: Cause) {
        self.coverage.causes[cause as usize] += 1;
        self.tally.iter_mut().for_each(|tally| tally.loss(cause));
    }

    fn content(&mut self, packets: u64, slots: u64) {
        self.tally.iter_mut().for_each(|tally| tally.content(packets, slots));
    }
}

impl<'a> Checker<'a> {
    pub(crate) fn new(design: &'a Design, dut: &Dut) -> Self {
        // The switch drivers have a check of their own.
        let strobes = design
            .interface()
            .ports()
            .filter(|port| port.field.is_strobe() && !port.field.is_driver());
        Self {
            design,
            latency: dut.latency as usize,
            lenient: dut.is_foreign,
            strobes: strobes.flat_map(|port| port.word..port.word + port.words()).collect(),
            slot_start: design.interface().port(Field::SlotStart).map(|port| port.word),
            model: Model::new(design),
            optics: Optics::new(design),
            real_time: RealTime::new(design),
            gates: GateCheck::new(design, dut.latency),
            tags: TagCheck::new(design),
            masks: MaskTrail::new(design),
            arrivals: VecDeque::new(),
            in_pipeline: VecDeque::new(),
            slot: 0,
            next_id: 0,
            previous: Cycle::Reset,
            held: Vec::new(),
            watcher: Watcher { coverage: Coverage::new(design), ..Watcher::default() },
            actual: Steering::default(),
            bursts: Vec::new(),
            fates: Vec::new(),
            verdict: Verdict::default(),
        }
    }

    /// Whether every request so far has met its fate.
    pub(crate) fn is_drained(&self) -> bool {
        self.arrivals.is_empty()
            && self.optics.in_flight() == 0
            && self.gates.as_ref().is_none_or(GateCheck::is_dark)
    }

    /// `unknown` marks the output bits that are X; it may be empty.
    #[inline]
    pub(crate) fn check(&mut self, cycle: Cycle, inputs: &[u32], outputs: &[u32], unknown: &[u32]) {
        let previous = std::mem::replace(&mut self.previous, cycle);
        if matches!(previous, Cycle::Stall | Cycle::Between) || self.slot_start.is_some() {
            self.check_pace([previous, cycle], outputs);
        }
        match cycle {
            Cycle::Reset if previous == Cycle::Reset => {}
            Cycle::Reset => self.restart(),
            Cycle::Stall | Cycle::Between => outputs.clone_into(&mut self.held),
            Cycle::Slot(requests) => {
                self.in_pipeline.push_back(requests);
                let due = if self.in_pipeline.len() > self.latency {
                    self.in_pipeline.pop_front()
                } else {
                    None
                };
                self.tags.iter_mut().for_each(|tags| tags.slot(inputs, due.is_some()));
                if let Some(masks) =
                    self.masks.as_mut().and_then(|trail| trail.slot(inputs, due.is_some()))
                {
                    self.model.set_masks(&masks);
                    self.optics.masks = masks;
                }
                if unknown.iter().any(|&bits| bits != 0) {
                    self.check_unknown(outputs, unknown);
                }
                let is_quiet = due.unwrap_or(0) == 0
                    && self.optics.in_flight() == 0
                    && self.strobes.iter().all(|&word| outputs[word] == 0);
                if !is_quiet {
                    self.judge(due.unwrap_or(0).into(), outputs);
                }
                if let Some(mismatch) =
                    self.gates.as_mut().and_then(|gates| gates.check(self.slot, outputs))
                {
                    self.fail(mismatch, true);
                }
                self.slot += u64::from(due.is_some());
            }
        }
        self.verdict.cycles += 1;
    }

    /// `slot_start` marks the slots' edges, and the other outputs change only after those.
    fn check_pace(&mut self, [previous, cycle]: [Cycle; 2], outputs: &[u32]) {
        let is_steady =
            |word: usize| self.held[word] == outputs[word] || Some(word) == self.slot_start;
        if matches!(previous, Cycle::Stall | Cycle::Between) && !(0..outputs.len()).all(is_steady) {
            let when = if previous == Cycle::Stall { "while ce is low" } else { "within a slot" };
            self.fail(
                Mismatch::of_outputs(&format!("outputs that hold {when}"), "they changed".into()),
                true,
            );
        }
        let expected = u32::from(cycle != Cycle::Between);
        if let Some(actual) = self
            .slot_start
            .map(|word| outputs[word])
            .filter(|&level| cycle != Cycle::Reset && level != expected)
        {
            self.fail(
                Mismatch::of_outputs(
                    &format!("slot_start = {expected}"),
                    format!("slot_start = {actual}"),
                ),
                true,
            );
        }
    }

    /// The core itself has ended the simulation.
    #[cold]
    pub(crate) fn core_stopped(&mut self, why: String) {
        self.fail(
            Mismatch::of_outputs("a core that runs on, with its assertions holding", why),
            true,
        );
    }

    #[cold]
    fn restart(&mut self) {
        let lost_in_pipeline: usize = self.in_pipeline.drain(..).map(usize::from).sum();
        self.arrivals.drain(..lost_in_pipeline);
        (self.model, self.optics) = (Model::new(self.design), Optics::new(self.design));
        self.real_time.iter_mut().for_each(RealTime::restart);
        (self.slot, self.next_id, self.tags) = (0, 0, TagCheck::new(self.design));
        self.masks = MaskTrail::new(self.design);
        self.gates = GateCheck::new(self.design, self.latency as u32);
    }

    #[cold]
    fn check_unknown(&mut self, outputs: &[u32], unknown: &[u32]) {
        let interface = self.design.interface();
        let steering = |frame: &[u32]| {
            let mut steering = Steering::default();
            interface.read_steering(frame, &mut steering).map(|()| steering)
        };
        let as_ones: Vec<u32> =
            outputs.iter().zip(unknown).map(|(known, unknown)| known | unknown).collect();
        if !self.lenient || steering(outputs) != steering(&as_ones) {
            let ports = interface
                .data_ports(Direction::Output)
                .filter(|port| port.slice(unknown).iter().any(|&bits| bits != 0));
            let names: Vec<_> = ports.map(|port| port.name()).collect();
            self.fail(
                Mismatch::of_outputs(
                    "known values after reset",
                    format!("X on {}", names.join(", ")),
                ),
                true,
            );
        }
    }

    fn judge(&mut self, requests: usize, outputs: &[u32]) {
        self.expect(requests);
        if let Some(gates) = &mut self.gates {
            gates.book(self.slot, &self.bursts, &self.watcher.expected);
        }
        self.watcher.coverage.record(self.slot, &self.bursts, &self.watcher.expected);
        if let Err(port) = self.design.interface().read_steering(outputs, &mut self.actual) {
            return self.fail(
                Mismatch::of_outputs(
                    "no acceptance without a burst",
                    format!("{port} is high while its valid bit is low"),
                ),
                true,
            );
        }
        let optics = self.optics.slot(self.slot, &self.bursts, &self.actual, &mut self.fates).err();
        if optics.is_some() || self.actual != self.watcher.expected {
            let mismatch =
                Mismatch::between(self.design, &self.bursts, &self.watcher.expected, &self.actual);
            let is_final = optics.is_some();
            self.fail(Mismatch { optics, ..mismatch }, is_final);
        }
        if let Some(mismatch) =
            self.tags.as_ref().and_then(|tags| tags.check(outputs, &self.watcher.expected))
        {
            self.fail(mismatch, false);
        }
        self.gates.iter_mut().for_each(|gates| gates.settle(&self.fates));
        if let Some(real_time) = &mut self.real_time {
            self.fates.iter().for_each(|fate| real_time.pass(self.slot, fate));
        }
        if let Some(tally) = &mut self.watcher.tally {
            self.actual.entries.iter().for_each(|&(port, route)| tally.entry(port, route));
            self.actual.exits.iter().for_each(|&exit| tally.exit(exit));
            self.fates.iter().for_each(|&fate| self.watcher.count(Some(fate)));
        }
    }

    /// Runs the model through the slot.
    fn expect(&mut self, requests: usize) {
        self.watcher.expected.clear();
        self.bursts.clear();
        for _ in 0..requests {
            let Some(arrival) = self.arrivals.pop_front() else { break };
            if self.design.shape().admits(&arrival.request) {
                if let (Some(damage), Some(_)) = (&mut self.watcher.damage, &self.watcher.tally) {
                    damage.announce(self.next_id, &arrival);
                }
                self.model.arrive(self.next_id, &[arrival], &mut self.watcher);
            } else {
                self.watcher.expected.entries.push((arrival.port, Route::Drop));
            }
            self.bursts.push(Burst { id: self.next_id, arrival });
            self.next_id += 1;
        }
        self.model.finish(self.slot, &mut self.watcher);
        self.watcher.expected.entries.sort_unstable_by_key(|entry| entry.0);
        let shape = self.design.shape();
        self.watcher.expected.exits.sort_by_key(|exit| shape.buffer_of(exit.link));
    }

    #[cold]
    fn fail(&mut self, mismatch: Mismatch, is_final: bool) {
        let phase = if self.watcher.tally.is_some() { "traffic" } else { "stress" };
        let verdict = &mut self.verdict;
        verdict.mismatches += u64::from(!verdict.is_final);
        verdict.first.get_or_insert(Mismatch {
            phase,
            cycle: verdict.cycles,
            slot: self.slot,
            ..mismatch
        });
        // Only a record of the hardware's decisions is worth going on for.
        verdict.is_final |= is_final || self.watcher.log.is_none();
    }
}
