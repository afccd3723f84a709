use crate::{common::first_one, kit::*};

/// The feedback path of first-fit void filling: a register of where this request fits, from which
/// it takes the shortest line and then the lowest wavelength.
#[block]
pub(super) fn fit_matrix(
    /// For each line, the wavelengths on which the next request fits, this one left aside.
    open: &[Word],
    /// For each line that this request may take, the lines of the next that it would overlap.
    overlaps: &[Word],
) -> (Word, Word) {
    /// For each line, the wavelengths on which this request fits.
    let fits = open.to_vec().register_like();
    let (usable, lowest): (Vec<_>, Vec<_>) = fits.iter().map(|&row| row_summary(row)).unzip();
    /// One-hot: the wavelength that this request takes.
    let granted = first_row(true, usable.pack(), &lowest);
    /// The lines on which the next request would overlap it.
    let overlapped = first_row(false, usable.pack(), overlaps);
    fits.assign(&lanes(open.len(), |line| strike_out(open[line], granted, overlapped.bit(line))));
    /// The previous request's line, one-hot; zero if it was dropped.
    let last_line = first_one(usable.pack()).delay(1);
    /// And its wavelength.
    let last_wavelength = granted.delay(1);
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

/// Passes the first usable row, by pairs and then by fours, which is how it fits four-input LUTs.
#[block(fenced)]
pub(super) fn first_row(
    unusable_rows_are_zero: bool,
    /// One bit for each row.
    usable: Word,
    /// The rows.
    row: &[Word],
) -> Word {
    let is_taken = |index: usize| usable.bit(index) | unusable_rows_are_zero;
    /// The first usable row of each two.
    let pair = lanes(row.len().div_ceil(2), |pair| {
        let first = 2 * pair;
        let second = || Some(*row.get(first + 1)? & (!usable.bit(first) & is_taken(first + 1)));
        any_of([row[first] & is_taken(first)].into_iter().chain(second()))
    });
    /// And of each four.
    let four = lanes(pair.len().div_ceil(2), |four| {
        let second = || Some(*pair.get(2 * four + 1)? & usable.window(4 * four, 2).is_zero());
        any_of([pair[2 * four]].into_iter().chain(second()))
    });
    /// Zero if no row is usable.
    let chosen = any_of(lanes(four.len(), |group| four[group] & usable.low(4 * group).is_zero()));
    chosen
}

/// Takes this request's wavelength out of one line's row, if the two bursts would overlap.
#[block(fenced)]
pub(super) fn strike_out(
    /// The wavelengths on which the next request fits, this one left aside.
    open: Word,
    /// This request's wavelength, one-hot.
    granted: Word,
    /// On that wavelength the two would overlap.
    overlaps: Bit,
) -> Word {
    /// The wavelengths that remain.
    let left = open & !(granted & overlaps);
    left
}
