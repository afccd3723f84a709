use fdlgen_spec::Assignment;

use super::{
    Coding, Plan, invariants::ListHoldsHorizons, size_encoder::SizeEncoder,
    sorted_horizons::SortedHorizons, wavelength_tracker::WavelengthTracker,
};
use crate::{feed_forward::SchedulerPins, kit::*, proof::Invariants};

/// Join-the-shortest-queue for one port, as two short loops in series: the first finds the line
/// from the horizons' values alone, and the second names the wavelength.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(crate) struct SortedScheduler {
    about: About,
    pub clock: Input<Clock>,
    pub pins: SchedulerPins,
    encoder: SizeEncoder,
    /// The request waits here for its encoded size.
    valid_q: Register<bool>,
    horizons: SortedHorizons,
    tracker: WavelengthTracker,
    /// The decision waits here for its wavelength.
    accept_q: Register<bool>,
    line_q: Register,
}

impl SortedScheduler {
    pub(crate) fn suits(plan: &Plan) -> bool {
        plan.pipelined
            && plan.buffer.assignment == Assignment::Jsq
            && plan.ports == 1
            && plan.wavelengths > 1
            && plan.max_offset == 0
            && plan.buffer.conversion_range.is_none()
    }

    pub(crate) fn new(plan: &Plan) -> Self {
        let coding = Coding::new(plan);
        let encoder = SizeEncoder::new(plan, coding, true);
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pins: SchedulerPins::new(plan),
            valid_q: Register::flag(encoder.latency()),
            encoder,
            horizons: SortedHorizons::new(plan, coding),
            tracker: WavelengthTracker::new(plan, coding),
            accept_q: Register::flag(WavelengthTracker::LATENCY),
            line_q: Register::word(width_of(plan.last_line())).stages(WavelengthTracker::LATENCY),
        }
    }

    pub(crate) fn invariants(&self, plan: &Plan) -> Invariants {
        let taps =
            [self.horizons.taps(1 + WavelengthTracker::LATENCY), self.tracker.taps()].concat();
        Invariants::default().related(ListHoldsHorizons::new(plan), taps)
    }

    pub(crate) fn latency(&self) -> usize {
        self.encoder.latency() + 1 + WavelengthTracker::LATENCY
    }
}

impl Logic for SortedScheduler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, encoder, valid_q, horizons, tracker, accept_q, line_q);
        self.encoder.size.next = self.pins.size[0].val();
        self.valid_q.d.next = self.pins.valid[0].val();
        self.horizons.valid.next = self.valid_q.q.val();
        self.horizons.occupancy.next = self.encoder.occupancy.val();
        self.tracker.smallest.next = self.horizons.smallest.val();
        self.tracker.written.next = self.horizons.written.val();
        self.accept_q.d.next = self.horizons.accepted.val();
        self.line_q.d.next = self.horizons.line.val();
        self.pins.accept[0].next = self.accept_q.q.val();
        self.pins.line[0].next = self.line_q.q.val();
        self.pins.wavelength[0].next = self.tracker.wavelength.val();
    }
}
