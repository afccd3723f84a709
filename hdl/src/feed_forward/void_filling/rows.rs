//! The steps on a feedback path that both matrices have.

use crate::kit::*;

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
    /// The first row that is taken of each four.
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
    overlaps: Word,
) -> Word {
    /// The wavelengths that remain.
    let left = open & !(granted & overlaps);
    left
}
