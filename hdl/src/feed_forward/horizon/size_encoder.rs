use super::{Coding, Plan};
use crate::kit::*;

/// Inputs of the tables that one pipeline stage can afford.
const TABLE_INPUTS: usize = 6;
/// Inputs of a table that is a single LUT.
const LUT_INPUTS: usize = 4;

/// Works out, ahead of the scheduling loop, the horizon that a burst would leave on line 0:
/// its offset, size and guard time, split into steps and phase as horizons are.
///
/// Short sizes are looked up. Longer ones go through a long division, one step to a cycle.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct SizeEncoder {
    about: About,
    pub clock: Input<Clock>,
    pub size: Input,
    pub offset: Input,
    pub occupancy: Output,
    lookup: Vec<Table>,
    /// The dividend, or the result if there is nothing to divide.
    total: Register,
    division: Vec<DivisionStep>,
    /// The division so far.
    partial: Local,
    rounding: Param,
    aged: Param,
    _latency: usize,
}

impl SizeEncoder {
    /// `aged`: the result is for the next slot, and so one less.
    pub(super) fn new(plan: &Plan, coding: Coding, aged: bool) -> Self {
        let (size_width, step) = (width_of(plan.max_size), coding.step);
        let (rounding, aged) = (plan.guard + step - 1, usize::from(aged));
        let width = width_of(plan.max_offset + plan.max_size + rounding).max(coding.phase_width);
        let looked_up = step > 1 && size_width <= TABLE_INPUTS;
        let code = |size: usize| {
            let total = (size + rounding).saturating_sub(aged);
            (total / step) << coding.phase_width | (total % step)
        };
        let division = if looked_up { Vec::new() } else { DivisionStep::chain(width, step) };
        let stages = usize::from(plan.pipelined);
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            size: Input::word(size_width),
            offset: Input::word(width_of(plan.max_offset)),
            occupancy: Output::word(coding.width()),
            lookup: Vec::from_iter(looked_up.then(|| Table::new(size_width, coding.width(), code))),
            total: Register::word(if looked_up { coding.width() } else { width }).stages(stages),
            partial: Local::word(width.max(coding.width()) + 1),
            rounding: Param(rounding),
            aged: Param(aged),
            _latency: stages + division.len(),
            division,
        }
    }

    pub(super) fn latency(&self) -> usize {
        self._latency
    }
}

impl Logic for SizeEncoder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, total);
        if self.rounding.val() >= self.aged.val() {
            self.total.d.next =
                self.size.val() + self.offset.val() + (self.rounding.val() - self.aged.val());
        } else {
            self.total.d.next = self.size.val() + self.offset.val() - self.aged.val();
        }
        for only in 0..self.lookup.len() {
            self.lookup[only].address.next = self.size.val();
            self.total.d.next = self.lookup[only].value.val();
        }
        self.partial.next = self.total.q.val();
        for i in 0..self.division.len() {
            self.division[i].clock.next = self.clock.val();
            self.division[i].partial.next = self.partial.val();
            self.partial.next = self.division[i].reduced.val();
        }
        self.occupancy.next = self.partial.val();
    }
}

/// One step of a long division by a constant, done in place. The word is
/// {quotient so far, remainder, bits not yet brought down}, and the remainder moves right.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct DivisionStep {
    about: About,
    clock: Input<Clock>,
    partial: Input,
    reduced: Output,
    /// The remainder with the bits that this step brings down.
    window: Local,
    /// {quotient bits, new remainder}
    outcome: Local,
    lookup: Vec<Table>,
    result: Register,
    window_at: Param,
    divisor: Param,
    remainder_width: Param,
}

impl DivisionStep {
    /// The steps that turn a word of `width` into {quotient, remainder}.
    fn chain(width: usize, divisor: usize) -> Vec<Self> {
        // Bits below the divisor's lowest set bit are part of the remainder as they stand.
        let kept = divisor.trailing_zeros() as usize;
        let odd = divisor >> kept;
        let remainder_width = width_of(odd - 1);
        let brought_down = LUT_INPUTS.saturating_sub(remainder_width).max(1);
        let mut steps = Vec::new();
        // One more bit than the dividend has: the first remainder must start below the divisor.
        let mut remainder_at = width + 1 - remainder_width;
        while odd > 1 && remainder_at > kept {
            let bits = brought_down.min(remainder_at - kept);
            remainder_at -= bits;
            steps.push(Self::new(width + 1, remainder_at, bits, odd));
        }
        steps
    }

    fn new(width: usize, window_at: usize, brought_down: usize, divisor: usize) -> Self {
        let remainder_width = width_of(divisor - 1);
        let window = remainder_width + brought_down;
        let table =
            || Table::new(window, window, |x| (x / divisor) << remainder_width | (x % divisor));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            partial: Input::word(width),
            reduced: Output::word(width),
            window: Local::word(window),
            outcome: Local::word(window),
            lookup: Vec::from_iter((window <= TABLE_INPUTS).then(table)),
            result: Register::word(width),
            window_at: Param(window_at),
            divisor: Param(divisor),
            remainder_width: Param(remainder_width),
        }
    }
}

impl Logic for DivisionStep {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, result);
        self.window.next = self.partial.val() >> self.window_at.val();
        self.outcome.next = self.window.val();
        if self.window.val() >= self.divisor.val() {
            self.outcome.next = (self.window.val() - self.divisor.val())
                .replace_bit(self.remainder_width.val(), true);
        }
        for only in 0..self.lookup.len() {
            self.lookup[only].address.next = self.window.val();
            self.outcome.next = self.lookup[only].value.val();
        }
        self.result.d.next =
            self.partial.val().replace_bit(self.window_at.val(), self.outcome.val());
        self.reduced.next = self.result.q.val();
    }
}
