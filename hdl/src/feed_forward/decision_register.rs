use super::Plan;
use crate::{common::OneHotEncoder, kit::*};

/// Registers one port's decision, and turns its grant into a wavelength's number.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct DecisionRegister {
    about: About,
    pub clock: Input<Clock>,
    pub accept: Input<bool>,
    pub line: Input,
    /// The wavelength, one-hot.
    pub grant: Input,
    pub dec_accept: Output<bool>,
    pub dec_line: Output,
    pub dec_wavelength: Output,
    grant_q: Register,
    grant_index: OneHotEncoder,
    accept_q: Register<bool>,
    line_q: Register,
    wavelength_q: Register,
}

impl DecisionRegister {
    /// In the "clock" tuning, encoding the grant gets a cycle of its own.
    pub(super) fn latency(plan: &Plan) -> usize {
        1 + usize::from(plan.pipelined && plan.wavelengths > 1)
    }

    pub(super) fn new(plan: &Plan) -> Self {
        let (latency, line, wavelength) =
            (Self::latency(plan), width_of(plan.last_line()), width_of(plan.wavelengths - 1));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            accept: Input::bit(),
            line: Input::word(line),
            grant: Input::word(plan.wavelengths),
            dec_accept: Output::bit(),
            dec_line: Output::word(line),
            dec_wavelength: Output::word(wavelength),
            grant_q: Register::word(plan.wavelengths).stages(latency - 1),
            grant_index: OneHotEncoder::new(plan.wavelengths),
            accept_q: Register::flag(latency),
            line_q: Register::word(line).stages(latency),
            wavelength_q: Register::word(wavelength),
        }
    }
}

impl Logic for DecisionRegister {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, grant_q, accept_q, line_q, wavelength_q);
        self.grant_q.d.next = self.grant.val();
        self.grant_index.one_hot.next = self.grant_q.q.val();
        self.wavelength_q.d.next = self.grant_index.value.val();
        self.accept_q.d.next = self.accept.val();
        self.line_q.d.next = self.line.val();
        self.dec_accept.next = self.accept_q.q.val();
        self.dec_line.next = self.line_q.q.val();
        self.dec_wavelength.next = self.wavelength_q.q.val();
    }
}
