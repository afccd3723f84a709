use fdlgen_spec::FibreLoop;

use crate::{kit::*, proof::Tap};

/// Follows the packet in one loop: when it completes a turn, and whether that turn is its last.
///
/// A turn always ends in the same phase of the loop's length, so a stamp and a comparator do the
/// work of a counter, and do it outside the scheduling loop.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct LoopTracker {
    about: About,
    pub clock: Input<Clock>,
    /// The slot, modulo the loop's length.
    pub phase: Input,
    /// The phase two slots ago.
    pub earlier_phase: Input,
    /// The loop is empty once this slot's turn has been dealt with.
    pub vacant: Input<bool>,
    /// A new packet enters.
    pub enter: Input<bool>,
    pub occupied: Output<bool>,
    /// The packet completes a turn in this slot.
    pub due: Output<bool>,
    /// It may not start another.
    pub spent: Output<bool>,
    is_occupied: Register<bool>,
    just_entered: Register<bool>,
    /// The phase of the slot before each turn's end.
    stamp: Register,
    is_due: Register<bool>,
    /// Turns that may follow the current one.
    turns_left: Register,
    is_spent: Register<bool>,
    size: Param,
    /// Zero for none.
    limit: Param,
}

impl LoopTracker {
    pub(super) fn taps(&self, path: &str, age: usize) -> Vec<Tap> {
        let flags = [
            ("is_occupied", &self.is_occupied),
            ("just_entered", &self.just_entered),
            ("is_due", &self.is_due),
            ("is_spent", &self.is_spent),
        ];
        let words = [("stamp", &self.stamp), ("turns_left", &self.turns_left)];
        let flags = flags.map(|(name, register)| Tap::new(format!("{path}.{name}"), register, age));
        flags
            .into_iter()
            .chain(words.map(|(name, register)| Tap::new(format!("{path}.{name}"), register, age)))
            .collect()
    }

    pub(super) fn new(buffer: &FibreLoop) -> Self {
        let (size, limit) = (buffer.size as usize, buffer.max_circulations.unwrap_or(0) as usize);
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            phase: Input::word(width_of(size - 1)),
            earlier_phase: Input::word(width_of(size - 1)),
            vacant: Input::bit(),
            enter: Input::bit(),
            occupied: Output::bit(),
            due: Output::bit(),
            spent: Output::bit(),
            is_occupied: Register::flag(1),
            just_entered: Register::flag(1),
            stamp: Register::word(width_of(size - 1)).reset_to(0),
            is_due: Register::flag(1),
            turns_left: Register::word(width_of(limit.saturating_sub(1))),
            is_spent: Register::bit(),
            size: Param(size),
            limit: Param(limit),
        }
    }
}

impl Logic for LoopTracker {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, is_occupied, just_entered, stamp, is_due, turns_left, is_spent);
        self.is_occupied.d.next = self.enter.val() | !self.vacant.val();
        self.just_entered.d.next = self.enter.val();
        if self.just_entered.q.val() {
            self.stamp.d.next = self.earlier_phase.val();
            self.is_due.d.next = self.size.val() == 2;
        } else {
            self.stamp.d.next = self.stamp.q.val();
            self.is_due.d.next =
                self.is_occupied.q.val() & (self.stamp.q.val() == self.phase.val());
        }
        self.occupied.next = self.is_occupied.q.val();
        self.due.next = self.is_due.q.val();
        if self.size.val() == 1 {
            self.due.next = self.is_occupied.q.val();
        }

        self.turns_left.d.next = self.turns_left.q.val();
        self.is_spent.d.next = self.is_spent.q.val();
        if self.limit.val() > 0 && self.vacant.val() {
            self.turns_left.d.next = (self.limit.val() - 1).into();
            self.is_spent.d.next = self.limit.val() == 1;
        } else if self.due.val() {
            self.turns_left.d.next = self.turns_left.q.val() - 1;
            self.is_spent.d.next = self.turns_left.q.val() == 1;
        }
        self.spent.next = self.limit.val() > 0 && self.is_spent.q.val();
    }
}
