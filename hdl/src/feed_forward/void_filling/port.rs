use super::{
    Form, Plan, bitmap::BitmapSearch, intervals::VoidList, longest_hold, void_picker::VoidPicker,
};
use crate::{
    feed_forward::{wavelength_assigner::WavelengthAssigner, wavelength_filter::WavelengthFilter},
    kit::*,
};

/// Decides one request from every wavelength's bookings, and adds its own.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct VoidPort {
    about: About,
    pub valid: Input<bool>,
    /// The slots that the burst holds, guard time included.
    pub holds: Input,
    pub offset: Input,
    /// The wavelengths that the burst may take.
    pub allowed: Input,
    pub state: Vec<Input>,
    pub accept: Output<bool>,
    pub line: Output,
    /// The wavelength, one-hot.
    pub grant: Output,
    /// Each wavelength's bookings for the next port; after the last, for the next slot.
    pub after: Vec<Output>,
    /// One bit for each slot that the burst holds.
    slots: Local,
    bitmap: Vec<BitmapSearch>,
    list: Vec<VoidList>,
    assigner: WavelengthAssigner,
    /// Those slots, moved by the chosen line and then by the offset.
    delayed: Local,
    booking: Local,
    delays: Vec<Param>,
    every_slot: Constant,
    line_width: Param,
    ages: Param,
}

impl VoidPort {
    /// `ages`: this is the slot's last port.
    pub(super) fn new(plan: &Plan, form: Form, ages: bool) -> Self {
        let (count, line_width) = (plan.wavelengths, width_of(plan.last_line()));
        let (bitmap, list) = match form {
            Form::Bitmap => (vec![BitmapSearch::new(plan); count], Vec::new()),
            Form::Intervals(voids) => (Vec::new(), vec![VoidList::new(plan, voids, ages); count]),
        };
        let in_bitmap = |width| if form == Form::Bitmap { width } else { 0 };
        Self {
            about: About::of::<Self>(),
            valid: Input::bit(),
            holds: Input::word(width_of(longest_hold(plan))),
            offset: Input::word(width_of(plan.max_offset)),
            allowed: Input::word(WavelengthFilter::width(plan)),
            state: Input::words(count, form.width(plan)),
            accept: Output::bit(),
            line: Output::word(line_width),
            grant: Output::word(count),
            after: Output::words(count, form.width(plan)),
            slots: Local::word(in_bitmap(longest_hold(plan))),
            bitmap,
            list,
            assigner: WavelengthAssigner::new(plan, VoidPicker::rank_width(plan), line_width + 1),
            delayed: Local::word(in_bitmap(plan.reach())),
            booking: Local::word(in_bitmap(plan.reach())),
            delays: Param::each(plan.delays.iter().copied().take(in_bitmap(usize::MAX))),
            every_slot: Constant::ones(in_bitmap(longest_hold(plan))),
            line_width: Param(line_width),
            ages: Param::flag(ages),
        }
    }
}

impl Logic for VoidPort {
    #[hdl_gen]
    fn update(&mut self) {
        self.assigner.allowed.next = self.allowed.val();
        self.grant.next = self.assigner.grant.val();
        self.line.next = self.assigner.granted_offer.val();
        self.accept.next =
            self.valid.val() & self.assigner.granted_offer.val().get_bit(self.line_width.val());

        self.slots.next = !(self.every_slot.val() << self.holds.val());
        self.delayed.next = 0.into();
        for i in 0..self.delays.len() {
            self.delayed.next = self.delayed.val()
                | ((self.slots.val() & (self.line.val() == i)) << self.delays[i].val());
        }
        self.booking.next = self.delayed.val() << self.offset.val();
        for w in 0..self.bitmap.len() {
            self.bitmap[w].booked.next = self.state[w].val();
            self.bitmap[w].slots.next = self.slots.val();
            self.bitmap[w].offset.next = self.offset.val();
            self.assigner.rank[w].next = self.bitmap[w].rank.val();
            self.assigner.offer[w].next = self.bitmap[w].offer.val();
            self.after[w].next = (self.state[w].val()
                | (self.booking.val() & (self.accept.val() & self.grant.val().get_bit(w))))
                >> self.ages.val();
        }
        for w in 0..self.list.len() {
            self.list[w].state.next = self.state[w].val();
            self.list[w].holds.next = self.holds.val();
            self.list[w].offset.next = self.offset.val();
            self.list[w].book.next = self.accept.val() & self.grant.val().get_bit(w);
            self.assigner.rank[w].next = self.list[w].rank.val();
            self.assigner.offer[w].next = self.list[w].offer.val();
            self.after[w].next = self.list[w].after.val();
        }
    }
}
