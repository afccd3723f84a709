use fdlgen_spec::{Arrival, Design, Direction, Exit, Field, Hop, Masks, Route, Steering, limits};

use crate::{Fate, GateModel, Model, Observer, Outcome};

/// The model in the form of a core: slot by slot, the outputs that it must show after its latency.
pub struct Predictor<'a> {
    design: &'a Design,
    model: Model,
    gates: Option<GateModel<'a>>,
    seen: Seen,
    frame: Vec<u32>,
    slot: u64,
}

/// What has become of the bursts of one link and class.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub sent: u64,
    pub lost: u64,
}

struct Seen {
    steering: Steering,
    /// By link, then class.
    totals: Vec<[Totals; limits::CLASSES as usize]>,
}

impl Observer for Seen {
    fn entry(&mut self, port: u32, route: Route) {
        self.steering.entries.push((port, route));
    }

    fn exit(&mut self, exit: Exit) {
        self.steering.exits.push(exit);
    }

    fn conversion(&mut self, port: u32, converter: u32) {
        self.steering.conversions.push((port, converter));
    }

    fn deflection(&mut self, port: u32) {
        self.steering.deflections.push(port);
    }

    fn hop(&mut self, hop: Hop) {
        self.steering.hops.push(hop);
    }

    fn fate(&mut self, fate: Fate) {
        let request = fate.burst.arrival.request;
        let totals = &mut self.totals[request.link as usize][request.class as usize];
        match fate.outcome {
            Outcome::Sent { .. } => totals.sent += 1,
            Outcome::Dropped | Outcome::Overwritten | Outcome::Damaged => totals.lost += 1,
        }
    }
}

impl<'a> Predictor<'a> {
    /// With a least offset, the gates' timing depends on the core's latency.
    pub fn new(design: &'a Design, latency: u32) -> Self {
        Self {
            design,
            model: Model::new(design),
            gates: GateModel::new(design, latency),
            seen: Seen {
                steering: Steering::default(),
                totals: vec![Default::default(); design.shape().links as usize],
            },
            frame: vec![0; design.interface().frame_words(Direction::Output)],
            slot: 0,
        }
    }

    /// The output frame of the next slot, given its well-formed requests. Fields that mean nothing are 0, and so are the tags.
    pub fn step(&mut self, arrivals: &[Arrival]) -> &[u32] {
        self.seen.steering.clear();
        self.model.arrive(0, arrivals, &mut self.seen);
        self.model.finish(self.slot, &mut self.seen);
        self.frame.fill(0);
        self.design.interface().write_steering(&mut self.frame, &self.seen.steering);
        for &(port, route) in &self.seen.steering.entries {
            if let Route::Fibre { line, .. } = route {
                let delay = self.design.shape().delays[line as usize];
                self.design.interface().write(&mut self.frame, Field::DecDelay, port, delay);
            }
        }
        if let Some(gates) = &mut self.gates {
            gates.show(self.slot, &mut self.frame);
            gates.book(self.slot, arrivals.iter(), &self.seen.steering);
        }
        self.slot += 1;
        &self.frame
    }

    /// From the next slot on.
    pub fn set_masks(&mut self, masks: &Masks) {
        self.model.set_masks(masks);
    }

    /// The routes of the last slot.
    pub fn steering(&self) -> &Steering {
        &self.seen.steering
    }

    /// Of the bursts whose fate is certain.
    pub fn totals(&self, link: u32, class: u32) -> Totals {
        self.seen.totals[link as usize][class as usize]
    }

    /// Runs on, with no further request, until every burst has met its fate.
    pub fn drain(&mut self) {
        self.model.drain(&mut self.seen);
    }
}
