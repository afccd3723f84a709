use fdlgen_spec::{Arrival, Design, Direction, Exit, Route, Steering, limits};

use crate::{Fate, GateModel, Model, Observer, Outcome};

/// The model in the form of a core: slot by slot, the outputs that it must show after its latency.
pub struct Predictor<'a> {
    design: &'a Design,
    model: Model,
    gates: Option<GateModel>,
    seen: Seen,
    frame: Vec<u32>,
    slot: u64,
}

#[derive(Default)]
struct Seen {
    steering: Steering,
    sent: [u64; limits::CLASSES as usize],
}

impl Observer for Seen {
    fn entry(&mut self, port: u32, route: Route) {
        self.steering.entries.push((port, route));
    }

    fn exit(&mut self, exit: Exit) {
        self.steering.exits.push(exit);
    }

    fn fate(&mut self, fate: Fate) {
        let class = fate.burst.arrival.request.class as usize;
        self.sent[class] += u64::from(matches!(fate.outcome, Outcome::Sent { .. }));
    }
}

impl<'a> Predictor<'a> {
    pub fn new(design: &'a Design) -> Self {
        Self {
            design,
            model: Model::new(design),
            gates: design.gates().map(GateModel::new),
            seen: Seen::default(),
            frame: vec![0; design.interface().frame_words(Direction::Output)],
            slot: 0,
        }
    }

    /// The output frame of the next slot, given its well-formed requests. Fields that mean nothing are 0.
    pub fn step(&mut self, arrivals: &[Arrival]) -> &[u32] {
        self.seen.steering.clear();
        self.model.arrive(0, arrivals, &mut self.seen);
        self.model.finish(self.slot, &mut self.seen);
        self.frame.fill(0);
        self.design.interface().write_steering(&mut self.frame, &self.seen.steering);
        if let Some(gates) = &mut self.gates {
            gates.show(self.design, self.slot, &mut self.frame);
            for (arrival, (_, route)) in arrivals.iter().zip(&self.seen.steering.entries) {
                gates.book(self.slot, &arrival.request, *route);
            }
        }
        self.slot += 1;
        &self.frame
    }

    /// The bursts of each class that get to the output, if no more arrive.
    pub fn sent_in_the_end(mut self) -> Vec<u64> {
        self.model.drain(&mut self.seen);
        self.seen.sent[..self.design.shape().classes as usize].into()
    }
}
