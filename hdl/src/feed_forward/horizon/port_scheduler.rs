use fdlgen_spec::Assignment;

use super::{Coding, DelayLineSelector, Plan, ranks_by_line};
use crate::{
    common::Adder,
    feed_forward::{wavelength_assigner::WavelengthAssigner, wavelength_filter::WavelengthFilter},
    kit::*,
};

/// Decides one request from the horizons: its wavelength, its line, and the horizon it leaves.
///
/// An assignment that ranks by delay or gap needs a line selector for every wavelength. The others
/// choose the wavelength first, and need one.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct PortScheduler {
    about: About,
    pub valid: Input<bool>,
    /// The horizon that the burst would leave on line 0.
    pub occupancy: Input,
    pub offset: Input,
    /// The wavelengths that the burst may take.
    pub allowed: Input,
    pub horizon: Vec<Input>,
    pub accept: Output<bool>,
    pub line: Output,
    /// The wavelength, one-hot.
    pub grant: Output,
    /// That wavelength's new horizon.
    pub booked: Output,
    /// Each horizon when the burst arrives.
    on_arrival: Vec<Local>,
    selector: Vec<DelayLineSelector>,
    assigner: WavelengthAssigner,
    /// {fits, line, delay} of the wavelength that wins.
    choice: Local,
    delay: Local,
    booking: Adder,
    gap_breaks_ties: Param,
    gap_comes_first: Param,
    selects_first: Param,
    phase_mask: Constant,
    phase_width: Param,
    delay_width: Param,
    line_width: Param,
    gap_width: Param,
}

impl PortScheduler {
    pub(super) fn new(plan: &Plan, coding: Coding) -> Self {
        let selector = DelayLineSelector::new(plan, coding);
        let [line, delay, gap] =
            [&selector.line, &selector.delay, &selector.gap].map(Output::width);
        let choice = 1 + line + delay;
        let selects_first = ranks_by_line(plan);
        let rank = match plan.buffer.assignment {
            Assignment::Jsq => coding.width(),
            Assignment::FirstFit => line,
            Assignment::MinDelay => line + gap,
            Assignment::MinGap => 1 + gap + line,
            Assignment::RoundRobin | Assignment::Random => 0,
        };
        Self {
            about: About::of::<Self>(),
            valid: Input::bit(),
            occupancy: Input::word(coding.width()),
            offset: Input::word(width_of(plan.max_offset)),
            allowed: Input::word(WavelengthFilter::width(plan)),
            horizon: Input::words(plan.wavelengths, coding.width()),
            accept: Output::bit(),
            line: Output::word(width_of(plan.last_line())),
            grant: Output::word(plan.wavelengths),
            booked: Output::word(coding.width()),
            on_arrival: Local::words(plan.wavelengths, coding.width()),
            selector: vec![selector; if selects_first { plan.wavelengths } else { 1 }],
            assigner: WavelengthAssigner::new(
                plan,
                rank,
                if selects_first { choice } else { coding.width() },
            ),
            choice: Local::word(choice),
            delay: Local::word(delay),
            booking: Adder::new(delay, coding.steps_width, coding.steps_width),
            gap_breaks_ties: Param::flag(plan.buffer.assignment == Assignment::MinDelay),
            gap_comes_first: Param::flag(plan.buffer.assignment == Assignment::MinGap),
            selects_first: Param::flag(selects_first),
            phase_mask: Constant::ones(coding.phase_width),
            phase_width: Param(coding.phase_width),
            delay_width: Param(delay),
            line_width: Param(line),
            gap_width: Param(gap),
        }
    }
}

impl Logic for PortScheduler {
    #[hdl_gen]
    fn update(&mut self) {
        self.assigner.allowed.next = self.allowed.val();
        for w in 0..self.horizon.len() {
            self.on_arrival[w].next = (self.horizon[w].val() - self.offset.val())
                & (self.horizon[w].val() >= self.offset.val());
            // Idle wavelengths must tie, whatever their phases.
            self.assigner.rank[w].next = self.on_arrival[w].val()
                | (self.phase_mask.val()
                    & !(self.on_arrival[w].val() >> self.phase_width.val()).any());
            self.assigner.offer[w].next = self.on_arrival[w].val();
        }
        for s in 0..self.selector.len() {
            self.choice.next = (self.selector[s].line.val() << self.delay_width.val())
                | self.selector[s].delay.val();
            self.choice.next = self.choice.val().replace_bit(
                self.line_width.val() + self.delay_width.val(),
                self.selector[s].fits.val(),
            );
            if self.selects_first.val() == 1 {
                self.selector[s].horizon.next = self.on_arrival[s].val();
                self.assigner.offer[s].next = self.choice.val();
                self.assigner.rank[s].next = self.selector[s].line.val();
                if self.gap_breaks_ties.val() == 1 {
                    self.assigner.rank[s].next = (self.selector[s].line.val()
                        << self.gap_width.val())
                        | self.selector[s].gap.val();
                }
                if self.gap_comes_first.val() == 1 {
                    self.assigner.rank[s].next = self.assigner.rank[s]
                        .val()
                        .replace_bit(self.line_width.val(), self.selector[s].gap.val())
                        .replace_bit(
                            self.line_width.val() + self.gap_width.val(),
                            !self.selector[s].fits.val(),
                        );
                }
                self.choice.next = self.assigner.granted_offer.val();
            } else {
                self.selector[s].horizon.next = self.assigner.granted_offer.val();
            }
        }
        self.grant.next = self.assigner.grant.val();
        self.accept.next = self.valid.val()
            & self.choice.val().get_bit(self.line_width.val() + self.delay_width.val());
        self.line.next = self.choice.val() >> self.delay_width.val();
        self.delay.next = self.choice.val();
        self.booking.a.next = self.delay.val();
        self.booking.b.next = self.occupancy.val() >> self.phase_width.val();
        self.booked.next =
            self.occupancy.val().replace_bit(self.phase_width.val(), self.booking.sum.val());
    }
}
