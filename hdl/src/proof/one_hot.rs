use super::Relates;
use crate::kit::*;

/// Exactly one bit of a register is set.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(crate) struct IsOneHot {
    about: About,
    record: Input,
    taps: Input,
    holds: Vec<Output<bool>>,
}

impl IsOneHot {
    pub(crate) fn new(width: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            record: Input::word(1),
            taps: Input::word(width),
            holds: Output::bits(1),
        }
    }
}

impl Relates for IsOneHot {
    fn claims(&self) -> usize {
        self.holds.len()
    }
}

impl Logic for IsOneHot {
    #[hdl_gen]
    fn update(&mut self) {
        self.holds[0].next =
            self.taps.val().any() & !(self.taps.val() & (self.taps.val() - 1)).any();
    }
}
