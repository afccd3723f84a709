//! How the horizon schedulers' registers relate to the plain horizons that the monitor records.

mod sorted;

pub(super) use self::sorted::ListHoldsHorizons;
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

/// The plain horizon that {steps, phase} stands for.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct HorizonDecoder {
    about: About,
    code: Input,
    horizon: Output,
    /// The code, or zero if idle: it orders as the horizon does, without the arithmetic.
    rank: Output,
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
            rank: Output::word(coding.width()),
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
        self.rank.next = self.code.val() & (self.code.val() >> self.phase_width.val()).any();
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
