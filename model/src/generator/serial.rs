//! Inputs that carry one burst at a time.
//!
//! Each input keeps a timetable, which sets the load. A burst whose request finds every port taken
//! waits with it, and the input's next burst follows it as soon as it may.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap, VecDeque},
};

use fdlgen_spec::{Arrival, Design, Request, Serial, Traffic};
use rand::RngExt;

use super::{Random, Requests, sampler::Geometric};

/// A burst's *start* is the slot of its light less the longest offset, so no request comes before it.
#[derive(Clone)]
pub(super) struct Inputs {
    spacing: u64,
    idle: Geometric,
    longest_offset: u32,
    ports: u32,
    /// Each input is always on the port of its number.
    keeps_ports: bool,
    names_inputs: bool,
    /// Each input's next start, the earliest first.
    starts: BinaryHeap<Reverse<(u64, u32)>>,
    timetables: Vec<Timetable>,
    /// No input has a start before this slot.
    now: u64,
    /// The requests of the bursts that have started, by slot.
    booked: BTreeMap<u64, Vec<(u32, Request)>>,
    due: VecDeque<Arrival>,
}

#[derive(Clone, Copy)]
struct Timetable {
    /// The first slot in which the next burst could start if none had ever waited, and the one in which it would.
    free_from: u64,
    planned: u64,
    /// The first slot in which it really can.
    dark_from: u64,
}

impl Inputs {
    /// About as many inputs start in a burst as they would at any other time.
    pub(super) fn new(
        design: &Design,
        traffic: &Traffic,
        serial: Serial,
        random: &mut Random,
    ) -> Self {
        let (busy, idle) =
            (traffic.size.mean() + f64::from(serial.spacing), Geometric::new(serial.probability));
        let timetable = |_| {
            let left = busy - random.random::<f64>() * serial.period(traffic.size.mean());
            let free_from = left.max(0.0) as u64;
            Timetable { free_from, planned: free_from + idle.draw(random) - 1, dark_from: 0 }
        };
        let timetables = Vec::from_iter((0..serial.inputs).map(timetable));
        Self {
            spacing: serial.spacing.into(),
            idle,
            longest_offset: traffic.offset.largest(),
            ports: design.ports(),
            keeps_ports: serial.inputs <= design.ports() && traffic.offset.support().count() == 1,
            names_inputs: design.gates().is_some(),
            starts: starts_of(&timetables),
            timetables,
            now: 0,
            booked: BTreeMap::new(),
            due: VecDeque::new(),
        }
    }

    /// An idle time has no memory, so those that are not over can be drawn afresh.
    pub(super) fn redraw(&mut self, random: &mut Random) {
        for table in self.timetables.iter_mut().filter(|table| table.planned > self.now) {
            table.planned = table.free_from.max(self.now + 1) + self.idle.draw(random) - 1;
        }
        self.starts = starts_of(&self.timetables);
    }

    #[inline(never)]
    pub(super) fn next(&mut self, requests: &Requests, random: &mut Random) -> Arrival {
        loop {
            if let Some(arrival) = self.due.pop_front() {
                return arrival;
            }
            let next_start = self.starts.peek().map_or(u64::MAX, |first| first.0.0);
            match self.booked.first_entry().filter(|first| *first.key() < next_start) {
                Some(first) => {
                    let (slot, booked) = first.remove_entry();
                    self.now = slot;
                    let on_ports =
                        booked.into_iter().map(|(port, request)| Arrival { slot, port, request });
                    self.due.extend(on_ports);
                }
                None => self.start_burst(requests.draw(random), random),
            }
        }
    }

    fn start_burst(&mut self, request: Request, random: &mut Random) {
        let Some(Reverse((start, input))) = self.starts.pop() else { return };
        let asked = start + u64::from(self.longest_offset - request.offset);
        let is_full =
            |slot: &u64| self.booked.get(slot).is_some_and(|all| all.len() == self.ports as usize);
        let waited = (asked..).take_while(is_full).count() as u64;
        let in_slot = self.booked.entry(asked + waited).or_default();
        let port = if self.keeps_ports { input } else { in_slot.len() as u32 };
        in_slot
            .push((port, Request { input: if self.names_inputs { input } else { 0 }, ..request }));

        let (table, held) =
            (&mut self.timetables[input as usize], u64::from(request.size) + self.spacing);
        table.free_from = table.planned + held;
        table.planned = table.free_from + self.idle.draw(random) - 1;
        table.dark_from = start + waited + held;
        self.starts.push(Reverse((table.start(), input)));
    }
}

impl Timetable {
    fn start(&self) -> u64 {
        self.planned.max(self.dark_from)
    }
}

fn starts_of(timetables: &[Timetable]) -> BinaryHeap<Reverse<(u64, u32)>> {
    timetables.iter().zip(0..).map(|(table, input)| Reverse((table.start(), input))).collect()
}
