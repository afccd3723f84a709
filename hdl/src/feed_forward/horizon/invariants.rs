//! How the horizon schedulers' registers relate to the plain horizons that the monitor records.

use super::{Coding, Plan};
use crate::{feed_forward::monitor::record_stride, kit::*, proof::Relates};

/// Each wavelength's register spells its horizon.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct RegistersSpellHorizons {
    about: About,
    record: Vec<Input>,
    taps: Vec<Input>,
    holds: Vec<Output<bool>>,
    decoder: Vec<HorizonDecoder>,
}

impl RegistersSpellHorizons {
    pub(super) fn new(plan: &Plan) -> Self {
        let coding = Coding::new(plan);
        Self {
            about: About::of::<Self>(),
            record: Input::words(plan.wavelengths, record_stride(plan)),
            taps: Input::words(plan.wavelengths, coding.width()),
            holds: Output::bits(plan.wavelengths),
            decoder: vec![HorizonDecoder::new(coding); plan.wavelengths],
        }
    }
}

impl Relates for RegistersSpellHorizons {
    fn claims(&self) -> usize {
        self.holds.len()
    }
}

impl Logic for RegistersSpellHorizons {
    #[hdl_gen]
    fn update(&mut self) {
        for w in 0..self.decoder.len() {
            self.decoder[w].code.next = self.taps[w].val();
            self.holds[w].next = self.decoder[w].is_sound.val()
                & (self.decoder[w].horizon.val() == self.record[w].val());
        }
    }
}

/// The sorted list holds the horizons in some order, the tracker's candidates are those with the
/// smallest, and it knows when each of the others ends.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct ListHoldsHorizons {
    about: About,
    record: Vec<Input>,
    /// {each end, now, candidates, newest inverted, the list, newest}
    taps: Input,
    holds: Vec<Output<bool>>,
    /// The newest, then the list.
    decoder: Vec<HorizonDecoder>,
    inverted: Local,
    in_list: Local,
    in_record: Local,
    is_smallest: Local<bool>,
    now: Local,
    end: Local,
    expected_end: Local,
    count: Param,
    code_width: Param,
    candidates_at: Param,
    now_at: Param,
    time_width: Param,
    last_phase: Param,
}

impl ListHoldsHorizons {
    pub(super) fn new(plan: &Plan) -> Self {
        let (coding, count, time) = (Coding::new(plan), plan.wavelengths, width_of(plan.reach()));
        let candidates_at = (count + 1) * coding.width();
        Self {
            about: About::of::<Self>(),
            record: Input::words(count, record_stride(plan)),
            taps: Input::word(candidates_at + count + (count + 1) * time),
            holds: Output::bits(4 * count),
            decoder: vec![HorizonDecoder::new(coding); count],
            inverted: Local::word(coding.width()),
            in_list: Local::word(width_of(count)),
            in_record: Local::word(width_of(count)),
            is_smallest: Local::bit(),
            now: Local::word(time),
            end: Local::word(time),
            expected_end: Local::word(time),
            count: Param(count),
            code_width: Param(coding.width()),
            candidates_at: Param(candidates_at),
            now_at: Param(candidates_at + count),
            time_width: Param(time),
            last_phase: Param(coding.step - 1),
        }
    }
}

impl Relates for ListHoldsHorizons {
    fn claims(&self) -> usize {
        self.holds.len()
    }
}

impl Logic for ListHoldsHorizons {
    #[hdl_gen]
    fn update(&mut self) {
        self.inverted.next = self.taps.val() >> (self.candidates_at.val() - self.code_width.val());
        self.now.next = self.taps.val() >> self.now_at.val();
        for k in 0..self.decoder.len() {
            self.decoder[k].code.next = self.taps.val() >> (k * self.code_width.val());
        }
        for k in 0..self.decoder.len() {
            self.in_list.next = 0.into();
            self.in_record.next = 0.into();
            self.is_smallest.next = true;
            for other in 0..self.decoder.len() {
                self.in_list.next = self.in_list.val()
                    + (self.decoder[other].horizon.val() == self.record[k].val());
                self.in_record.next =
                    self.in_record.val() + (self.record[other].val() == self.record[k].val());
                self.is_smallest.next =
                    self.is_smallest.val() & (self.record[k].val() <= self.record[other].val());
            }
            self.end.next =
                self.taps.val() >> (self.now_at.val() + (k + 1) * self.time_width.val());
            self.expected_end.next = self.now.val() + self.record[k].val() + self.last_phase.val();
            self.holds[k].next = self.decoder[k].is_sound.val()
                & (k > 0 || self.decoder[0].code.val() == !self.inverted.val())
                & (k < 2 || self.decoder[k - 1].horizon.val() <= self.decoder[k].horizon.val());
            self.holds[self.count.val() + k].next = self.in_list.val() == self.in_record.val();
            self.holds[2 * self.count.val() + k].next =
                self.is_smallest.val() | (self.end.val() == self.expected_end.val());
            self.holds[3 * self.count.val() + k].next =
                self.taps.val().get_bit(self.candidates_at.val() + k) == self.is_smallest.val();
        }
    }
}

/// The plain horizon that {steps, phase} stands for.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct HorizonDecoder {
    about: About,
    code: Input,
    horizon: Output,
    /// The phase is below the step.
    is_sound: Output<bool>,
    phase: Local,
    total: Local,
    step_bits: Vec<Param>,
    step: Param,
    phase_width: Param,
}

impl HorizonDecoder {
    fn new(coding: Coding) -> Self {
        Self {
            about: About::of::<Self>(),
            code: Input::word(coding.width()),
            horizon: Output::word(coding.width()),
            is_sound: Output::bit(),
            phase: Local::word(coding.phase_width),
            total: Local::word(coding.width() + 1),
            step_bits: coding.step_bits(),
            step: Param(coding.step),
            phase_width: Param(coding.phase_width),
        }
    }
}

impl Logic for HorizonDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.phase.next = self.code.val();
        self.is_sound.next = self.phase.val() < self.step.val();
        self.total.next = self.phase.val();
        for i in 0..self.step_bits.len() {
            self.total.next = self.total.val()
                + ((self.code.val() >> self.phase_width.val()) << self.step_bits[i].val());
        }
        self.horizon.next = (self.total.val() - (self.step.val() - 1))
            & (self.code.val() >> self.phase_width.val()).any();
    }
}
