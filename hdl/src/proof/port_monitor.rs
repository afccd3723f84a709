use fdlgen_spec::Design;

use crate::{kit::*, pins::Watched};

/// Checks each decision's timing and indices.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct PortMonitor {
    about: About,
    pins: Watched,
    well_formed: Output,
    holds: Vec<Output<bool>>,
    on_time: Local<bool>,
    in_range: Local<bool>,
    is_well_formed: Local<bool>,
    /// Zero if the size has no port.
    least_size: Param,
    max_size: Param,
    max_offset: Param,
    classes: Param,
    links: Param,
    wavelengths: Param,
    inputs: Param,
    lines: Param,
    /// Without `dec_buffered`, both the line and the wavelength count.
    routes_both: Param,
}

impl PortMonitor {
    pub(super) fn new(design: &Design) -> Self {
        let (shape, param) = (design.shape(), |value: u32| Param(value as usize));
        Self {
            about: About::of::<Self>(),
            pins: Watched::new(design),
            well_formed: Output::word(design.ports() as usize),
            holds: Output::bits(2),
            on_time: Local::bit(),
            in_range: Local::bit(),
            is_well_formed: Local::bit(),
            least_size: Param::flag(shape.sizes.start() < shape.sizes.end()),
            max_size: param(*shape.sizes.end()),
            max_offset: param(shape.max_offset),
            classes: param(shape.classes),
            links: param(shape.links),
            wavelengths: param(shape.wavelengths),
            inputs: param(shape.inputs),
            lines: param(shape.lines()),
            routes_both: Param::flag(!shape.circulates),
        }
    }
}

impl Logic for PortMonitor {
    #[hdl_gen]
    fn update(&mut self) {
        self.well_formed.next = 0.into();
        self.on_time.next = true;
        self.in_range.next = true;
        for p in 0..self.pins.req_valid.len() {
            self.is_well_formed.next = self.pins.req_valid[p].val().any()
                & (self.pins.req_size[p].val() >= self.least_size.val())
                & (self.pins.req_size[p].val() <= self.max_size.val())
                & (self.pins.req_offset[p].val() <= self.max_offset.val())
                & (self.pins.req_class[p].val() < self.classes.val())
                & (self.pins.req_link[p].val() < self.links.val())
                & (self.pins.req_wavelength[p].val() < self.wavelengths.val())
                & (self.pins.req_input[p].val() < self.inputs.val());
            self.well_formed.next =
                self.well_formed.val().replace_bit(p, self.is_well_formed.val());
            self.on_time.next =
                self.on_time.val() & (self.pins.dec_valid[p].val() == self.pins.req_valid[p].val());
            if self.pins.dec_accept[p].val().any() {
                self.in_range.next = self.in_range.val() & self.is_well_formed.val();
                if self.routes_both.val() == 1 || self.pins.dec_buffered[p].val().any() {
                    self.in_range.next =
                        self.in_range.val() & (self.pins.dec_line[p].val() < self.lines.val());
                }
                if self.routes_both.val() == 1 || !self.pins.dec_buffered[p].val().any() {
                    self.in_range.next = self.in_range.val()
                        & (self.pins.dec_wavelength[p].val() < self.wavelengths.val());
                }
            }
        }
        for only in 0..self.pins.out_valid.len() {
            self.in_range.next = self.in_range.val()
                & (!self.pins.out_valid[only].val().any()
                    | (self.pins.out_line[only].val() < self.lines.val()));
        }
        for l in 0..self.pins.ret_valid.len() {
            if self.pins.ret_accept[l].val().any() & self.pins.ret_buffered[l].val().any() {
                self.in_range.next =
                    self.in_range.val() & (self.pins.ret_line[l].val() < self.lines.val());
            } else if self.pins.ret_accept[l].val().any() {
                self.in_range.next = self.in_range.val()
                    & (self.pins.ret_wavelength[l].val() < self.wavelengths.val());
            }
        }
        self.holds[0].next = self.on_time.val();
        self.holds[1].next = self.in_range.val();
    }
}
