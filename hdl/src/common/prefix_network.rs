//! Running sums and maxima by Sklansky's network, whose depth grows as log n and area as n log n.
//!
//! Entry i of a result covers values 0 to i. `levels_per_stage` says how much logic stands between
//! two registers, and `None` is plain logic. Each function also returns its latency.

use crate::kit::*;

pub(crate) fn running_count(bits: Word, levels_per_stage: Option<usize>) -> (Vec<Word>, usize) {
    // The first level only adds single bits, which fits in the next level's LUTs.
    let stages = stages(bits.width(), levels_per_stage, 2);
    (sums(&Vec::from_iter(bits.bits()), 1, &stages), stages.iter().sum())
}

/// No value is more than `most`. Each level has a cycle.
pub(crate) fn running_sum(values: &[Word], most: usize) -> (Vec<Word>, usize) {
    let stages = stages(values.len(), Some(1), 1);
    (sums(values, most, &stages), stages.iter().sum())
}

pub(crate) fn running_maximum(
    values: &[Word],
    levels_per_stage: Option<usize>,
) -> (Vec<Word>, usize) {
    let stages = stages(values.len(), levels_per_stage, 1);
    (maxima(values, &stages), stages.iter().sum())
}

/// The registers after each level, from the last level down to level 1.
fn stages(count: usize, levels_per_stage: Option<usize>, first_registered: usize) -> Vec<usize> {
    let levels = width_of(count - 1);
    let is_due =
        |from_last: usize| levels_per_stage.is_some_and(|per| from_last.is_multiple_of(per));
    lanes(levels, |from_last| {
        usize::from(levels - from_last >= first_registered && is_due(from_last))
    })
}

fn sums(values: &[Word], most: usize, stages: &[usize]) -> Vec<Word> {
    if values.is_empty() || stages.is_empty() {
        values.into()
    } else {
        prefix_sum(stages, most, values)
    }
}

fn maxima(values: &[Word], stages: &[usize]) -> Vec<Word> {
    if values.is_empty() || stages.is_empty() {
        values.into()
    } else {
        prefix_maximum(stages, values)
    }
}

/// Adds the values up to each place: each half on its own, and then the lower half's total is
/// added all along the upper half.
#[block]
fn prefix_sum(
    stages: &[usize],
    most: usize,
    /// The values.
    values: &[Word],
) -> Vec<Word> {
    let (half, width) =
        ((1 << (stages.len() - 1)).min(values.len()), width_of(most * values.len()));
    let lower = sums(&values[..half], most, &stages[1..]);
    let upper = sums(&values[half..], most, &stages[1..]);
    let sum = lanes(values.len(), |place| match place.checked_sub(half) {
        None => lower[place].resize(width),
        Some(beyond) => {
            (upper[beyond] + lower[half - 1]).resize(width_of(most * (place + 1))).resize(width)
        }
    });
    /// Lane i: the sum of values 0 to i.
    let running = sum.delay(stages[0]);
    running
}

/// Finds the largest value up to each place: in each half on its own, and then against the largest
/// of the lower half.
#[block]
fn prefix_maximum(
    stages: &[usize],
    /// The values.
    values: &[Word],
) -> Vec<Word> {
    let half = (1 << (stages.len() - 1)).min(values.len());
    let lower = maxima(&values[..half], &stages[1..]);
    let upper = maxima(&values[half..], &stages[1..]);
    let raised =
        upper.iter().map(|value| value.below(lower[half - 1]).select(lower[half - 1], *value));
    let largest = Vec::from_iter(lower.iter().copied().chain(raised));
    /// Lane i: the largest of values 0 to i.
    let running = largest.delay(stages[0]);
    running
}

#[cfg(test)]
#[test]
fn running_results_come_after_the_stated_latency() {
    for (count, per_stage) in itertools::iproduct!(trial::SIZES, [None, Some(1), Some(2)]) {
        let mut latency = 0;
        let mut timed = |(running, cycles): (Vec<Word>, usize)| {
            latency = cycles;
            running
        };
        let trial = trial::Trial::new(&[count], |x| timed(running_count(x[0], per_stage)));
        trial.check(latency, |x| lanes(count, |last| (x[0] % (2 << last)).count_ones() as usize));

        let trial = trial::Trial::new(&vec![3; count], |x| running_sum(x, 7).0);
        trial.check(width_of(count - 1), |x| lanes(count, |last| x[..=last].iter().sum()));

        let trial = trial::Trial::new(&vec![4; count], |x| running_maximum(x, per_stage).0);
        let latency = stages(count, per_stage, 1).iter().sum();
        trial.check(latency, |x| lanes(count, |last| *x[..=last].iter().max().unwrap()));
    }
}
