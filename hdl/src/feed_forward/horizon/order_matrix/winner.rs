//! The trees that pick the winner's line and wavelength.

use crate::{
    common::{any_bit, transposed},
    kit::*,
};

/// An AND that synthesis leaves as a tree.
#[block(fenced)]
pub(super) fn all_high(
    /// The terms.
    bits: Word,
) -> Bit {
    /// They are all high.
    let all = bits.all();
    all
}

/// Marks the bits above the one that is set, in two levels.
#[block]
pub(super) fn above_the_bit(
    /// At most one bit is set.
    one_hot: Word,
) -> Word {
    let fours = Word::from_fn(one_hot.width() / 4, |four| any_bit(one_hot.window(4 * four, 4)));
    /// Zero if none is.
    let above = Word::from_fn(one_hot.width(), |bit| {
        any_bit(concat([fours.low(bit / 4), one_hot.slice(bit - bit % 4..bit)]))
    });
    above
}

/// The first two levels of a one-hot multiplexer.
#[block(fenced)]
pub(super) fn lines_by_eight(
    /// One-hot, or zero.
    select: Word,
    /// The choices.
    line: &[Word],
) -> Vec<Word> {
    let columns = transposed(line);
    /// For each eight choices: the one that is selected, or zero.
    let chosen = lanes(line.len().div_ceil(8), |group| {
        concat(columns.iter().map(|&column| (column & select).window(8 * group, 8).any()))
    });
    chosen
}

/// The last level of that multiplexer.
#[block(fenced)]
pub(super) fn line_of_winner(
    /// The last booking wins.
    newest_wins: Bit,
    /// Its line.
    of_newest: Word,
    /// The best old wavelength's line in one of these, and zero in the others.
    of_old: &[Word],
) -> Word {
    /// The winner's.
    let line = newest_wins.select(of_newest, any_of(of_old.iter().copied()));
    line
}
