use fdlgen_spec::{Route, Shape};

use super::{Checked, Timetable};
use crate::Burst;

/// The pool of wavelength converters in front of the lines of all links. It is empty if every burst has its own.
pub(super) struct Converters {
    lit: Vec<Timetable>,
    guard: u32,
}

impl Converters {
    pub(super) fn new(shape: &Shape) -> Self {
        Self { lit: vec![Timetable::default(); shape.converters as usize], guard: shape.guard }
    }

    pub(super) fn pass(&mut self, burst: &Burst, route: Route, converter: Option<u32>) -> Checked {
        let (now, request) = (burst.arrival.slot, burst.arrival.request);
        let Some(converter) = converter else {
            return match route {
                Route::Fibre { wavelength, .. }
                    if !self.lit.is_empty() && wavelength != request.wavelength =>
                {
                    Err(format!(
                        "burst {} goes from wavelength {} to {wavelength} with no converter",
                        burst.id, request.wavelength
                    ))
                }
                _ => Ok(()),
            };
        };
        let lit = self
            .lit
            .get_mut(converter as usize)
            .ok_or_else(|| format!("there is no converter {converter}"))?;
        let start = now + u64::from(request.offset);
        lit.light(now, start..start + u64::from(request.size + self.guard), burst, || {
            format!("in converter {converter}")
        })
    }
}
