//! The last stage of the loop and recirculating buffers, which decide in one-hot codes.

use super::one_hot::one_hot_index;
use crate::{kit::*, ports::Decision};

/// Registers where one burst goes, and turns its one-hot grants into numbers.
#[block]
pub(crate) fn route_register(
    latency: usize,
    /// One-hot if the burst goes to the output, else zero.
    wavelength_grant: Word,
    /// One-hot if it goes into a fibre, else zero.
    line_grant: Word,
) -> Decision {
    let (wavelength, line) = (wavelength_grant.delay(latency - 1), line_grant.delay(latency - 1));
    let (line_index, wavelength_index) = (one_hot_index(line), one_hot_index(wavelength));
    Decision {
        accept: (wavelength.any() | line.any()).delay_cleared(1),
        buffered: line.any().delay(1),
        line: line_index.delay(1),
        wavelength: wavelength_index.delay(1),
        ..Decision::default()
    }
}

#[cfg(test)]
#[test]
fn grants_become_numbers() {
    for (count, latency) in itertools::iproduct!(trial::SIZES, [1, 2]) {
        let grant = |index: Word| constant(count, 1) << index;
        let block = |x: &[Word]| {
            let route = route_register(latency, grant(x[0]) & !x[1], grant(x[0]) & x[1]);
            vec![route.accept, route.buffered, route.line, route.wavelength]
        };
        trial::Trial::new(&[width_of(count), 1], block).check(latency, |x| match x[0] < count {
            true => vec![1, x[1], x[0] * x[1], x[0] * (1 - x[1])],
            false => vec![0; 4],
        });
    }
}
