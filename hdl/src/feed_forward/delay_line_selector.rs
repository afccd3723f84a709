use super::{Coding, Plan};
use crate::{
    common::{AtMost, OneHotEncoder},
    kit::*,
};

/// The delay-line selector: the shortest line that is at least as long as a horizon.
///
/// A horizon counted in steps of the granularity already names its line. Otherwise the horizon is
/// compared with every line at once, and area grows in step with the lines.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct DelayLineSelector {
    about: About,
    pub horizon: Input,
    /// Some line is long enough.
    pub fits: Output<bool>,
    /// Beyond the last line if none is long enough.
    pub line: Output,
    /// The line's delay, in the horizon's steps.
    pub delay: Output,
    /// The void that the line leaves in front of the burst.
    pub gap: Output,
    steps: Local,
    phase: Local,
    line_exists: Vec<AtMost>,
    /// Bit i: line i is long enough. The top bit stands for no line.
    long_enough: Local,
    /// One-hot.
    shortest: Local,
    line_index: Vec<OneHotEncoder>,
    line_delay: Vec<OneHotEncoder>,
    delays: Vec<Param>,
    last_phase: Constant,
    phase_width: Param,
}

impl DelayLineSelector {
    pub(super) fn new(plan: &Plan, coding: Coding) -> Self {
        let compared = if coding.counts_lines { &[][..] } else { &plan.delays };
        let encoders = usize::from(!coding.counts_lines);
        let widest_gap = plan.delays.windows(2).map(|pair| pair[1] - pair[0] - 1).max();
        let line_width =
            if coding.counts_lines { coding.steps_width } else { width_of(plan.delays.len()) };
        Self {
            about: About::of::<Self>(),
            horizon: Input::word(coding.width()),
            fits: Output::bit(),
            line: Output::word(line_width),
            delay: Output::word(width_of(plan.delays[plan.last_line()] / coding.step)),
            gap: Output::word(width_of(widest_gap.unwrap_or(0))),
            steps: Local::word(coding.steps_width),
            phase: Local::word(coding.phase_width),
            line_exists: vec![AtMost::new(coding.steps_width, plan.last_line()); 1 - encoders],
            long_enough: Local::word(compared.len() + 1),
            shortest: Local::word(compared.len() + 1),
            line_index: vec![OneHotEncoder::new(compared.len() + 1); encoders],
            line_delay: vec![OneHotEncoder::of_values(compared); encoders],
            delays: Param::each(compared.iter().copied()),
            last_phase: Constant::new(coding.phase_width, coding.step - 1),
            phase_width: Param(coding.phase_width),
        }
    }
}

impl Logic for DelayLineSelector {
    #[hdl_gen]
    fn update(&mut self) {
        self.steps.next = self.horizon.val() >> self.phase_width.val();
        self.phase.next = self.horizon.val();
        for only in 0..self.line_exists.len() {
            self.line_exists[only].value.next = self.steps.val();
            self.fits.next = self.line_exists[only].holds.val();
            self.line.next = self.steps.val();
            self.delay.next = self.steps.val();
            self.gap.next = (self.last_phase.val() - self.phase.val()) & self.steps.val().any();
        }

        self.long_enough.next = !bits(0, self.long_enough.width());
        for i in 0..self.delays.len() {
            self.long_enough.next =
                self.long_enough.val().replace_bit(i, self.horizon.val() <= self.delays[i].val());
            self.fits.next = self.horizon.val() <= self.delays[i].val();
        }
        self.shortest.next = self.long_enough.val() & !(self.long_enough.val() << 1);
        for only in 0..self.line_index.len() {
            self.line_index[only].one_hot.next = self.shortest.val();
            self.line_delay[only].one_hot.next = self.shortest.val();
            self.line.next = self.line_index[only].value.val();
            self.delay.next = self.line_delay[only].value.val();
            self.gap.next = self.line_delay[only].value.val() - self.horizon.val();
        }
    }
}
