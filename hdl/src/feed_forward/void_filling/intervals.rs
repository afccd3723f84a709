use super::{Plan, longest_hold, void_picker::VoidPicker};
use crate::{
    common::{FirstOne, OneHotMux},
    feed_forward::{Coding, DelayLineSelector},
    kit::*,
};

/// Searches one wavelength's list of voids for a burst's best line, and books it if told to.
///
/// The state is {..., until 1, from 1, until 0, from 0, horizon}, in slots from now. A booking
/// keeps the rest of its void in place. The gap in front of it takes an empty entry, and is
/// forgotten if there is none. Area grows with the voids, and only with the logarithm of the times.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct VoidList {
    about: About,
    pub state: Input,
    /// The slots that the burst holds.
    pub holds: Input,
    pub offset: Input,
    /// The wavelength's place in the assignment's order.
    pub rank: Output,
    /// {fits, line}
    pub offer: Output,
    pub book: Input<bool>,
    pub after: Output,
    /// Entry 0 is the endless void behind the horizon.
    from: Vec<Local>,
    until: Vec<Local>,
    selector: Vec<DelayLineSelector>,
    /// Where the burst would start and end in each void.
    start: Vec<Local>,
    finish: Vec<Local>,
    picker: VoidPicker,
    front_from: OneHotMux,
    front_until: OneHotMux,
    new_from: Vec<Local>,
    new_until: Vec<Local>,
    is_empty: Local,
    first_empty: FirstOne,
    leaves_gap: Local<bool>,
    time_width: Param,
    ages: Param,
}

impl VoidList {
    /// `ages`: the result is for the next slot.
    pub(super) fn new(plan: &Plan, voids: usize, ages: bool) -> Self {
        let (width, entries) = (width_of(plan.reach()), voids + 1);
        Self {
            about: About::of::<Self>(),
            state: Input::word((2 * voids + 1) * width),
            holds: Input::word(width_of(longest_hold(plan))),
            offset: Input::word(width_of(plan.max_offset)),
            rank: Output::word(VoidPicker::rank_width(plan)),
            offer: Output::word(width_of(plan.last_line()) + 1),
            book: Input::bit(),
            after: Output::word((2 * voids + 1) * width),
            from: Local::words(entries, width),
            until: Local::words(entries, width),
            selector: vec![DelayLineSelector::new(plan, Coding::plain(plan)); entries],
            start: Local::words(entries, width),
            finish: Local::words(entries, width),
            picker: VoidPicker::new(plan, entries),
            front_from: OneHotMux::new(entries, width),
            front_until: OneHotMux::new(entries, width),
            new_from: Local::words(entries, width),
            new_until: Local::words(entries, width),
            is_empty: Local::word(voids),
            first_empty: FirstOne::new(voids),
            leaves_gap: Local::bit(),
            time_width: Param(width),
            ages: Param::flag(ages),
        }
    }
}

impl Logic for VoidList {
    #[hdl_gen]
    fn update(&mut self) {
        self.from[0].next = self.state.val();
        self.until[0].next = 0.into();
        for e in 1..self.from.len() {
            self.from[e].next = self.state.val() >> ((2 * e - 1) * self.time_width.val());
            self.until[e].next = self.state.val() >> (2 * e * self.time_width.val());
        }
        self.is_empty.next = 0.into();
        for e in 0..self.from.len() {
            self.selector[e].horizon.next = (self.from[e].val() - self.offset.val())
                & (self.from[e].val() >= self.offset.val());
            self.start[e].next = self.selector[e].delay.val() + self.offset.val();
            self.finish[e].next = self.start[e].val() + self.holds.val();
            self.picker.fits[e].next = self.selector[e].fits.val()
                & (e == 0 || self.finish[e].val() <= self.until[e].val());
            self.picker.line[e].next = self.selector[e].line.val();
            self.picker.gap[e].next = self.selector[e].gap.val();

            self.front_from.choice[e].next = self.from[e].val();
            self.front_until.choice[e].next = self.start[e].val();
            self.new_from[e].next = self.from[e].val();
            if self.book.val() & self.picker.chosen.val().get_bit(e) {
                self.new_from[e].next = self.finish[e].val();
            }
            if e > 0 {
                self.is_empty.next = self
                    .is_empty
                    .val()
                    .replace_bit(e - 1, self.new_from[e].val() == self.until[e].val());
            }
        }
        self.rank.next = self.picker.rank.val();
        self.offer.next = self.picker.offer.val();

        self.front_from.select.next = self.picker.chosen.val();
        self.front_until.select.next = self.picker.chosen.val();
        self.leaves_gap.next =
            self.book.val() & (self.front_from.chosen.val() != self.front_until.chosen.val());
        self.first_empty.candidates.next = self.is_empty.val();
        self.after.next = 0.into();
        for e in 0..self.from.len() {
            self.new_until[e].next = self.until[e].val();
            if e > 0 && self.leaves_gap.val() & self.first_empty.first.val().get_bit(e - 1) {
                self.new_from[e].next = self.front_from.chosen.val();
                self.new_until[e].next = self.front_until.chosen.val();
            }
            if self.ages.val() == 1 {
                self.new_from[e].next = self.new_from[e].val() - self.new_from[e].val().any();
                self.new_until[e].next = self.new_until[e].val() - self.new_until[e].val().any();
            }
            if e == 0 {
                self.after.next = self.new_from[0].val();
            } else {
                self.after.next = self
                    .after
                    .val()
                    .replace_bit((2 * e - 1) * self.time_width.val(), self.new_from[e].val())
                    .replace_bit(2 * e * self.time_width.val(), self.new_until[e].val());
            }
        }
    }
}
