//! The first stage of every core. Behind it, no block needs to doubt a request.

use fdlgen_spec::Design;

use super::in_gates;
use crate::{kit::*, limits, ports::Request};

/// Registers one port's request, and checks that every field is in range.
#[block]
pub(crate) fn request_register(
    design: &Design,
    /// The request at the core's port.
    req: Request,
) -> Request {
    let shape = design.shape();
    let valid_q = req.valid.delay_cleared(1);
    let held = Request { valid: Bit::default(), ..req }.delay(1).sized(design);
    let last = |count: u32| count as usize - 1;
    let in_range = held.size.any()
        & in_gates::at_most(held.size, limits::max_size(*shape.sizes.end() as usize))
        & held.offset.at_most(limits::max_offset(shape.max_offset as usize))
        & held.offset.at_least(limits::min_offset(shape.min_offset as usize))
        & held.class.at_most(limits::last_class(last(shape.classes)))
        & held.link.at_most(limits::last_link(last(shape.links)))
        & held.wavelength.at_most(limits::last_wavelength(last(shape.wavelengths)))
        & held.input.at_most(limits::last_input(last(shape.inputs)));
    /// The request one cycle later, unless a field is out of range.
    let checked = Request { valid: valid_q & in_range, ..held };
    checked
}

#[cfg(test)]
#[test]
fn only_a_request_in_range_stays_valid() {
    for most in trial::SIZES {
        let keys = format!(
            "kind = 'feed-forward', lines = 0, max_size = {}, max_offset = {most}",
            most + 1
        );
        let design = Design::parse(&format!("buffer = {{ {keys} }}")).unwrap();
        let request =
            |x: &[Word]| Request { valid: x[0], size: x[1], offset: x[2], ..Request::default() };
        trial::Trial::new(&[1, width_of(most + 1), width_of(most)], |x| {
            request_register(&design, request(x)).valid
        })
        .check(1, |x| vec![(x[0] == 1 && (1..=most + 1).contains(&x[1]) && x[2] <= most).into()]);
    }
}
