//! The inputs that take lines and wavelengths out of use. Each request carries its own link's share of
//! them through the scheduler, so a change never reaches a request that came before it.

use fdlgen_spec::{Design, Field};

use super::gather;
use crate::{kit::*, ports::Request};

#[derive(Clone, Copy, Default, Signals)]
pub(crate) struct Masks {
    /// One bit for each line of each link.
    pub line_ok: Word,
    /// One bit for each wavelength of each link.
    pub wavelength_ok: Word,
}

impl Masks {
    /// Zeros, as wide as the design's.
    pub(crate) fn blank(design: &Design) -> Self {
        let zeros_of = |field| zeros(design.interface().lanes(field) as usize);
        Self { line_ok: zeros_of(Field::LineOk), wavelength_ok: zeros_of(Field::WavelengthOk) }
    }

    pub(crate) fn of_link(self, design: &Design, link: usize) -> Self {
        let links = design.shape().links as usize;
        self.map(|all| all.window(link * all.width() / links, all.width() / links))
    }

    /// `request`, with the masks of its link.
    pub(crate) fn given_to(self, design: &Design, request: Request) -> Request {
        if !design.shape().has_masks {
            return request;
        }
        let (Self { line_ok, wavelength_ok }, other_link_ok) =
            mask_picker(design, self, request.link);
        Request { line_ok, wavelength_ok, other_link_ok, ..request }
    }
}

/// Picks the masks of a request's link.
#[block]
fn mask_picker(
    design: &Design,
    /// Those of all links.
    all: Masks,
    /// The request's link.
    link: Word,
) -> (Masks, Word) {
    let shape = design.shape();
    let is_asked = lanes(shape.links as usize, |number| link.equals(number));
    /// Those of that link.
    let own = gather(&is_asked, &lanes(is_asked.len(), |number| all.of_link(design, number)));
    let on_line_0 = shape.deflect_to.iter().map(|&other| {
        let masks = all.of_link(design, other as usize);
        masks.wavelength_ok & masks.line_ok.bit(0)
    });
    let on_line_0 = Vec::from_iter(on_line_0);
    /// The wavelengths that a deflected burst may take.
    let other_link_ok =
        if on_line_0.is_empty() { Word::default() } else { gather(&is_asked, &on_line_0) };
    (own, other_link_ok)
}
