//! The requests that a node must make of a scene, and the faults that it must count.

use std::{collections::BTreeMap, ops::Range};

use fdlgen_spec::{Arrival, Design, Gates, InputFault, Node, Request, Requests};

use super::scene::{Event, Scene, lag};

/// Light that a gate must treat as one burst.
#[derive(Clone, Debug)]
pub struct Passage {
    pub input: u32,
    /// At the tap.
    pub ticks: Range<u128>,
    /// `None` if the core is not to hear of it.
    pub arrival: Option<Arrival>,
    /// The seed of its tag.
    pub tag: u64,
}

#[derive(Default)]
pub struct Intake {
    /// In no order.
    pub passages: Vec<Passage>,
    pub faults: BTreeMap<InputFault, u64>,
}

/// Pulses or envelopes that lie so close that no gate could close between them.
struct Run {
    first: u64,
    /// The last slot in which its gate would be open.
    end: u64,
    /// The slot of its last rise.
    last_rise: u64,
    is_crowded: bool,
    ticks: Range<u128>,
}

struct Rules<'a> {
    design: &'a Design,
    node: Node,
    gates: Gates,
    extra_guard: u32,
    found: Intake,
}

impl Intake {
    /// Nothing comes of a design without a node.
    pub fn of(design: &Design, scene: &Scene, extra_guard: u32) -> Self {
        let Some((node, gates)) = design.node().zip(design.gates()) else { return Self::default() };
        let mut rules = Rules { design, node, gates, extra_guard, found: Self::default() };
        let mut labels = Vec::new();
        for (number, input) in (0..).zip(&scene.inputs) {
            rules.count(InputFault::Glitch, input.glitches);
            let stuck = input.events.iter().filter(|event| rules.is_stuck(event)).count();
            rules.count(InputFault::Stuck, stuck as u64);
            match node.requests {
                Requests::Label => labels.extend(input.events.iter().map(|event| (number, event))),
                Requests::Pulse | Requests::Envelope => rules.measure(number, &input.events),
            }
        }
        rules.share_ports(labels);
        rules.found
    }
}

impl Rules<'_> {
    fn count(&mut self, fault: InputFault, times: u64) {
        *self.found.faults.entry(fault).or_default() += times;
    }

    /// The core's slot for a request whose `detect` rose in `cycle`.
    fn slot_of(&self, cycle: u64) -> u64 {
        (cycle + lag(self.design)) / u64::from(self.design.cycles_per_slot()) + 1
    }

    fn is_stuck(&self, Event { high, .. }: &Event) -> bool {
        let (cycles, filter) = (self.design.cycles_per_slot(), self.node.shortest_cycles);
        let edges_before = |cycle: u64| (cycle + u64::from(filter)) / u64::from(cycles);
        edges_before(high.end) - edges_before(high.start)
            >= self.design.stuck_slots(self.node).into()
    }

    fn measure(&mut self, input: u32, events: &[Event]) {
        let (sizes, tail) = (&self.design.shape().sizes, u64::from(self.gates.tail));
        let [shortest, longest] = [*sizes.start(), *sizes.end()].map(u64::from);
        let (dark, mut runs) = (u64::from(self.node.dark), Vec::<Run>::new());
        let mut last_pulse = None;
        for event in events {
            let first = self.slot_of(event.high.start);
            let Some(light) = event.light.clone() else {
                self.count(InputFault::Glitch, (last_pulse != Some(first)).into());
                continue;
            };
            last_pulse = Some(first);
            let after = match self.node.requests {
                Requests::Pulse => first + longest - dark,
                _ => self.slot_of(event.high.end).max(first + 1),
            };
            let end = after - 1 + tail + dark + u64::from(self.extra_guard);
            let is_new_rise = runs.last().is_none_or(|run| run.last_rise != first);
            let is_crowded =
                runs.last().is_some_and(|run| first <= run.end + u64::from(self.gates.lead));
            self.count(InputFault::Crowded, (is_crowded && is_new_rise).into());
            match runs.last_mut().filter(|run| first <= run.end) {
                Some(run) => {
                    (run.end, run.last_rise, run.ticks.end) = (run.end.max(end), first, light.end)
                }
                None => {
                    let end = if is_crowded { end } else { end.max(first + shortest + tail - 1) };
                    runs.push(Run { first, end, last_rise: first, is_crowded, ticks: light });
                }
            }
        }
        for Run { first, end, is_crowded, ticks, .. } in runs {
            let size = end + 1 - tail - first;
            self.count(InputFault::TooLong, (!is_crowded && size > longest).into());
            let request = Request { size: size as u32, input, ..Request::default() };
            let arrival = Arrival { slot: first, port: input, request };
            let arrival = (!is_crowded && size <= longest).then_some(arrival);
            self.found.passages.push(Passage { input, ticks, arrival, tag: 0 });
        }
    }

    /// The labels come input by input, and a lower input goes first.
    fn share_ports(&mut self, labels: Vec<(u32, &Event)>) {
        let (shape, mut taken) = (self.design.shape(), std::collections::HashSet::new());
        let mut free_from = vec![0; shape.inputs as usize];
        for (input, event) in labels {
            let (port, first) = (input % self.design.ports(), self.slot_of(event.high.start));
            let request = event.label.filter(|request| shape.admits(request));
            let arrival =
                request.filter(|_| first >= free_from[input as usize]).and_then(|request| {
                    let last = first + u64::from(request.offset - shape.min_offset);
                    let slot = (first..=last).find(|&slot| taken.insert((slot, port)));
                    free_from[input as usize] = slot.unwrap_or(last) + 1;
                    let offset = request.offset - (slot? - first) as u32;
                    let request =
                        Request { size: request.size + self.extra_guard, offset, ..request };
                    Some(Arrival { slot: slot?, port, request })
                });
            self.count(InputFault::BadLabel, request.is_none().into());
            self.count(InputFault::NoPort, (request.is_some() && arrival.is_none()).into());
            let passage = |ticks| Passage { input, ticks, arrival, tag: event.tag };
            self.found.passages.extend(event.light.clone().map(passage));
        }
    }
}
