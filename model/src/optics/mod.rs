//! The optics check: light moves through fibres and switches as a core's outputs dictate.
//!
//! It fails on two bursts in one place, and on a burst that vanishes unreported. It knows no
//! scheduling rule, so it catches a fault that the model and the hardware share.

mod converters;
mod feed_forward;
mod fibre_loop;
mod multi_stage;
mod priority;
mod real_time;
mod recirculating;
mod switches;
mod tracer;

use std::ops::Range;

use fdlgen_spec::{Buffer, Design, Exit, Hop, Masks, Route, Shape, Steering};

pub use self::{
    real_time::RealTime,
    switches::Switches,
    tracer::{Due, Light, TICKS, Tracer},
};
use crate::{Burst, Fate, Outcome};

/// What the light did wrong.
type Checked = Result<(), String>;
type Fates<'a> = &'a mut Vec<Fate>;

trait Fibres: Send {
    /// Light comes out of the fibres.
    fn emerge(&mut self, _slot: u64, _exits: &[Exit], _fates: Fates) -> Checked {
        Ok(())
    }

    /// Light passes the switches between stages. The lanes are those of this buffer, from 0.
    fn pass_on(
        &mut self,
        _slot: u64,
        _hops: &mut dyn Iterator<Item = Hop>,
        _fates: Fates,
    ) -> Checked {
        Ok(())
    }

    /// A new burst is switched to somewhere that exists.
    fn enter(&mut self, burst: Burst, route: Route, fates: Fates) -> Checked;

    /// Whether a line of no length lets a burst come out in the slot in which it goes in.
    fn enters_first(&self) -> bool {
        false
    }
}

/// The fibres and switches of one design, dark at first.
pub struct Optics {
    shape: Shape,
    /// One for each link, or one for all.
    buffers: Vec<Box<dyn Fibres>>,
    converters: converters::Converters,
    /// A masked line or wavelength is broken, and light must not be sent there.
    pub masks: Masks,
    in_flight: u64,
}

impl Optics {
    pub fn new(design: &Design) -> Self {
        let fibres = |_| -> Box<dyn Fibres> {
            match design.buffer() {
                Buffer::FeedForward(buffer) => Box::new(feed_forward::Lines::new(buffer)),
                Buffer::Priority(buffer) => Box::new(priority::Lines::new(buffer)),
                Buffer::Loop(buffer) => Box::new(fibre_loop::Loops::new(buffer)),
                Buffer::Recirculating(buffer) => Box::new(recirculating::Pool::new(buffer)),
                Buffer::MultiStage(buffer) => Box::new(multi_stage::Stages::new(buffer)),
            }
        };
        let shape = design.shape().clone();
        Self {
            buffers: (0..shape.buffers).map(fibres).collect(),
            converters: converters::Converters::new(&shape),
            masks: design.masks().clone(),
            shape,
            in_flight: 0,
        }
    }

    /// Bursts whose fate is still open.
    pub fn in_flight(&self) -> u64 {
        self.in_flight
    }

    /// Plays one slot, and leaves in `fates` those that it settled. While bursts are in flight,
    /// no slot may be left out.
    pub fn slot(
        &mut self,
        slot: u64,
        bursts: &[Burst],
        steering: &Steering,
        fates: &mut Vec<Fate>,
    ) -> Result<(), String> {
        fates.clear();
        if !bursts
            .iter()
            .map(|burst| burst.arrival.port)
            .eq(steering.entries.iter().map(|entry| entry.0))
        {
            return Err("the ports with a decision are not the ports with a request".into());
        }
        for exit in &steering.exits {
            self.check_exists(Route::Fibre { line: exit.line, wavelength: 0 })?;
            self.check_exists(exit.route)?;
        }
        let enters_first = self.buffers[0].enters_first();
        if !enters_first {
            self.emerge(slot, &steering.exits, fates)?;
        }
        for (&burst, &(port, route)) in bursts.iter().zip(&steering.entries) {
            self.check_exists(route)?;
            match route {
                Route::Drop => fates.push(burst.ends(Outcome::Dropped)),
                _ if self.shape.admits(&burst.arrival.request) => {
                    self.converters.pass(&burst, route, steering.converter_of(port))?;
                    let link = steering.link_taken(&self.shape, port, burst.arrival.request.link);
                    self.check_unbroken(&burst, link, route)?;
                    let settled = fates.len();
                    self.buffers[self.shape.buffer_of(link) as usize].enter(burst, route, fates)?;
                    let own = fates[settled..].iter_mut().filter(|fate| fate.burst.id == burst.id);
                    own.for_each(|fate| fate.link = link);
                }
                _ => {
                    return Err(format!(
                        "port {port}: a request that is out of range was accepted"
                    ));
                }
            }
        }
        if enters_first {
            self.emerge(slot, &steering.exits, fates)?;
        }
        let lanes = self.shape.switched_fibres();
        for (link, fibres) in (0..).zip(&mut self.buffers).filter(|_| !self.shape.stages.is_empty())
        {
            let own = steering.hops.iter().filter(|hop| hop.lane / lanes == link);
            fibres.pass_on(
                slot,
                &mut own.map(|&hop| Hop { lane: hop.lane % lanes, ..hop }),
                fates,
            )?;
        }
        self.in_flight = self.in_flight + bursts.len() as u64 - fates.len() as u64;
        Ok(())
    }

    fn emerge(&mut self, slot: u64, mut exits: &[Exit], fates: Fates) -> Checked {
        for (buffer, fibres) in (0..).zip(&mut self.buffers) {
            let own;
            (own, exits) = exits
                .split_at(exits.partition_point(|exit| self.shape.buffer_of(exit.link) <= buffer));
            fibres.emerge(slot, own, fates)?;
        }
        Ok(())
    }

    fn check_unbroken(&self, burst: &Burst, link: u32, route: Route) -> Checked {
        let (Route::Fibre { line, wavelength }, true) = (route, self.shape.has_masks) else {
            return Ok(());
        };
        let [lines, wavelengths] = self.masks.of_link(link, self.shape.links);
        let parts = [("line", line, lines), ("wavelength", wavelength, wavelengths)];
        match parts.into_iter().find(|&(_, number, is_usable)| !is_usable[number as usize]) {
            Some((what, number, _)) => Err(format!(
                "burst {} is sent into {what} {number} of link {link}, which is masked",
                burst.id
            )),
            None => Ok(()),
        }
    }

    fn check_exists(&self, route: Route) -> Checked {
        match route {
            Route::Fibre { line, .. } if line >= self.shape.lines() => {
                Err(format!("there is no line {line}"))
            }
            Route::Fibre { wavelength, .. } | Route::Output { wavelength }
                if wavelength >= self.shape.wavelengths =>
            {
                Err(format!("there is no wavelength {wavelength}"))
            }
            _ => Ok(()),
        }
    }
}

/// A place that one burst at a time can pass: a fibre's entrance, or an output wavelength.
#[derive(Clone, Default)]
struct Passage {
    dark_from: u64,
    user: u64,
}

/// A place whose bursts are not announced in the order in which they pass it.
#[derive(Clone, Default)]
struct Timetable(Vec<(u64, Range<u64>)>);

impl Timetable {
    fn light(
        &mut self,
        now: u64,
        slots: Range<u64>,
        burst: &Burst,
        place: impl Fn() -> String,
    ) -> Checked {
        self.0.retain(|(_, other)| other.end > now);
        if let Some((other, at)) =
            self.0.iter().find(|(_, other)| other.start < slots.end && slots.start < other.end)
        {
            return Err(format!(
                "bursts {other} and {} collide {} in slot {}",
                burst.id,
                place(),
                at.start.max(slots.start)
            ));
        }
        self.0.push((burst.id, slots));
        Ok(())
    }
}

impl Passage {
    fn light(&mut self, slot: u64, burst: &Burst, place: impl Fn() -> String) -> Checked {
        if slot < self.dark_from {
            return Err(format!("bursts {} and {} collide {}", self.user, burst.id, place()));
        }
        *self = Self { dark_from: slot + u64::from(burst.arrival.request.size), user: burst.id };
        Ok(())
    }
}

#[cfg(test)]
mod tests;
