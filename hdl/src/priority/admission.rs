use super::Plan;
use crate::{common::PrefixNetwork, kit::*};

/// Takes out the packets of one class that find the shared pointer at its threshold.
///
/// Until the pointer gets there no packet of this or a better class is refused, so counting them
/// all is exact up to that port, and beyond it the count only has to be large.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct Admission {
    about: About,
    pub clock: Input<Clock>,
    /// At the start of the slot.
    pub pointer: Input,
    /// The ports whose packets no worse class's threshold has taken out.
    pub present: Input,
    /// The ports with a packet of this class.
    pub of_class: Input,
    pub admitted: Output,
    count: PrefixNetwork,
    /// Positions left below the threshold.
    room: Register,
    present_q: Register,
    of_class_q: Register,
    /// The ports whose packets are within that room.
    in_room: Local,
    admitted_q: Register,
    threshold: Constant,
    _latency: usize,
}

impl Admission {
    pub(super) fn new(plan: &Plan, class: usize) -> Self {
        let (count, threshold) =
            (PrefixNetwork::count(plan.ports, plan.counting_levels()), plan.thresholds[class]);
        let counting = count.latency();
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pointer: Input::word(plan.pointer_width()),
            present: Input::word(plan.ports),
            of_class: Input::word(plan.ports),
            admitted: Output::word(plan.ports),
            count,
            room: Register::word(width_of(threshold)).stages(counting),
            present_q: Register::word(plan.ports).stages(counting),
            of_class_q: Register::word(plan.ports).stages(counting),
            in_room: Local::word(plan.ports),
            admitted_q: Register::word(plan.ports).stages(plan.stage()),
            threshold: Constant::new(width_of(threshold), threshold),
            _latency: counting + plan.stage(),
        }
    }

    pub(super) fn latency(&self) -> usize {
        self._latency
    }
}

impl Logic for Admission {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, count, room, present_q, of_class_q, admitted_q);
        self.room.d.next = (self.threshold.val() - self.pointer.val())
            & (self.pointer.val() < self.threshold.val());
        self.present_q.d.next = self.present.val();
        self.of_class_q.d.next = self.of_class.val();
        self.in_room.next = 0.into();
        for p in 0..self.present.width() {
            self.count.value[p].next = self.present.val().get_bit(p).into();
            self.in_room.next =
                self.in_room.val().replace_bit(p, self.count.running[p].val() <= self.room.q.val());
        }
        self.admitted_q.d.next =
            self.present_q.q.val() & (self.in_room.val() | !self.of_class_q.q.val());
        self.admitted.next = self.admitted_q.q.val();
    }
}
