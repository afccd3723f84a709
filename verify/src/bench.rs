//! Applies stimulus to an engine, a batch of cycles at a time, and hands the outputs to the checker.

use std::collections::VecDeque;

use fdlgen_flow::Error;
use fdlgen_sim::Outputs;
use fdlgen_spec::{Arrival, Design, Direction, Field, Interface};

use crate::{
    Simulator, Stimulus, Waveform,
    checker::{Checker, Cycle},
    pacing::Pacer,
    simulator::Simulation,
};

/// Why the stimulus ends early.
pub(crate) enum Stop {
    /// The checker has its verdict.
    Mismatch,
    Error(Error),
}

impl<E: Into<Error>> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::Error(error.into())
    }
}

pub(crate) type Step = Result<(), Stop>;

const BATCH: usize = 2048;
const REMEMBERED_BATCHES: usize = 32;

pub(crate) struct Bench<'a> {
    pub design: &'a Design,
    interface: &'a Interface,
    simulation: Simulation<'a>,
    pub checker: Checker<'a>,
    pub waveform: Option<&'a mut Waveform>,
    /// Gets what the core prints.
    pub console: &'a dyn Fn(&str),
    pub latency: u32,
    pub reset_cycles: u32,
    /// The inputs of a slot with no request.
    idle_frame: Vec<u32>,
    cycles: Vec<Cycle>,
    inputs: Vec<u32>,
    pacer: Option<Pacer<'a>>,
    /// The most frames that are applied at a time.
    batch: usize,
    outputs: Outputs,
    /// The inputs of the last batches, for shrinking a failure.
    history: VecDeque<Vec<u32>>,
    /// The next slot to be applied.
    pub slot: u64,
    /// Cycles of reset that must still follow.
    reset_left: u32,
}

impl<'a> Bench<'a> {
    pub(crate) fn new(simulator: &Simulator<'a>) -> Result<Self, Error> {
        let (design, dut) = (simulator.design, simulator.dut);
        let interface = design.interface();
        Ok(Self {
            design,
            interface,
            simulation: simulator.start()?,
            checker: Checker::new(design, dut),
            waveform: None,
            console: &|_| (),
            latency: dut.latency,
            reset_cycles: dut.reset_cycles,
            idle_frame: interface.slot_frame([]),
            cycles: Vec::new(),
            inputs: Vec::new(),
            pacer: Pacer::new(design),
            batch: (8 * BATCH / design.cycles_per_slot() as usize).min(BATCH),
            outputs: Outputs::default(),
            history: VecDeque::new(),
            slot: 0,
            reset_left: dut.reset_cycles,
        })
    }

    pub(crate) fn idle_frame(&self) -> Vec<u32> {
        self.idle_frame.clone()
    }

    /// The last inputs that were checked.
    pub(crate) fn history(&self) -> Stimulus {
        Stimulus {
            frames: self
                .history
                .iter()
                .flat_map(|batch| batch.chunks(self.idle_frame.len()))
                .map(Vec::from)
                .collect(),
        }
    }

    /// Cycles applied so far.
    pub(crate) fn elapsed(&self) -> u64 {
        let further = u64::from(self.design.cycles_per_slot() - 1);
        let is_slot = |cycle: &&Cycle| further > 0 && matches!(cycle, Cycle::Slot(_));
        let slots = self.cycles.iter().filter(is_slot).count() as u64;
        self.checker.verdict.cycles + self.cycles.len() as u64 + slots * further
    }

    pub(crate) fn reset(&mut self) -> Step {
        self.reset_left = self.reset_cycles;
        self.complete_reset()
    }

    fn complete_reset(&mut self) -> Step {
        while self.reset_left > 0 {
            let mut frame = self.idle_frame();
            self.interface.write(&mut frame, Field::Reset, 0, 1);
            self.apply(&frame)?;
        }
        Ok(())
    }

    /// Applies any inputs for one cycle. A reset that ends too soon is drawn out.
    pub(crate) fn apply(&mut self, frame: &[u32]) -> Step {
        let interface = self.interface;
        let cycle = if interface.read(frame, Field::Reset, 0) == 1 {
            let left = if self.reset_left > 0 { self.reset_left } else { self.reset_cycles };
            (self.reset_left, self.slot) = (left.saturating_sub(1), 0);
            Cycle::Reset
        } else {
            self.complete_reset()?;
            if interface.port(Field::Enable).is_some_and(|enable| enable.read(frame, 0) == 0) {
                Cycle::Stall
            } else {
                let (implied, before) =
                    (self.design.shape().least_request(), self.checker.arrivals.len());
                interface.each_high(frame, Field::ReqValid, |port| {
                    let request = interface.read_request(frame, port, implied);
                    self.checker.arrivals.push_back(Arrival { slot: self.slot, port, request });
                });
                self.slot += 1;
                Cycle::Slot((self.checker.arrivals.len() - before) as u8)
            }
        };
        self.inputs.extend_from_slice(frame);
        self.cycles.push(cycle);
        self.flush_if_full()
    }

    /// Adds a request to the last slot, or to a later one after idle slots.
    #[inline]
    pub(crate) fn offer(&mut self, arrival: &Arrival) -> Step {
        if arrival.slot >= self.slot {
            self.idle_until(arrival.slot)?;
            self.push_idle(1);
        }
        let last_frame = self.inputs.len() - self.idle_frame.len();
        let frame = &mut self.inputs[last_frame..];
        self.interface.write_request(frame, arrival.port, &arrival.request);
        self.interface.write_tag(frame, Field::ReqTag, arrival.slot, arrival.port);
        if let Some(Cycle::Slot(requests)) = self.cycles.last_mut() {
            *requests += 1;
        }
        self.checker.arrivals.push_back(*arrival);
        Ok(())
    }

    /// Long enough for every counter and timestamp in a core to run out and wrap.
    pub(crate) fn long_idle(&self) -> u64 {
        let lead = self.design.gates().map_or(0, |gates| gates.spacing());
        2 * u64::from(self.design.shape().reach() + lead + 1).next_power_of_two()
            + u64::from(self.latency)
            + 64
    }

    /// Once the buffer has been empty for long, the rest of a gap is skipped: it would show nothing new.
    #[inline]
    fn idle_until(&mut self, slot: u64) -> Step {
        const NEVER_SKIPPED: u64 = 1 << 14;
        while slot - self.slot > NEVER_SKIPPED && slot - self.slot > self.long_idle() {
            self.flush()?;
            let was_drained = self.checker.is_drained();
            self.idle(self.long_idle())?;
            if was_drained {
                self.flush()?;
                self.checker.slot += slot - self.slot;
                self.slot = slot;
            }
        }
        self.idle(slot - self.slot)
    }

    #[inline]
    pub(crate) fn idle(&mut self, mut slots: u64) -> Step {
        loop {
            self.flush_if_full()?;
            if slots == 0 {
                return Ok(());
            }
            let now = slots.min((self.batch - self.cycles.len()) as u64);
            self.push_idle(now as usize);
            slots -= now;
        }
    }

    #[inline]
    fn push_idle(&mut self, slots: usize) {
        let start = self.inputs.len();
        self.inputs.resize(start + slots * self.idle_frame.len(), 0);
        if self.design.clock_enable() || self.design.shape().has_masks {
            self.inputs[start..]
                .chunks_mut(self.idle_frame.len())
                .for_each(|frame| frame.copy_from_slice(&self.idle_frame));
        }
        self.cycles.resize(self.cycles.len() + slots, Cycle::Slot(0));
        self.slot += slots as u64;
    }

    /// Idles until every request has met its fate.
    pub(crate) fn drain(&mut self) -> Step {
        self.complete_reset()?;
        let shape = self.design.shape();
        // A faulty core may never let a packet go; a sound one has by then.
        let patience = self.slot + u64::from(shape.lines() + 2) * 2 * self.long_idle();
        loop {
            self.idle(u64::from(self.latency) + 16)?;
            self.flush()?;
            if self.checker.is_drained() {
                return Ok(());
            }
            if self.checker.verdict.first.is_some() && self.slot > patience {
                return Err(Stop::Mismatch);
            }
        }
    }

    #[inline]
    fn flush_if_full(&mut self) -> Step {
        if self.cycles.len() >= self.batch { self.flush() } else { Ok(()) }
    }

    pub(crate) fn flush(&mut self) -> Step {
        self.pacer.iter_mut().for_each(|pacer| pacer.fill(&self.cycles, &self.inputs));
        let (cycles, inputs) = self
            .pacer
            .as_ref()
            .map_or((&self.cycles, &self.inputs), |pacer| (&pacer.cycles, &pacer.inputs));
        self.simulation.run(inputs, &mut self.outputs)?;
        if !self.outputs.printed.is_empty() {
            (self.console)(&self.outputs.printed);
        }
        let (words, before) =
            (self.interface.frame_words(Direction::Output), self.checker.verdict.cycles);
        let mut unknown = self.outputs.unknown.chunks(words);
        let frames = inputs.chunks(self.idle_frame.len()).zip(self.outputs.frames.chunks(words));
        for (&cycle, (inputs, outputs)) in cycles.iter().zip(frames) {
            self.checker.check(cycle, inputs, outputs, unknown.next().unwrap_or_default());
            if self.checker.verdict.is_final {
                break;
            }
        }
        let done = (self.checker.verdict.cycles - before) as usize;
        if let Some(waveform) = &mut self.waveform {
            waveform.record(&inputs[..done * self.idle_frame.len()], &self.outputs)?;
        }
        let filled = self
            .pacer
            .as_ref()
            .map_or(0, |_| cycles[..done].iter().filter(|&&cycle| cycle == Cycle::Between).count());
        let mut checked = (done - filled) * self.idle_frame.len();
        self.cycles.clear();
        if let Some(why) = self.outputs.stop.take().filter(|_| !self.checker.verdict.is_final) {
            self.checker.core_stopped(why);
            // The cycle that was under way is part of the failure.
            checked += self.idle_frame.len();
        }
        self.inputs.truncate(checked);
        let spare =
            if self.history.len() == REMEMBERED_BATCHES { self.history.pop_front() } else { None };
        self.history.push_back(std::mem::replace(&mut self.inputs, spare.unwrap_or_default()));
        self.inputs.clear();
        if self.checker.verdict.is_final { Err(Stop::Mismatch) } else { Ok(()) }
    }
}
