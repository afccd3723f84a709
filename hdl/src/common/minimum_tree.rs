//! The general way to choose among wavelengths or places, where area matters too.

use super::one_hot::gather;
use crate::kit::*;

/// Finds the entry with the smallest key; a tie goes to the lowest index.
///
/// Each level compares every pair of its finalists at once. More finalists to a level make the
/// tree shallower, at the price of more comparators.
#[block]
pub(crate) fn minimum_tree<T: Signals>(
    most_finalists: usize,
    /// Each entry's key.
    key: &[Word],
    /// What travels with each key.
    payload: &[T],
) -> (Word, T, Word) {
    let mut span = 1;
    while span * most_finalists < key.len() {
        span *= most_finalists;
    }
    let branches = key.chunks(span).zip(payload.chunks(span)).map(|(key, payload)| match key {
        [only] => (*only, payload[0].clone(), ones(1)),
        _ => minimum_tree(most_finalists, key, payload),
    });
    let (finalist, carried, in_branch): (Vec<_>, Vec<_>, Vec<_>) = itertools::multiunzip(branches);
    /// One-hot: the finalist that beats all the others.
    let wins = lanes(finalist.len(), |entrant| {
        let lower = finalist[..entrant].iter().map(|&other| finalist[entrant].below(other));
        let higher = finalist[entrant + 1..].iter().map(|other| other.at_least(finalist[entrant]));
        all_of(lower.chain(higher))
    });
    /// The smallest key.
    let least_key = gather(&wins, &finalist);
    /// What travels with it.
    let least = gather(&wins, &carried);
    /// One-hot: the entry that has it.
    let winner = concat(in_branch.iter().zip(&wins).map(|(&winner, &wins)| winner & wins));
    (least_key, least, winner)
}

#[cfg(test)]
#[test]
fn the_lowest_of_the_smallest_wins() {
    for (count, finalists) in itertools::iproduct!(trial::SIZES, [2, 4]) {
        let block = |x: &[Word]| {
            let (key, payload, winner) = minimum_tree(finalists, &x[..count], &x[count..]);
            vec![key, payload, winner]
        };
        trial::Trial::new(&vec![3; 2 * count], block).check(0, |x| {
            let best = (0..count).min_by_key(|&index| x[index]).unwrap();
            vec![x[best], x[count + best], 1 << best]
        });
    }
}
