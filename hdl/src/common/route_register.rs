use super::OneHotEncoder;
use crate::kit::*;

/// Registers where one burst goes, and turns its grants into numbers.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct RouteRegister {
    about: About,
    pub clock: Input<Clock>,
    /// One-hot if the burst goes to the output, else zero.
    pub wavelength_grant: Input,
    /// One-hot if it goes into a fibre, else zero.
    pub line_grant: Input,
    pub accept: Output,
    pub buffered: Output,
    pub line: Output,
    pub wavelength: Output,
    wavelength_grant_q: Register,
    line_grant_q: Register,
    wavelength_index: OneHotEncoder,
    line_index: OneHotEncoder,
    accept_q: Register,
    buffered_q: Register,
    line_q: Register,
    wavelength_q: Register,
}

impl RouteRegister {
    /// With a `latency` of 2, the encoding has a cycle of its own.
    pub(crate) fn new(wavelengths: usize, lines: usize, latency: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            wavelength_grant: Input::word(wavelengths),
            line_grant: Input::word(lines),
            accept: Output::word(1),
            buffered: Output::word(1),
            line: Output::word(width_of(lines - 1)),
            wavelength: Output::word(width_of(wavelengths - 1)),
            wavelength_grant_q: Register::word(wavelengths).stages(latency - 1),
            line_grant_q: Register::word(lines).stages(latency - 1),
            wavelength_index: OneHotEncoder::new(wavelengths),
            line_index: OneHotEncoder::new(lines),
            accept_q: Register::word(1).reset_to(0),
            buffered_q: Register::word(1),
            line_q: Register::word(width_of(lines - 1)),
            wavelength_q: Register::word(width_of(wavelengths - 1)),
        }
    }
}

impl Logic for RouteRegister {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            wavelength_grant_q,
            line_grant_q,
            accept_q,
            buffered_q,
            line_q,
            wavelength_q
        );
        self.wavelength_grant_q.d.next = self.wavelength_grant.val();
        self.line_grant_q.d.next = self.line_grant.val();
        self.wavelength_index.one_hot.next = self.wavelength_grant_q.q.val();
        self.line_index.one_hot.next = self.line_grant_q.q.val();
        self.accept_q.d.next =
            (self.wavelength_grant_q.q.val().any() | self.line_grant_q.q.val().any()).into();
        self.buffered_q.d.next = self.line_grant_q.q.val().any().into();
        self.line_q.d.next = self.line_index.value.val();
        self.wavelength_q.d.next = self.wavelength_index.value.val();
        self.accept.next = self.accept_q.q.val();
        self.buffered.next = self.buffered_q.q.val();
        self.line.next = self.line_q.q.val();
        self.wavelength.next = self.wavelength_q.q.val();
    }
}
