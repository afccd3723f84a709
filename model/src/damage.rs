//! Bursts that come too close together on one optical input for the gates to part them.

use std::{collections::VecDeque, ops::Range};

use fdlgen_spec::{Arrival, Arrivals, Design, Route};

use crate::{Cause, Fate, Observer, Outcome, Workload};

/// The slots in which a burst's light is on its input.
pub(crate) fn light_of(Arrival { slot, request, .. }: &Arrival) -> Range<u64> {
    let start = slot + u64::from(request.offset);
    start..start + u64::from(request.size)
}

/// Whether `other` damages a burst on the same input: it is still there `lead` slots before that
/// burst, or begins before that burst ends.
pub(crate) fn damages(other: &Range<u64>, burst: &Range<u64>, lead: u64) -> bool {
    other.start < burst.end && burst.start < other.end + lead
}

/// Holds each fate back until no later request can damage its burst, and then passes it on.
pub struct Damage {
    lead: u64,
    /// In the order of the requests.
    held: VecDeque<Fate>,
    passed_on: usize,
    /// For each input: the light that can still matter, and its burst's number among all so far.
    lights: Vec<Vec<(Range<u64>, usize)>>,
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
        can_crowd.then_some(())?;
        Some(Self {
            lead: gates.lead.into(),
            held: VecDeque::new(),
            passed_on: 0,
            lights: vec![Vec::new(); gates.inputs as usize],
        })
    }

    /// Fates come in the order of their requests.
    pub fn take(&mut self, fate: Fate, pass_on: impl FnMut(Fate)) {
        let (arrival, lead) = (fate.burst.arrival, self.lead);
        self.release(arrival.slot, pass_on);
        let (light, number) = (light_of(&arrival), self.passed_on + self.held.len());
        self.held.push_back(fate);
        let on_input = &mut self.lights[arrival.request.input as usize];
        on_input.retain(|(other, _)| other.end + lead > arrival.slot);
        for (other, other_number) in on_input.iter() {
            let victims = [
                (number, damages(other, &light, lead)),
                (*other_number, damages(&light, other, lead)),
            ];
            for (victim, _) in victims.into_iter().filter(|victim| victim.1) {
                let outcome = &mut self.held[victim - self.passed_on].outcome;
                if let Outcome::Sent { .. } = outcome {
                    *outcome = Outcome::Damaged;
                }
            }
        }
        on_input.push((light, number));
    }

    /// After the last request.
    pub fn finish(&mut self, pass_on: impl FnMut(Fate)) {
        self.release(u64::MAX, pass_on);
    }

    fn release(&mut self, now: u64, mut pass_on: impl FnMut(Fate)) {
        while let Some(fate) =
            self.held.pop_front_if(|fate| light_of(&fate.burst.arrival).end <= now)
        {
            self.passed_on += 1;
            pass_on(fate);
        }
    }
}

/// An observer of a feed-forward buffer, which is told of damage too.
pub(crate) struct BehindGates<'a, O>(pub Damage, pub &'a mut O);

impl<O: Observer> Observer for BehindGates<'_, O> {
    fn entry(&mut self, port: u32, route: Route) {
        self.1.entry(port, route);
    }

    fn fate(&mut self, fate: Fate) {
        self.0.take(fate, |fate| self.1.fate(fate));
    }

    fn loss(&mut self, cause: Cause) {
        self.1.loss(cause);
    }
}
