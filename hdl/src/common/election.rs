//! Finds a winner in the fewest levels of logic, for a choice that lies on a feedback path.

use super::{late_signals::inverted_less, minimum_tree::minimum_tree};
use crate::kit::*;

/// One-hot: the entry with the smallest key, and on a tie the lowest. An entry whose top bit is set
/// cannot win, so there may be no winner. `inverted` has the same keys with every bit inverted.
#[logic]
pub(crate) fn elect(key: &[Word], inverted: &[Word]) -> Word {
    /// Beyond this, the wires of all pairs cost more time than a second round does.
    const MOST_IN_ONE_ROUND: usize = 20;
    if key.len() <= MOST_IN_ONE_ROUND {
        return all_pairs(key, inverted);
    }
    let (_, _, winner) = minimum_tree(8, key, &vec![None::<Word>; key.len()]);
    winner & concat(key.iter().map(|key| !key.top_bit()))
}

/// Compares every pair of keys at once. Depth hardly grows with the entries, and area with their square.
#[block]
fn all_pairs(
    /// Each entry's key. Its top bit is high if the entry cannot win.
    key: &[Word],
    /// The same with every bit inverted, which a carry chain needs of one side.
    inverted: &[Word],
) -> Word {
    /// For each entry: the lower entries that it beats.
    let beats = lanes(key.len(), |entrant| {
        Word::from_fn(entrant, |lower| inverted_less(inverted[entrant], key[lower]))
    });
    /// One-hot, or zero.
    let winner = Word::from_fn(key.len(), |entrant| {
        let beaten_by = beats[entrant + 1..].iter().map(|higher| higher.bit(entrant));
        unbeaten(beats[entrant], concat(beaten_by.chain([key[entrant].top_bit()])))
    });
    winner
}

/// An AND that synthesis leaves as a tree.
#[block(fenced)]
fn unbeaten(
    /// These must all be high.
    wins: Word,
    /// These must all be low.
    losses: Word,
) -> Bit {
    /// They are.
    let is_best = wins.all() & losses.is_zero();
    is_best
}

#[cfg(test)]
#[test]
fn the_lowest_of_the_smallest_wins_unless_it_is_barred() {
    for count in trial::SIZES.into_iter().chain([31, 32, 33]) {
        let block = |x: &[Word]| elect(x, &x.to_vec().map(|key| !key));
        trial::Trial::new(&vec![3; count], block).check(0, |x| {
            let best = (0..count).min_by_key(|&index| x[index]).unwrap();
            vec![usize::from(x[best] < 4) << best]
        });
    }
}
