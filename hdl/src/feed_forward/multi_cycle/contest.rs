//! Finds the entrant with the lowest key, in rounds. Each round compares all pairs of a few entrants.

use super::pipeline::{Among, Pipeline, Stage, Step, Timed, chain, luts, tree};
use crate::{common::gather, kit::*};

/// With more than this in a round, an entrant's results do not fit one LUT.
const FEW: usize = 5;

#[derive(Clone, Copy)]
pub(super) struct Contest {
    among: Among,
    rounds: usize,
    /// The most entrants that meet in a round.
    meeting: usize,
}

/// Gives an entrant's key.
type Key<'a, T> = &'a dyn Fn(&T) -> Word;

impl Contest {
    /// With rounds that are small enough to pass their winners on at once.
    pub(super) fn narrow(among: Among, entrants: usize) -> Self {
        Self::new(among, entrants, FEW)
    }

    /// In the fewest rounds in which no more than `most` meet.
    pub(super) fn new(among: Among, entrants: usize, most: usize) -> Self {
        let is_enough = |meeting: usize, rounds: usize| meeting.pow(rounds as u32) >= entrants;
        let rounds = (0..).find(|&rounds| is_enough(most, rounds)).unwrap_or(0);
        let meeting = (1..most).find(|&meeting| is_enough(meeting, rounds)).unwrap_or(most);
        Self { among, rounds, meeting }
    }

    /// Up to the registers that hold the winner's own signals. Without the last, they name the winner.
    pub(super) fn stages(self, key_width: usize) -> Vec<Timed> {
        let (compare, gather) = (chain(key_width), tree(2 * self.meeting));
        let steps = match self.meeting {
            ..=FEW => vec![(Step::Compare, compare), (Step::Pass, luts(1) + gather)],
            meeting => vec![
                (Step::Compare, compare + meeting / 2),
                (Step::Tally, luts(1)),
                (Step::Unbeaten, tree(meeting.div_ceil(4))),
                (Step::Pass, gather),
            ],
        };
        itertools::iproduct!(0..self.rounds, steps)
            .map(|(round, (step, time))| (Stage::Round(self.among, round, step), time))
            .collect()
    }

    pub(super) fn comparators(self, entrants: usize) -> usize {
        entrants * self.meeting / 2
    }

    /// The winner; a tie goes to the first. Also gives a bit for each entrant that is high if it wins,
    /// but only once the entrants have held still for all the rounds.
    pub(super) fn hold<T: Signals>(
        self,
        pipeline: &Pipeline,
        entrants: &[T],
        key: Key<T>,
    ) -> (T, Word) {
        let mut wins = Vec::from_iter(entrants.iter().map(|_| Bit::from(true)));
        let mut left = entrants.to_vec();
        for round in 0..self.rounds {
            let after = |step| pipeline.after(Stage::Round(self.among, round, step));
            let cycles = [Step::Compare, Step::Tally, Step::Unbeaten, Step::Pass].map(after);
            let heats = left.chunks(self.meeting).map(|heat| contest_round(cycles, key, heat));
            let (winners, unbeaten): (Vec<_>, Vec<_>) = heats.unzip();
            let (unbeaten, behind_each) = (unbeaten.pack(), self.meeting.pow(round as u32));
            for (entrant, wins) in wins.iter_mut().enumerate() {
                *wins &= unbeaten.bit(entrant / behind_each);
            }
            left = winners;
        }
        (left.swap_remove(0), wins.pack())
    }
}

/// Compares every pair of entrants at once, and passes on the one with the lowest key.
#[block]
fn contest_round<T: Signals>(
    cycles: [usize; 4],
    key_of: Key<T>,
    /// The entrants. Of equals, the first wins.
    entrant: &[T],
) -> (T, Word) {
    let [comparing, tallying, finding, passing] = cycles;
    /// Each entrant's key.
    let key = Vec::from_iter(entrant.iter().map(key_of));
    /// For each entrant: the earlier ones that it beats.
    let beats = lanes(key.len(), |later| {
        Word::from_fn(later, |earlier| is_below(key[later], key[earlier]))
    })
    .delay(comparing);
    /// For each entrant, a bit for every four others: none of them beats it.
    let tally = lanes(key.len(), |number| {
        let against_later = beats[number + 1..].iter().map(|later| !later.bit(number));
        let results = Vec::from_iter(beats[number].bits().chain(against_later));
        concat(results.chunks(4).map(|four| all_of(four.iter().copied())))
    })
    .delay(tallying);
    /// One-hot: the winner.
    let unbeaten = concat(tally.iter().map(|results| results.all())).delay(finding);
    let waiting = entrant.to_vec().delay(comparing + tallying + finding);
    /// The winner's own signals.
    let winner = gather(&Vec::from_iter(unbeaten.bits()), &waiting).delay(passing);
    (winner, unbeaten)
}

/// As the sign of a difference. Synthesis may turn `<` round, which then costs a test for equality.
fn is_below(a: Word, b: Word) -> Bit {
    a.resize(a.width() + 1).wrapping_sub(b).top_bit()
}
