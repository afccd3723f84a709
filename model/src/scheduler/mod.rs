//! One module for each buffer's rule.

mod feed_forward;
mod fibre_loop;
mod priority;
mod recirculating;
mod timeline;
mod xorshift;

use fdlgen_spec::{Arrival, Buffer, Design};

use crate::{Burst, Observer};

trait Scheduler {
    /// Decides a well-formed request. Calls come in (slot, port) order.
    fn arrive(&mut self, burst: Burst, observer: &mut impl Observer);
    /// Completes every slot up to and including `slot`, with no further arrivals in them.
    fn finish(&mut self, _slot: u64, _observer: &mut impl Observer) {}
}

/// A design's scheduler, just after reset. It works only when something happens, so idle slots
/// cost nothing.
pub struct Model(Kind);

enum Kind {
    Horizon(feed_forward::FeedForward<timeline::Horizon>),
    VoidFilling(feed_forward::FeedForward<timeline::Bookings>),
    Priority(priority::Priority),
    Loop(fibre_loop::FibreLoop),
    Recirculating(recirculating::Recirculating),
}

macro_rules! each_kind {
    ($model:expr, $scheduler:ident => $body:expr) => {
        match &mut $model.0 {
            Kind::Horizon($scheduler) => $body,
            Kind::VoidFilling($scheduler) => $body,
            Kind::Priority($scheduler) => $body,
            Kind::Loop($scheduler) => $body,
            Kind::Recirculating($scheduler) => $body,
        }
    };
}

impl Model {
    pub fn new(design: &Design) -> Self {
        Self(match design.buffer() {
            Buffer::FeedForward(buffer) => match buffer.scheduler {
                fdlgen_spec::Scheduler::Horizon => {
                    Kind::Horizon(feed_forward::FeedForward::new(design, buffer))
                }
                fdlgen_spec::Scheduler::VoidFilling => {
                    Kind::VoidFilling(feed_forward::FeedForward::new(design, buffer))
                }
            },
            Buffer::Priority(buffer) => Kind::Priority(priority::Priority::new(buffer)),
            Buffer::Loop(buffer) => Kind::Loop(fibre_loop::FibreLoop::new(buffer)),
            Buffer::Recirculating(buffer) => {
                Kind::Recirculating(recirculating::Recirculating::new(design, buffer))
            }
        })
    }

    /// Decides well-formed requests, which come in (slot, port) order and are numbered from `first_id`.
    pub fn arrive(&mut self, first_id: u64, arrivals: &[Arrival], observer: &mut impl Observer) {
        each_kind!(self, scheduler => for (id, &arrival) in (first_id..).zip(arrivals) {
            scheduler.arrive(Burst { id, arrival }, observer);
        });
    }

    /// Completes every slot up to and including `slot`.
    pub fn finish(&mut self, slot: u64, observer: &mut impl Observer) {
        each_kind!(self, scheduler => scheduler.finish(slot, observer));
    }

    /// Runs on until every burst has met its fate.
    pub fn drain(&mut self, observer: &mut impl Observer) {
        self.finish(u64::MAX, observer);
    }
}
