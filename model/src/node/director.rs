//! Makes up scenes: bursts of any phase and real length and, if asked, every fault of an input.

use std::ops::{Range, RangeInclusive};

use fdlgen_spec::{BeatField, Design, Field, Node, Request, Requests, Result};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::scene::{Event, Input, Scene, cycle_of, lag};
use crate::{TICKS, Workload};

pub struct Director<'a> {
    design: &'a Design,
    node: Node,
    random: Xoshiro256PlusPlus,
    /// What the node adds to each size.
    pub extra_guard: u32,
    inputs: Vec<Track>,
}

#[derive(Clone, Default)]
struct Track {
    input: Input,
    /// The ticks from which `detect` may rise again, the fibre is dark, and a gate could pass another burst.
    low_from: u128,
    dark_from: u128,
    clear_from: u128,
}

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    /// `detect` is high for a moment, before the burst.
    Spike,
    /// It drops within an envelope, or rises again within a pulse's burst.
    Stutter,
    /// The burst leaves the one before too little room.
    Crowding,
    /// An envelope is too long, or a label's field out of range.
    Excess,
    /// A label's stop bit is high.
    Unframed,
    Stuck,
}

impl<'a> Director<'a> {
    pub fn new(design: &'a Design, node: Node, seed: u64) -> Self {
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self { design, node, random, extra_guard: 0, inputs: Vec::new() }
    }

    /// So many requests of the design's traffic, from `first_cycle` on. A burst that finds its input busy comes later.
    pub fn traffic(&mut self, first_cycle: u64, requests: u64) -> Result<Scene> {
        let workload = Workload::Traffic { requests, seed: self.random.random() };
        let (mut source, mut arrivals) = (workload.source(self.design, 0)?, Vec::new());
        let start = self.begin(first_cycle);
        while source.fill(&mut arrivals).map(|()| !arrivals.is_empty())? {
            for arrival in &arrivals {
                let tick = start + u128::from(arrival.slot) * self.slots(1);
                self.play(tick, arrival.request, None);
            }
        }
        Ok(self.finish())
    }

    /// Bursts of every kind for about these cycles, in lulls and rushes, some of them with a flaw.
    pub fn stress(&mut self, cycles: Range<u64>) -> Scene {
        use Flaw::*;
        const FLAWED: f64 = 0.15;
        let (start, end) = (self.begin(cycles.start), u128::from(cycles.end) * TICKS);
        let shape = self.design.shape();
        for input in 0..shape.inputs {
            let mut tick = start;
            while tick < end {
                let mut field = |field| self.extreme_or_any(shape.range_of(field));
                let request = Request {
                    size: field(Field::ReqSize),
                    offset: field(Field::ReqOffset),
                    class: field(Field::ReqClass),
                    link: field(Field::ReqLink),
                    wavelength: field(Field::ReqWavelength),
                    input,
                };
                let flaws = [Spike, Spike, Stutter, Crowding, Crowding, Excess, Unframed, Stuck];
                let flaw = flaws[self.random.random_range(0..flaws.len())];
                let flaw = self.random.random_bool(FLAWED).then_some(flaw);
                tick = self.play(tick, request, flaw);
                let is_lull = (tick - start) * 6 / (end - start) % 3 == 1;
                let pause = if is_lull { 3 * shape.inputs.min(4) * shape.sizes.end() } else { 0 };
                tick += self.random.random_range(0..=self.slots(pause));
            }
        }
        self.finish()
    }

    fn begin(&mut self, first_cycle: u64) -> u128 {
        self.inputs = vec![Track::default(); self.design.shape().inputs as usize];
        u128::from(first_cycle + 1) * TICKS + self.recovery()
    }

    fn finish(&mut self) -> Scene {
        let end = self.inputs.iter().map(|track| track.low_from.max(track.clear_from)).max();
        let inputs = self.inputs.drain(..).map(|track| track.input).collect();
        Scene { inputs, end: cycle_of(end.unwrap_or(0)) + 1 }
    }

    fn slots(&self, count: u32) -> u128 {
        u128::from(count) * u128::from(self.design.cycles_per_slot()) * TICKS
    }

    /// The shortest level that is believed, whatever its phase.
    fn shortest(&self) -> u128 {
        u128::from(self.node.shortest_cycles) * TICKS
    }

    /// For how long an input that has lost track of its labels must be low.
    fn recovery(&self) -> u128 {
        let is_label = self.node.requests == Requests::Label;
        self.shortest()
            + u128::from(self.design.label_cycles(self.node) * u32::from(is_label)) * TICKS
    }

    /// Mistakes lie at the ends of a range.
    fn extreme_or_any<T: Copy + PartialOrd + rand::distr::uniform::SampleUniform>(
        &mut self,
        range: RangeInclusive<T>,
    ) -> T {
        match self.random.random_range(0..6) {
            0 => *range.start(),
            1 => *range.end(),
            _ => self.random.random_range(range),
        }
    }

    /// A tick in the slot that follows `earliest`. Often it is the first or last that the node puts into one slot.
    fn phase_from(&mut self, earliest: u128) -> u128 {
        let slot = self.slots(1);
        let lag = u128::from(lag(self.design)) * TICKS;
        let boundary = (earliest + lag).next_multiple_of(slot) - lag;
        match self.random.random_range(0..6) {
            0 => boundary,
            1 => boundary + 1,
            _ => earliest + self.random.random_range(0..slot),
        }
    }

    /// Adds one burst, at `wanted` or as soon as its input is free. Returns the tick of its rise.
    fn play(&mut self, wanted: u128, request: Request, flaw: Option<Flaw>) -> u128 {
        let request = Request { size: request.size.max(self.node.dark + 1), ..request };
        let mut track = std::mem::take(&mut self.inputs[request.input as usize]);
        track.low_from = track.low_from.max(wanted);
        if flaw == Some(Flaw::Spike) {
            self.spike(&mut track);
        }
        let is_label = self.node.requests == Requests::Label;
        let is_crowding = flaw == Some(Flaw::Crowding) && !is_label;
        let free_from = if is_crowding { track.dark_from } else { track.clear_from };
        let offset = self.slots(request.offset);
        let rise = self.phase_from(track.low_from.max(free_from.saturating_sub(offset)));
        let lit = self.slots(request.size - self.node.dark);
        let length = self.extreme_or_any(lit - self.slots(1) + 1..=lit);
        let (size, length) = match self.node.requests {
            Requests::Pulse => {
                (*self.design.shape().sizes.end(), self.pulse(&mut track, rise, flaw))
            }
            Requests::Envelope => (request.size, self.envelope(&mut track, rise, length, flaw)),
            Requests::Label => {
                self.label(&mut track, rise, request, rise + offset..rise + offset + length, flaw);
                (request.size, length)
            }
        };
        let spacing = self.design.gates().map_or(0, |gates| gates.spacing());
        let taken = self
            .slots(size)
            .max(length.next_multiple_of(self.slots(1)) + self.slots(self.node.dark));
        track.dark_from = rise + offset + length;
        track.clear_from = rise + offset + taken + self.slots(spacing + self.extra_guard);
        self.inputs[request.input as usize] = track;
        rise
    }

    /// Too short for the filter, or else for a start bit.
    fn spike(&mut self, track: &mut Track) {
        let Node { requests, shortest_cycles, cycles_per_bit, .. } = self.node;
        let as_start_bit = if requests == Requests::Label { cycles_per_bit / 2 } else { 0 };
        let longest = as_start_bit.max(shortest_cycles - 1);
        if longest > 0 {
            let (first, cycles) = (cycle_of(track.low_from), self.random.random_range(1..=longest));
            track.input.raise(first..first + u64::from(cycles));
            track.input.glitches += 1;
            track.low_from += u128::from(longest + cycles_per_bit) * TICKS + self.shortest();
        }
    }

    fn stuck_ticks(&mut self) -> u128 {
        let stuck = self.design.stuck_slots(self.node);
        self.random.random_range(self.slots(stuck - 1)..self.slots(stuck + 2)).max(self.shortest())
    }

    /// Raises `detect` for these ticks.
    fn show(&self, track: &mut Track, ticks: Range<u128>, light: Option<Range<u128>>) {
        let high = cycle_of(ticks.start)..cycle_of(ticks.end);
        track.input.raise(high.clone());
        track.input.events.push(Event { high, light, label: None, tag: 0 });
        track.low_from = ticks.end + self.shortest();
    }

    /// Returns the length of the light.
    fn pulse(&mut self, track: &mut Track, rise: u128, flaw: Option<Flaw>) -> u128 {
        let (lit, shortest) =
            (self.slots(self.design.shape().sizes.end() - self.node.dark), self.shortest());
        let width = match flaw {
            Some(Flaw::Stuck) => self.stuck_ticks(),
            Some(Flaw::Stutter) => shortest,
            _ => self.extreme_or_any(shortest..=lit.max(shortest)),
        };
        self.show(track, rise..rise + width, Some(rise..rise + lit));
        if flaw == Some(Flaw::Stutter) && 2 * shortest + self.slots(1) <= lit {
            let again = rise + self.extreme_or_any(2 * shortest..=lit - self.slots(1));
            self.show(track, again..again + shortest, None);
        }
        lit
    }

    /// Returns the length of the light.
    fn envelope(
        &mut self,
        track: &mut Track,
        rise: u128,
        length: u128,
        flaw: Option<Flaw>,
    ) -> u128 {
        let longest = self.slots(self.design.shape().sizes.end() - self.node.dark);
        let length = match flaw {
            Some(Flaw::Stuck) => self.stuck_ticks(),
            Some(Flaw::Excess) => longest + self.random.random_range(1..=self.slots(2)),
            _ => length.max(self.shortest()),
        };
        self.show(track, rise..rise + length, Some(rise..rise + length));
        let shortest = u64::from(self.node.shortest_cycles);
        if flaw == Some(Flaw::Stutter) && shortest > 1 && length >= 3 * self.shortest() {
            let (drop, changes) = (cycle_of(rise) + shortest, &mut track.input.changes);
            let last = changes.len() - 1;
            changes.splice(last..last, [drop, drop + self.random.random_range(1..shortest)]);
            track.input.glitches += 1;
        }
        length
    }

    fn label(
        &mut self,
        track: &mut Track,
        rise: u128,
        mut request: Request,
        light: Range<u128>,
        flaw: Option<Flaw>,
    ) {
        let (core, layout, tag) =
            (self.design.interface(), self.design.label(), self.random.random());
        if flaw == Some(Flaw::Excess) {
            let most = |field| (1 << core.bits(field)) - 1;
            match self.random.random_range(0..3) {
                0 if core.bits(Field::ReqSize) > 0 => request.size = 0,
                1 if core.bits(Field::ReqOffset) > 0
                    && most(Field::ReqOffset) > self.design.shape().max_offset =>
                {
                    request.offset = most(Field::ReqOffset)
                }
                _ if most(Field::ReqLink) >= self.design.shape().links => {
                    request.link = most(Field::ReqLink)
                }
                _ => {}
            }
        }
        let mut frame = core.slot_frame([(0, request)]);
        core.port(Field::ReqTag).inspect(|port| port.write_noise(&mut frame, 0, tag));
        let fields = BeatField::pack(&layout, core, &frame, 0);
        let (first, bit_cycles) = (cycle_of(rise), u64::from(self.node.cycles_per_bit));
        let mut end = first + u64::from(self.design.label_cycles(self.node));
        let (is_stuck, is_unframed) = (flaw == Some(Flaw::Stuck), flaw == Some(Flaw::Unframed));
        let mut high = first..first;
        if is_stuck {
            end = cycle_of(rise + self.stuck_ticks());
            high.end = end;
            track.input.raise(high.clone());
        } else {
            let bits = (0..BeatField::total(&layout)).map(|bit| fields.bit(bit.into()));
            for (place, _) in
                (0..).zip([true].into_iter().chain(bits).chain([is_unframed])).filter(|bit| bit.1)
            {
                track.input.raise(first + place * bit_cycles..first + (place + 1) * bit_cycles);
            }
        }
        let label = (!is_stuck && !is_unframed).then_some(request);
        track.input.events.push(Event { high, light: Some(light), label, tag });
        track.low_from =
            u128::from(end) * TICKS + 1 + if label.is_none() { self.recovery() } else { 0 };
    }
}
