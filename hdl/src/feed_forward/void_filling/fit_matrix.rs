//! The heart of the form "fit matrix". `look_ahead` feeds it.

use super::{
    rows::first_row,
    void_creation::{Creation, Outcome},
};
use crate::{common::first_one, kit::*};

/// The feedback path of first-fit void filling: a register of where this request fits, from which
/// it takes the shortest line and then the lowest wavelength.
#[block]
pub(super) fn fit_matrix(
    /// For each line, the wavelengths on which the next request fits, this one left aside.
    open: &[Word],
    /// For each line that this request may take, the lines of the next that it would overlap.
    overlaps: &[Word],
    /// Where a request takes the next line instead.
    creation: Option<Creation>,
) -> (Word, Word) {
    /// For each line, the wavelengths on which this request fits.
    let fits = open.to_vec().register_like();
    let (usable, lowest): (Vec<_>, Vec<_>) = fits.iter().map(|&row| row_summary(row)).unzip();
    let pick = |are_zero, rows: &[Word]| first_row(are_zero, usable.pack(), rows);
    let outcome =
        Outcome::new(creation.as_ref(), (&lowest, false), first_one(usable.pack()), &pick);
    fits.assign(&outcome.struck_out(open, overlaps));
    /// The previous request's line, one-hot; zero if it was dropped.
    let last_line = outcome.line.delay(1);
    /// The previous request's wavelength, one-hot.
    let last_wavelength = outcome.granted.delay(1);
    (last_line, last_wavelength)
}

/// Sums up one line's row of the matrix.
#[block(fenced)]
fn row_summary(
    /// The wavelengths on which the request fits.
    fits: Word,
) -> (Bit, Word) {
    /// There is one.
    let any = fits.any();
    /// The lowest, one-hot.
    let lowest = first_one(fits);
    (any, lowest)
}
