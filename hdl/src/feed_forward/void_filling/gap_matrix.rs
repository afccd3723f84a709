//! The heart of the form "gap matrix", which also ranks the places by their gaps. `look_ahead` feeds
//! it.

use super::{
    rows::first_row,
    void_creation::{Creation, Outcome},
    void_picker::gap_comes_first,
};
use crate::{
    common::{first_one, in_gates, minimum_tree, one_hot_index, one_hot_mux},
    feed_forward::plan::Plan,
    kit::*,
};

/// Where this request's burst ends, as the next request sees it.
#[derive(Clone, Copy, Signals)]
pub(super) struct Landing {
    /// One-hot: it ends just before the line that lies this many after its own.
    pub lines_on: Word,
    /// The free slots between its end and that line's start.
    pub gap: Word,
}

/// The feedback path of void filling by gap: registers of where this request fits, and of the gap
/// that it would leave there. Every line elects its own wavelength while the line is being chosen.
#[block]
pub(super) fn gap_matrix(
    plan: &Plan,
    /// For each line, the wavelengths on which the next request fits, this one left aside.
    open: &[Word],
    /// For each line but the first, each wavelength's gap, this request left aside.
    open_gap: &[Vec<Word>],
    /// For each line that this request may take, the lines of the next that it would overlap.
    overlaps: &[Word],
    /// Where this request's burst ends.
    landing: Landing,
    /// Where a request takes the next line instead.
    creation: Option<Creation>,
) -> (Word, Word) {
    let lines = open.len();
    /// For each line, the wavelengths on which this request fits.
    let fits = open.to_vec().register_like();
    /// For each line but the first, the gap that it would leave on each wavelength.
    let gap = open_gap.to_vec().register_like();
    /// For each line, the wavelength with the smallest gap, one-hot.
    let elected = lanes(lines, |line| match line {
        0 => first_one(fits[0]),
        _ => smallest_gap(fits[line], &gap[line - 1]),
    });
    let usable = concat(fits.iter().map(|row| row.any()));
    /// For each line that this request may take, the line that its burst ends just before.
    let lands_before = lanes(lines, |taken| (landing.lines_on << taken).window(1, lines - 1));
    let is_by_gap = gap_comes_first(plan) == Some(true);
    let given = if is_by_gap {
        let least = lanes(lines - 1, |line| {
            least_gap(plan.step(), fits[line + 1], &gap[line], elected[line + 1])
        });
        // Line 0 leaves no gap, and is the shortest.
        concat([usable.bit(0), smallest_gap(usable >> 1 & !usable.bit(0), &least)])
    } else {
        first_one(usable)
    };
    let pick = |are_zero, rows: &[Word]| {
        if is_by_gap { one_hot_mux(given, rows) } else { first_row(are_zero, usable, rows) }
    };
    let outcome = Outcome::new(creation.as_ref(), (&elected, true), given, &pick);
    fits.assign(&outcome.struck_out(open, overlaps));
    let narrower =
        open_gap.to_vec().map(|old| in_gates::at_least(old, landing.gap).select(landing.gap, old));
    gap.assign(&outcome.reached(&lands_before).into_iter().fold(
        open_gap.to_vec(),
        |so_far, (granted, is_near)| {
            lanes(lines - 1, |line| {
                narrow_gap(granted, is_near[line], &narrower[line], &so_far[line])
            })
        },
    ));
    /// The previous request's line, one-hot; zero if it was dropped.
    let last_line = outcome.line.delay(1);
    /// The previous request's wavelength, one-hot.
    let last_wavelength = outcome.granted.delay(1);
    (last_line, last_wavelength)
}

/// One-hot: of the places that fit, the lowest with the smallest gap.
#[block]
fn smallest_gap(
    /// One bit for each place.
    fits: Word,
    /// Each place's gap.
    gap: &[Word],
) -> Word {
    /// Beyond this, the wires of all pairs cost more time than a second round does.
    const MOST_IN_ONE_ROUND: usize = 16;
    let count = gap.len();
    /// Zero if none fits.
    let winner = if count > MOST_IN_ONE_ROUND {
        let key = lanes(count, |wavelength| concat([gap[wavelength], !fits.bit(wavelength)]));
        minimum_tree(8, &key, &vec![None::<Word>; count]).2 & fits
    } else {
        unbeaten_places(fits, &smaller_gaps(gap))
    };
    winner
}

/// Compares every pair of gaps.
#[block(fenced)]
fn smaller_gaps(
    /// Each place's gap.
    gap: &[Word],
) -> Vec<Word> {
    /// For each place: the lower places whose gaps are larger.
    let beats = lanes(gap.len(), |wavelength| {
        Word::from_fn(wavelength, |lower| !in_gates::at_least(gap[wavelength], gap[lower]))
    });
    beats
}

/// Finds the place that fits and that no other such place beats.
#[block(fenced)]
fn unbeaten_places(
    /// One bit for each place.
    fits: Word,
    /// For each place: the lower places whose gaps are larger.
    beats: &[Word],
) -> Word {
    /// One-hot, or zero.
    let unbeaten = Word::from_fn(beats.len(), |wavelength| {
        let higher = beats[wavelength + 1..].iter().map(|higher| higher.bit(wavelength));
        fits.bit(wavelength)
            & (fits & concat([!beats[wavelength], false.into()].into_iter().chain(higher)))
                .is_zero()
    });
    unbeaten
}

/// The smallest gap on one line. If there are few gaps, it is quicker to ask after each of them
/// than to wait for the election.
#[block(fenced)]
fn least_gap(
    step: usize,
    /// The wavelengths on which the request fits.
    fits: Word,
    /// Each wavelength's gap.
    gap: &[Word],
    /// The one with the smallest gap, one-hot.
    elected: Word,
) -> Word {
    const FEW: usize = 8;
    let occurs = |slots| any_of(fits.bits().zip(gap).map(|(fits, gap)| fits & gap.equals(slots)));
    /// It means nothing if none fits.
    let least = match step <= FEW {
        true => one_hot_index(first_one(concat([Word::from_fn(step - 1, occurs), true.into()]))),
        false => one_hot_mux(elected, gap),
    };
    least
}

/// Narrows one line's gap on this request's wavelength, if the burst ends just before that line.
#[block(fenced)]
fn narrow_gap(
    /// This request's wavelength, one-hot.
    granted: Word,
    /// Its burst ends just before the line.
    is_near: Word,
    /// Each wavelength's gap if it does.
    narrower: &[Word],
    /// Each wavelength's gap if it does not.
    open: &[Word],
) -> Vec<Word> {
    /// Each wavelength's gap.
    let gap = lanes(open.len(), |wavelength| {
        (granted & is_near).bit(wavelength).select(narrower[wavelength], open[wavelength])
    });
    gap
}
