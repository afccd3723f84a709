use fdlgen_spec::Assignment;

use super::{Plan, longest_hold, void_picker::VoidPicker};
use crate::{
    common::{FirstOne, OneHotEncoder, OneHotMux},
    kit::*,
};

/// Searches one wavelength's bitmap, in which bit i is the slot i ahead, for a burst's best line.
///
/// Area grows with the lines times the longest burst.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct BitmapSearch {
    about: About,
    pub booked: Input,
    /// One bit for each slot that the burst holds.
    pub slots: Input,
    pub offset: Input,
    /// The wavelength's place in the assignment's order.
    pub rank: Output,
    /// {fits, line}
    pub offer: Output,
    /// The bitmap from the burst's arrival on.
    ahead: Local,
    /// One bit for each line.
    fits: Local,
    behind: Vec<GapBehind>,
    shortest: FirstOne,
    shortest_line: OneHotEncoder,
    shortest_gap: OneHotMux,
    picker: Vec<VoidPicker>,
    delays: Vec<Param>,
    gap_width: Param,
    line_width: Param,
}

impl BitmapSearch {
    pub(super) fn new(plan: &Plan) -> Self {
        let (lines, line_width, gap_width) =
            (plan.delays.len(), width_of(plan.last_line()), VoidPicker::gap_width(plan));
        let behind = |line: usize| {
            GapBehind::new(
                if line == 0 { 0 } else { plan.delays[line] - plan.delays[line - 1] },
                gap_width,
            )
        };
        // Every other assignment takes a wavelength's shortest line, which needs no comparators.
        let by_gap = plan.buffer.assignment == Assignment::MinGap && gap_width > 0;
        Self {
            about: About::of::<Self>(),
            booked: Input::word(plan.reach()),
            slots: Input::word(longest_hold(plan)),
            offset: Input::word(width_of(plan.max_offset)),
            rank: Output::word(VoidPicker::rank_width(plan)),
            offer: Output::word(line_width + 1),
            ahead: Local::word(plan.reach()),
            fits: Local::word(lines),
            behind: (0..lines)
                .map(|line| if gap_width > 0 { behind(line) } else { behind(0) })
                .collect(),
            shortest: FirstOne::new(lines),
            shortest_line: OneHotEncoder::new(lines),
            shortest_gap: OneHotMux::new(lines, gap_width),
            picker: Vec::from_iter(by_gap.then(|| VoidPicker::new(plan, lines))),
            delays: Param::each(plan.delays.iter().copied()),
            gap_width: Param(gap_width),
            line_width: Param(line_width),
        }
    }
}

impl Logic for BitmapSearch {
    #[hdl_gen]
    fn update(&mut self) {
        self.ahead.next = self.booked.val() >> self.offset.val();
        self.fits.next = 0.into();
        for i in 0..self.delays.len() {
            self.fits.next = self.fits.val().replace_bit(
                i,
                !((self.ahead.val() >> self.delays[i].val()) & self.slots.val()).any(),
            );
            if i > 0 {
                self.behind[i].booked.next = self.ahead.val() >> self.delays[i - 1].val();
            }
            self.shortest_gap.choice[i].next = self.behind[i].gap.val();
        }
        self.shortest.candidates.next = self.fits.val();
        self.shortest_line.one_hot.next = self.shortest.first.val();
        self.shortest_gap.select.next = self.shortest.first.val();
        self.rank.next = (self.shortest_line.value.val() << self.gap_width.val())
            | self.shortest_gap.chosen.val();
        self.rank.next = self
            .rank
            .val()
            .replace_bit(self.line_width.val() + self.gap_width.val(), !self.fits.val().any());
        self.offer.next = self.shortest_line.value.val();
        self.offer.next =
            self.offer.val().replace_bit(self.line_width.val(), self.fits.val().any());
        for only in 0..self.picker.len() {
            for i in 0..self.delays.len() {
                // With nothing booked since the line before, that line fits too and leaves less gap.
                self.picker[only].fits[i].next =
                    self.fits.val().get_bit(i) & (i == 0 || self.behind[i].bounded.val());
                self.picker[only].line[i].next = i.into();
                self.picker[only].gap[i].next = self.behind[i].gap.val();
            }
            self.rank.next = self.picker[only].rank.val();
            self.offer.next = self.picker[only].offer.val();
        }
    }
}

/// The free slots just before a line's start, looking back as far as the line before.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct GapBehind {
    about: About,
    /// The slots between the two starts.
    booked: Input,
    /// One of them is booked.
    bounded: Output<bool>,
    gap: Output,
    latest_first: Local,
    latest: FirstOne,
    distance: OneHotEncoder,
    span: Param,
}

impl GapBehind {
    fn new(span: usize, gap_width: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            booked: Input::word(span),
            bounded: Output::bit(),
            gap: Output::word(gap_width),
            latest_first: Local::word(span),
            latest: FirstOne::new(span),
            distance: OneHotEncoder::new(span),
            span: Param(span),
        }
    }
}

impl Logic for GapBehind {
    #[hdl_gen]
    fn update(&mut self) {
        self.latest_first.next = 0.into();
        for i in 0..self.span.val() {
            self.latest_first.next = self
                .latest_first
                .val()
                .replace_bit(i, self.booked.val().get_bit(self.span.val() - 1 - i));
        }
        self.latest.candidates.next = self.latest_first.val();
        self.distance.one_hot.next = self.latest.first.val();
        self.bounded.next = self.booked.val().any();
        self.gap.next = self.distance.value.val();
    }
}
