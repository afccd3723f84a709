use fdlgen_spec::FibreLoop;

use super::loop_tracker::LoopTracker;
use crate::{
    common::{BusyTimer, FirstOne},
    kit::*,
    proof::Tap,
};

/// The void-avoiding schedule: the first packet to find the output free is sent, looping packets
/// before new ones. A new packet that does not takes the lowest empty loop.
///
/// Depth grows with the logarithm of the loops, and in step with the ports.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct VoidAvoider {
    about: About,
    pub clock: Input<Clock>,
    pub valid: Vec<Input<bool>>,
    /// The port's packet goes straight to the output.
    pub direct: Vec<Output<bool>>,
    /// The loop that it enters, one-hot; or zero.
    pub entered: Vec<Output>,
    /// The loop that is emptied to the output, one-hot; or zero.
    pub sent: Output,
    /// The loops whose packets have used their turns.
    pub discarded: Output,
    /// The slot, modulo the loops' length.
    phase: Register,
    earlier_phase: Register,
    tracker: Vec<LoopTracker>,
    occupied: Local,
    due: Local,
    spent: Local,
    output_timer: BusyTimer,
    first_due: FirstOne,
    /// Empty once the turns have been dealt with.
    vacant: Local,
    /// No packet has taken the output so far.
    output_open: Local<bool>,
    taken: Local,
    grant: Local,
    lowest_vacant: Vec<FirstOne>,
    last_phase: Param,
}

impl VoidAvoider {
    /// In the order that `StampsNameTurns` takes them.
    pub(super) fn taps(&self, age: usize) -> Vec<Tap> {
        let mut own = self.output_timer.taps("scheduler.output_timer", age);
        own.push(Tap::new("scheduler.phase", &self.phase, age));
        let trackers = self.tracker.iter().enumerate().flat_map(|(index, tracker)| {
            tracker
                .taps(&format!("scheduler.tracker{}", Tap::index(index, self.tracker.len())), age)
        });
        own.into_iter().chain(trackers).collect()
    }

    pub(super) fn new(ports: usize, buffer: &FibreLoop) -> Self {
        let (loops, size) = (buffer.loops as usize, buffer.size as usize);
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            valid: Input::bits(ports),
            direct: Output::bits(ports),
            entered: Output::words(ports, loops),
            sent: Output::word(loops),
            discarded: Output::word(loops),
            phase: Register::word(width_of(size - 1)).reset_to(0),
            earlier_phase: Register::word(width_of(size - 1)).stages(2),
            tracker: vec![LoopTracker::new(buffer); loops],
            occupied: Local::word(loops),
            due: Local::word(loops),
            spent: Local::word(loops),
            output_timer: BusyTimer::new(size),
            first_due: FirstOne::new(loops),
            vacant: Local::word(loops),
            output_open: Local::bit(),
            taken: Local::word(loops),
            grant: Local::word(loops),
            lowest_vacant: vec![FirstOne::new(loops); ports],
            last_phase: Param(size - 1),
        }
    }
}

impl Logic for VoidAvoider {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, phase, earlier_phase, output_timer);
        self.phase.d.next =
            (self.phase.q.val() + 1) & (self.phase.q.val() != self.last_phase.val());
        self.earlier_phase.d.next = self.phase.q.val();
        self.occupied.next = 0.into();
        self.due.next = 0.into();
        self.spent.next = 0.into();
        for l in 0..self.tracker.len() {
            self.occupied.next = self.occupied.val().replace_bit(l, self.tracker[l].occupied.val());
            self.due.next = self.due.val().replace_bit(l, self.tracker[l].due.val());
            self.spent.next = self.spent.val().replace_bit(l, self.tracker[l].spent.val());
        }

        self.first_due.candidates.next = self.due.val();
        self.sent.next = self.first_due.first.val() & self.output_timer.free.val();
        self.discarded.next = self.due.val() & self.spent.val() & !self.sent.val();
        self.vacant.next =
            !self.occupied.val() | self.sent.val() | (self.due.val() & self.spent.val());
        self.output_open.next = self.output_timer.free.val() & !self.due.val().any();
        self.taken.next = 0.into();
        for p in 0..self.valid.len() {
            self.direct[p].next = self.valid[p].val() & self.output_open.val();
            self.lowest_vacant[p].candidates.next = self.vacant.val() & !self.taken.val();
            if p == 0 {
                // Of the loops that are due, the lowest is the one sent, so port 0 need not wait to learn which.
                self.lowest_vacant[p].candidates.next = !self.occupied.val()
                    | (self.due.val() & self.spent.val())
                    | (self.due.val() & self.output_timer.free.val());
            }
            self.grant.next =
                self.lowest_vacant[p].first.val() & (self.valid[p].val() & !self.output_open.val());
            self.entered[p].next = self.grant.val();
            self.taken.next = self.taken.val() | self.grant.val();
            self.output_open.next = self.output_open.val() & !self.valid[p].val();
        }
        self.output_timer.hold.next = self.last_phase.val() > 0 && !self.output_open.val();
        self.output_timer.further.next = self.last_phase.val().into();

        for l in 0..self.tracker.len() {
            self.tracker[l].clock.next = self.clock.val();
            self.tracker[l].phase.next = self.phase.q.val();
            self.tracker[l].earlier_phase.next = self.earlier_phase.q.val();
            self.tracker[l].vacant.next = self.vacant.val().get_bit(l);
            self.tracker[l].enter.next = self.taken.val().get_bit(l);
        }
    }
}
