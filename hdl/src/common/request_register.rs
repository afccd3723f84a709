use fdlgen_spec::{Design, Field};

use super::AtMost;
use crate::kit::*;

/// Registers one port's request, and checks that every field is in range.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct RequestRegister {
    about: About,
    pub clock: Input<Clock>,
    pub req_valid: Input,
    pub req_size: Input,
    pub req_offset: Input,
    pub req_class: Input,
    pub req_link: Input,
    pub req_wavelength: Input,
    pub req_input: Input,
    /// req_valid, delayed by the core's latency.
    pub dec_valid: Output,
    /// A request was made, and it is in range.
    pub valid: Output<bool>,
    pub size: Output,
    pub offset: Output,
    pub traffic_class: Output,
    pub link: Output,
    pub wavelength: Output,
    pub source: Output,
    valid_q: Register<bool>,
    /// Requests on their way to a decision.
    pending: Register<bool>,
    size_q: Register,
    offset_q: Register,
    class_q: Register,
    link_q: Register,
    wavelength_q: Register,
    input_q: Register,
    size_in_range: AtMost,
    largest_offset: Param,
    last_class: Param,
    last_link: Param,
    last_wavelength: Param,
    last_input: Param,
    only_size: Param,
}

impl RequestRegister {
    /// `deciding`: cycles from this block's outputs to the decision.
    pub(crate) fn new(design: &Design, deciding: usize) -> Self {
        let shape = design.shape();
        let [size, offset, class, link, wavelength, input] = [
            Field::ReqSize,
            Field::ReqOffset,
            Field::ReqClass,
            Field::ReqLink,
            Field::ReqWavelength,
            Field::ReqInput,
        ]
        .map(|field| design.interface().bits(field) as usize);
        let max_size = *shape.sizes.end() as usize;
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            req_valid: Input::word(1),
            req_size: Input::word(size),
            req_offset: Input::word(offset),
            req_class: Input::word(class),
            req_link: Input::word(link),
            req_wavelength: Input::word(wavelength),
            req_input: Input::word(input),
            dec_valid: Output::word(1),
            valid: Output::bit(),
            size: Output::word(width_of(max_size)),
            offset: Output::word(offset),
            traffic_class: Output::word(class),
            link: Output::word(link),
            wavelength: Output::word(wavelength),
            source: Output::word(input),
            valid_q: Register::flag(1),
            pending: Register::flag(deciding),
            size_q: Register::word(size),
            offset_q: Register::word(offset),
            class_q: Register::word(class),
            link_q: Register::word(link),
            wavelength_q: Register::word(wavelength),
            input_q: Register::word(input),
            size_in_range: AtMost::new(size, max_size),
            largest_offset: Param(shape.max_offset as usize),
            last_class: Param(shape.classes as usize - 1),
            last_link: Param(shape.links as usize - 1),
            last_wavelength: Param(shape.wavelengths as usize - 1),
            last_input: Param(shape.inputs as usize - 1),
            only_size: Param(if size == 0 { max_size } else { 0 }),
        }
    }
}

impl Logic for RequestRegister {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            valid_q,
            pending,
            size_q,
            offset_q,
            class_q,
            link_q,
            wavelength_q,
            input_q
        );
        self.valid_q.d.next = self.req_valid.val().any();
        self.size_q.d.next = self.req_size.val();
        self.offset_q.d.next = self.req_offset.val();
        self.class_q.d.next = self.req_class.val();
        self.link_q.d.next = self.req_link.val();
        self.wavelength_q.d.next = self.req_wavelength.val();
        self.input_q.d.next = self.req_input.val();

        self.pending.d.next = self.valid_q.q.val();
        self.dec_valid.next = self.pending.q.val().into();
        self.size.next = self.size_q.q.val() | self.only_size.val();
        self.offset.next = self.offset_q.q.val();
        self.traffic_class.next = self.class_q.q.val();
        self.link.next = self.link_q.q.val();
        self.wavelength.next = self.wavelength_q.q.val();
        self.source.next = self.input_q.q.val();

        self.size_in_range.value.next = self.size_q.q.val();
        self.valid.next = self.valid_q.q.val()
            & self.size.val().any()
            & self.size_in_range.holds.val()
            & (self.offset_q.q.val() <= self.largest_offset.val())
            & (self.class_q.q.val() <= self.last_class.val())
            & (self.link_q.q.val() <= self.last_link.val())
            & (self.wavelength_q.q.val() <= self.last_wavelength.val())
            & (self.input_q.q.val() <= self.last_input.val());
    }
}
