//! Bursts that come too close together on one optical input for the gates to part them.

use std::{
    collections::{HashSet, VecDeque},
    ops::Range,
};

use fdlgen_spec::{Arrival, Arrivals, Design, Exit, Gates, Route};

use crate::{Cause, Fate, Observer, Outcome, Workload};

/// The slots in which a burst's light may be on its input.
pub(crate) fn light_of(Arrival { slot, request, .. }: &Arrival, gates: Gates) -> Range<u64> {
    let start = slot + u64::from(request.offset);
    start..start + u64::from(request.size + gates.tail)
}

/// Whether `other` damages a burst on the same input: it is still there `lead` slots before that
/// burst, or begins before that burst ends.
pub(crate) fn damages(other: &Range<u64>, burst: &Range<u64>, gates: Gates) -> bool {
    other.start < burst.end && burst.start < other.end + u64::from(gates.lead)
}

/// Holds each fate back until no later request can damage its burst, and then passes it on.
pub struct Damage {
    gates: Gates,
    /// For each input: the light that can still matter, and its burst's id.
    lights: Vec<Vec<(Range<u64>, u64)>>,
    /// Those whose fate has not been passed on yet.
    damaged: HashSet<u64>,
    held: VecDeque<Fate>,
    /// The slot of the last request.
    now: u64,
}

impl Damage {
    /// `None` if no burst can be damaged, and for traffic that is not made of inputs: what that would do
    /// to them says nothing about a real switch.
    pub fn of(design: &Design, workload: &Workload) -> Option<Self> {
        let gates = design.gates()?;
        let can_crowd = match (workload, design.traffic().map(|traffic| &traffic.arrivals)) {
            (Workload::Trace { .. }, _) => true,
            (_, Ok(Arrivals::Serial(serial))) => serial.spacing < gates.spacing(),
            _ => false,
        };
        can_crowd.then(|| Self {
            gates,
            lights: vec![Vec::new(); gates.inputs as usize],
            damaged: HashSet::new(),
            held: VecDeque::new(),
            now: 0,
        })
    }

    /// Takes every request in turn, before its fate.
    pub fn announce(&mut self, id: u64, arrival: &Arrival) {
        let (gates, light) = (self.gates, light_of(arrival, self.gates));
        let on_input = &mut self.lights[arrival.request.input as usize];
        on_input.retain(|(other, _)| other.end + u64::from(gates.lead) > arrival.slot);
        for (other, other_id) in on_input.iter() {
            self.damaged.extend(damages(other, &light, gates).then_some(id));
            self.damaged.extend(damages(&light, other, gates).then_some(*other_id));
        }
        on_input.push((light, id));
        self.now = arrival.slot;
    }

    /// `None` comes after the last fate.
    pub fn take(&mut self, fate: Option<Fate>, mut pass_on: impl FnMut(Fate)) {
        let (now, gates) = (fate.map_or(u64::MAX, |_| self.now), self.gates);
        self.held.extend(fate);
        let is_over = |fate: &mut Fate| light_of(&fate.burst.arrival, gates).end <= now;
        while let Some(fate) = self.held.pop_front_if(is_over) {
            let is_damaged = self.damaged.remove(&fate.burst.id);
            pass_on(match fate.outcome {
                Outcome::Sent { .. } if is_damaged => Fate { outcome: Outcome::Damaged, ..fate },
                _ => fate,
            });
        }
    }
}

/// An observer that is told of damage too.
pub(crate) struct BehindGates<'a, O>(pub &'a mut Damage, pub &'a mut O);

impl<O: Observer> Observer for BehindGates<'_, O> {
    fn entry(&mut self, port: u32, route: Route) {
        self.1.entry(port, route);
    }

    fn exit(&mut self, exit: Exit) {
        self.1.exit(exit);
    }

    fn fate(&mut self, fate: Fate) {
        self.0.take(Some(fate), |fate| self.1.fate(fate));
    }

    fn loss(&mut self, cause: Cause) {
        self.1.loss(cause);
    }

    fn content(&mut self, packets: u64, slots: u64) {
        self.1.content(packets, slots);
    }
}
