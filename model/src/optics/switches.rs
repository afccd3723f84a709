//! The light at a core's gates, in whole slots.

use fdlgen_spec::{Design, Gates, Route};

use super::tracer::{Due, Light, TICKS, Tracer};
use crate::{
    Burst,
    damage::{damages, light_of},
};

/// Tells a tracer of each burst, and of how much of it must get through.
pub struct Switches<'a> {
    pub tracer: Tracer<'a>,
    gates: Gates,
    advance: u64,
    /// Some burst has come too close to another.
    pub has_been_crowded: bool,
}

impl<'a> Switches<'a> {
    /// `None` if the design has no `[gates]`.
    pub fn new(design: &'a Design, latency: u32) -> Option<Self> {
        let (tracer, gates) = (Tracer::new(design, 1)?, design.gates()?);
        Some(Self {
            tracer,
            gates,
            advance: design.gate_advance(latency).into(),
            has_been_crowded: false,
        })
    }

    /// A well-formed request, whose light comes whatever its `route` is.
    pub fn announce(&mut self, Burst { id, arrival }: Burst, link: u32, route: Route) {
        let (gates, request) = (self.gates, arrival.request);
        let (announced, later) = (light_of(&arrival, gates), 1 + u64::from(gates.lead));
        let slots = announced.start + later - self.advance..announced.end + later - self.advance;
        let (mut due, slack) = (Due::All, u128::from(gates.tail) * TICKS);
        for other in self.tracer.lights().filter(|other| other.input == request.input) {
            let others =
                (other.ticks.start / TICKS) as u64..((other.ticks.end + slack) / TICKS) as u64;
            for (victim, is_damaged) in [
                (&mut due, damages(&others, &slots, gates)),
                (&mut other.due, damages(&slots, &others, gates)),
            ] {
                if is_damaged {
                    (*victim, self.has_been_crowded) = (Due::Any, true);
                }
            }
        }
        self.tracer.shine(Light {
            id,
            input: request.input,
            wavelength: request.wavelength,
            ticks: u128::from(slots.start) * TICKS..u128::from(slots.end) * TICKS - slack,
            slack,
            booked: self.tracer.switching().gate_for(link, route),
            due,
        });
    }
}
