//! Words in which at most one bit is set.

use crate::kit::*;

/// Keeps the lowest set bit. Depth grows with the logarithm of the width.
#[block]
pub(crate) fn first_one(
    /// One bit for each candidate.
    candidates: Word,
) -> Word {
    const GROUP: usize = 16;
    let full_groups = candidates.width().saturating_sub(1) / GROUP;
    /// For each group of 16 but the last: it has a candidate.
    let in_group = lanes(full_groups, |group| any_bit(candidates.window(group * GROUP, GROUP)));
    /// For each group: a lower group has a candidate.
    let earlier = lanes(full_groups + 1, |group| any_of(in_group[..group].iter().copied()));
    /// One-hot, or zero if there is no candidate.
    let first = Word::from_fn(candidates.width(), |bit| {
        candidates.bit(bit)
            & candidates.slice(bit - bit % GROUP..bit).is_zero()
            & !earlier[bit / GROUP]
    });
    first
}

/// An OR that synthesis leaves as a tree. It would otherwise share gates along one long chain.
#[block(fenced)]
pub(crate) fn any_bit(
    /// The terms.
    bits: Word,
) -> Bit {
    /// One of them is high.
    let is_set = bits.any();
    is_set
}

/// Turns a one-hot word into the number that its set bit stands for.
#[block]
pub(crate) fn one_hot_encoder(
    values: &[usize],
    /// At most one bit is set.
    one_hot: Word,
) -> Word {
    let width = width_of(values.iter().copied().max().unwrap_or(0));
    /// Zero if no bit is set.
    let value = Word::from_fn(width, |bit| {
        (one_hot & Word::from_fn(values.len(), |index| values[index] >> bit & 1 == 1)).any()
    });
    value
}

/// The number of the bit that is set.
#[track_caller]
pub(crate) fn one_hot_index(one_hot: Word) -> Word {
    one_hot_encoder(&Vec::from_iter(0..one_hot.width()), one_hot)
}

/// Passes the choice whose select bit is set.
#[block]
pub(crate) fn one_hot_mux<T: Signals>(
    /// One bit for each choice, of which at most one is set.
    select: Word,
    /// The choices.
    choice: &[T],
) -> T {
    /// The one that is selected, or zero.
    let chosen = gather(&Vec::from_iter(select.bits()), choice);
    chosen
}

/// The OR of the choices whose select bits are set. There must be at least one choice.
pub(crate) fn gather<T: Signals>(select: &[Bit], choices: &[T]) -> T {
    let terms = choices.iter().zip(select).map(|(choice, &select)| choice.only_if(select));
    terms.fold(choices[0].only_if(false.into()), |so_far, term| so_far.zip(&term, |a, b| a | b))
}

/// A matrix of bits, with its rows as columns.
pub(crate) fn transposed(rows: &[Word]) -> Vec<Word> {
    let columns = rows.first().map_or(0, |row| row.width());
    lanes(columns, |column| concat(rows.iter().map(|row| row.bit(column))))
}

#[cfg(test)]
#[test]
fn the_lowest_bit_is_found_numbered_and_followed() {
    for count in trial::SIZES.into_iter().chain([31, 32, 33]) {
        let block = |x: &[Word]| {
            // The shift leaves the lower groups empty often enough.
            let first = first_one(x[0] << x[1]);
            vec![first, one_hot_index(first), one_hot_mux(first, &x[2..])]
        };
        trial::Trial::new(&[vec![count, 5], vec![4; count]].concat(), block).check(0, |x| {
            let lowest = (0..count).find(|bit| (x[0] << x[1]) >> bit & 1 == 1);
            lowest.map_or(vec![0; 3], |bit| vec![1 << bit, bit, x[2 + bit]])
        });
    }
}
