//! One module for each buffer's rule.

mod feed_forward;
mod fibre_loop;
mod multi_stage;
mod packed_horizons;
mod packed_voids;
mod priority;
mod recirculating;
mod timeline;
mod whole_switch;
mod xorshift;

use fdlgen_spec::{Arrival, Buffer, Design, Exit, Hop, Masks, Route};

use crate::{Burst, Cause, Corner, Fate, Observer};

trait Scheduler {
    /// Decides a well-formed request. Calls come in (slot, port) order.
    fn arrive(&mut self, burst: Burst, observer: &mut impl Observer);
    /// Completes every slot up to and including `slot`, with no further arrivals in them.
    fn finish(&mut self, _slot: u64, _observer: &mut impl Observer) {}
    /// How near the buffer is to losing bursts, from 0 to 1. It only guides splitting: a poor
    /// measure costs time, and no accuracy. `margin` is about half a burst.
    fn pressure(&self, now: u64, margin: u64) -> f64;
    /// From the next request on.
    fn set_masks(&mut self, _masks: &Masks) {}
    /// Gives its random choices another future.
    fn reseed(&mut self, _seed: u64) {}
}

/// A design's scheduler, just after reset. It works only when something happens, so idle slots
/// cost nothing.
#[derive(Clone)]
pub struct Model {
    /// One for each link, or one for all.
    buffers: Vec<Kind>,
}

#[derive(Clone)]
enum Kind {
    PackedHorizons(packed_horizons::PackedHorizons),
    PackedVoids(packed_voids::PackedVoids),
    Horizon(feed_forward::FeedForward<timeline::Horizon>),
    VoidFilling(feed_forward::FeedForward<timeline::Voids>),
    HorizonSwitch(whole_switch::WholeSwitch<timeline::Horizon>),
    VoidFillingSwitch(whole_switch::WholeSwitch<timeline::Voids>),
    MultiStage(multi_stage::MultiStage),
    Priority(priority::Priority),
    Loop(fibre_loop::FibreLoop),
    Recirculating(recirculating::Recirculating),
}

macro_rules! each_kind {
    ($model:expr, $scheduler:ident => $body:expr) => {
        match $model {
            Kind::PackedHorizons($scheduler) => $body,
            Kind::PackedVoids($scheduler) => $body,
            Kind::Horizon($scheduler) => $body,
            Kind::VoidFilling($scheduler) => $body,
            Kind::HorizonSwitch($scheduler) => $body,
            Kind::VoidFillingSwitch($scheduler) => $body,
            Kind::MultiStage($scheduler) => $body,
            Kind::Priority($scheduler) => $body,
            Kind::Loop($scheduler) => $body,
            Kind::Recirculating($scheduler) => $body,
        }
    };
}

impl Kind {
    fn new(design: &Design, link: u32) -> Self {
        use self::{
            feed_forward::FeedForward, packed_horizons::PackedHorizons, packed_voids::PackedVoids,
            whole_switch::WholeSwitch,
        };
        use fdlgen_spec::Scheduler::{Horizon, VoidFilling};
        match design.buffer() {
            Buffer::FeedForward(buffer) => match (
                buffer.scheduler,
                buffer.conversion.is_some() || buffer.tells_requests_apart(),
            ) {
                (Horizon, false) => PackedHorizons::new(design, buffer).map_or_else(
                    || Kind::Horizon(FeedForward::new(design, buffer)),
                    Kind::PackedHorizons,
                ),
                (VoidFilling, false) => PackedVoids::new(design, buffer).map_or_else(
                    || Kind::VoidFilling(FeedForward::new(design, buffer)),
                    Kind::PackedVoids,
                ),
                (Horizon, true) => Kind::HorizonSwitch(WholeSwitch::new(design, buffer)),
                (VoidFilling, true) => Kind::VoidFillingSwitch(WholeSwitch::new(design, buffer)),
            },
            Buffer::MultiStage(_) => {
                Kind::MultiStage(multi_stage::MultiStage::new(design.shape(), link))
            }
            Buffer::Priority(buffer) => Kind::Priority(priority::Priority::new(buffer)),
            Buffer::Loop(buffer) => Kind::Loop(fibre_loop::FibreLoop::new(buffer)),
            Buffer::Recirculating(buffer) => {
                Kind::Recirculating(recirculating::Recirculating::new(design, buffer))
            }
        }
    }
}

impl Model {
    pub fn new(design: &Design) -> Self {
        let first = Kind::new(design, 0);
        let serves_all = matches!(first, Kind::HorizonSwitch(_) | Kind::VoidFillingSwitch(_));
        let others =
            (1..design.shape().buffers).filter(|_| !serves_all).map(|link| Kind::new(design, link));
        Self { buffers: [first].into_iter().chain(others).collect() }
    }

    /// Decides well-formed requests, which come in (slot, port) order and are numbered from `first_id`.
    pub fn arrive(&mut self, first_id: u64, arrivals: &[Arrival], observer: &mut impl Observer) {
        let bursts = (first_id..).zip(arrivals).map(|(id, &arrival)| Burst { id, arrival });
        if let [only] = &mut self.buffers[..] {
            return each_kind!(only, scheduler => arrive_all(scheduler, bursts, observer));
        }
        for burst in bursts {
            let link = burst.arrival.request.link;
            let (buffer, observer) =
                (&mut self.buffers[link as usize], &mut OnLink(link, observer));
            each_kind!(buffer, scheduler => scheduler.arrive(burst, observer));
        }
        // A link that gets no request must not keep its fates from a log for ever.
        if let Some(before) = arrivals.last().and_then(|last| last.slot.checked_sub(1)) {
            self.finish(before, observer);
        }
    }

    /// From the next request on. At first they are those of the design's `[traffic]`.
    pub fn set_masks(&mut self, masks: &Masks) {
        self.buffers.iter_mut().for_each(|buffer| each_kind!(buffer, own => own.set_masks(masks)));
    }

    /// Completes every slot up to and including `slot`.
    pub fn finish(&mut self, slot: u64, observer: &mut impl Observer) {
        if let [only] = &mut self.buffers[..] {
            return each_kind!(only, scheduler => scheduler.finish(slot, observer));
        }
        for (link, buffer) in (0..).zip(&mut self.buffers) {
            each_kind!(buffer, scheduler => scheduler.finish(slot, &mut OnLink(link, observer)));
        }
    }

    /// Runs on until every burst has met its fate.
    pub fn drain(&mut self, observer: &mut impl Observer) {
        self.finish(u64::MAX, observer);
    }

    /// Each buffer's.
    #[inline]
    pub(crate) fn pressures(&self, now: u64, margin: u64) -> impl Iterator<Item = f64> {
        self.buffers.iter().map(move |buffer| each_kind!(buffer, own => own.pressure(now, margin)))
    }

    pub(crate) fn reseed(&mut self, seed: u64) {
        self.buffers.iter_mut().for_each(|buffer| each_kind!(buffer, own => own.reseed(seed)));
    }
}

/// A function for each kind, so that the compiler tunes each loop on its own.
#[inline(never)]
fn arrive_all(
    scheduler: &mut impl Scheduler,
    bursts: impl Iterator<Item = Burst>,
    observer: &mut impl Observer,
) {
    for burst in bursts {
        scheduler.arrive(burst, observer);
    }
}

/// Names the link in what a buffer of one link reports.
struct OnLink<'a, O>(u32, &'a mut O);

impl<O: Observer> Observer for OnLink<'_, O> {
    fn entry(&mut self, port: u32, route: Route) {
        self.1.entry(port, route);
    }

    fn exit(&mut self, exit: Exit) {
        self.1.exit(Exit { link: self.0, ..exit });
    }

    fn hop(&mut self, hop: Hop) {
        self.1.hop(hop);
    }

    fn fate(&mut self, fate: Fate) {
        self.1.fate(fate);
    }

    fn loss(&mut self, cause: Cause) {
        self.1.loss(cause);
    }

    fn corner(&mut self, corner: Corner) {
        self.1.corner(corner);
    }

    fn content(&mut self, packets: u64, slots: u64) {
        self.1.content(packets, slots);
    }
}
