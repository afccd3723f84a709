//! Who beats whom under min-gap. Time changes that in one way only: a wavelength whose gap starts
//! again at zero moves in front of those whose gaps do not. So no comparator is needed.

use crate::kit::*;

/// The order of two after a slot, given their order before it.
fn after_a_slot(beats: Bit, own_to_front: Bit, other_to_front: Bit) -> Bit {
    own_to_front.equals(other_to_front).select(beats, own_to_front)
}

/// Keeps the order of all the wavelengths for the next request, without the last booking.
#[block]
pub(super) fn pair_order(
    /// The wavelength of the last booking, one-hot; or zero.
    newest: Word,
    /// The wavelengths that this booking beats at the next request.
    newest_beats: Word,
    /// The wavelengths that move to the front between that request and the one after it.
    to_front: Word,
    /// The wavelengths that are idle then.
    idle: Word,
) -> Vec<Word> {
    /// For each wavelength: the lower ones that beat it.
    let beaten_by = lanes(newest.width(), zeros).register_like();
    for (wavelength, &row) in beaten_by.iter().enumerate().skip(1) {
        let lower = |word: Word| word.low(wavelength);
        let with_newest = row_with_newest(
            row,
            lower(newest),
            lower(newest_beats),
            newest.bit(wavelength),
            newest_beats.bit(wavelength),
        );
        row.set(row_after_a_slot(
            with_newest,
            lower(to_front),
            lower(idle),
            to_front.bit(wavelength),
        ));
    }
    beaten_by
}

/// Enters the last booking in one wavelength's row.
#[block(fenced)]
fn row_with_newest(
    /// The lower wavelengths that beat this one.
    row: Word,
    /// One of those has the booking.
    on_lower: Word,
    /// The booking beats them.
    beats_lower: Word,
    /// This wavelength has it.
    on_own: Bit,
    /// It beats this wavelength.
    beats_own: Bit,
) -> Word {
    /// The row with the booking.
    let entered = on_own.select(!beats_lower, row & !on_lower | on_lower & beats_own);
    entered
}

/// Lets a slot pass over one wavelength's row. Among the idle, the lowest wins.
#[block(fenced)]
fn row_after_a_slot(
    /// The lower wavelengths that beat this one.
    row: Word,
    /// They move to the front.
    lower_to_front: Word,
    /// They are idle afterwards.
    lower_idle: Word,
    /// This wavelength moves to the front.
    to_front: Bit,
) -> Word {
    /// The row after that slot.
    let later = lower_idle
        | Word::from_fn(row.width(), |lower| {
            after_a_slot(row.bit(lower), lower_to_front.bit(lower), to_front)
        });
    later
}

/// The wavelengths that the last booking beats a slot later, or that are `outdated`.
#[logic]
pub(super) fn newest_after_a_slot(
    beats: Word,
    [to_front, idle, higher, outdated]: [Word; 4],
    [newest_to_front, newest_idle]: [Bit; 2],
) -> Word {
    let (if_busy, both_idle) = order_ager(beats, to_front, idle, newest_to_front, newest_idle);
    tie_breaker(both_idle, higher, if_busy, outdated)
}

/// Lets a slot pass over the order of the last booking and each wavelength.
#[block(fenced)]
fn order_ager(
    /// The wavelengths that the booking beats.
    beats: Word,
    /// They move to the front.
    to_front: Word,
    /// They are idle afterwards.
    idle: Word,
    /// The booking moves to the front.
    newest_to_front: Bit,
    /// It has ended afterwards.
    newest_idle: Bit,
) -> (Word, Word) {
    /// The wavelengths that it beats after that slot, unless both are idle.
    let later = Word::from_fn(beats.width(), |wavelength| {
        after_a_slot(beats.bit(wavelength), newest_to_front, to_front.bit(wavelength))
    });
    /// Both are.
    let both_idle = idle & newest_idle;
    (later, both_idle)
}

/// Of two idle wavelengths, the lower wins.
#[block(fenced)]
fn tie_breaker(
    /// For each wavelength: it is idle, and the last booking has ended too.
    both_idle: Word,
    /// The wavelengths above that booking's own.
    higher: Word,
    /// The wavelengths that it beats otherwise.
    beats: Word,
    /// The wavelengths that do not count.
    outdated: Word,
) -> Word {
    /// The wavelengths that do not stand in its way.
    let yielding = outdated | both_idle & higher | !both_idle & beats;
    yielding
}

/// The first two levels of the search for the wavelength that no other beats.
#[block(fenced)]
pub(super) fn unbeaten_wavelength(
    /// For each wavelength: the lower ones that beat it.
    beaten_by: &[Word],
    /// The wavelengths that do not count.
    excluded: Word,
) -> Vec<Word> {
    let count = beaten_by.len();
    /// For each wavelength and each eight others: none of them beats it.
    let is_clear = lanes(count, |wavelength| {
        let higher = beaten_by[wavelength + 1..].iter().map(|row| !row.bit(wavelength));
        let rivals =
            concat([beaten_by[wavelength], false.into()].into_iter().chain(higher)) & !excluded;
        Word::from_fn(count.div_ceil(8), |group| rivals.window(8 * group, 8).is_zero())
    });
    is_clear
}
