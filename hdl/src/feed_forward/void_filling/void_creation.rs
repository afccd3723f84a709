//! Void creation in the two matrices. Beside each place they keep whether a burst that is given that
//! place moves on to the next line. What the burst spoils is looked up for both lines.

use super::rows::strike_out;
use crate::{feed_forward::plan::Plan, kit::*};

#[derive(Clone, Signals)]
pub(super) struct Creation {
    /// For each line, the wavelengths on which the next request would move on, this one left aside.
    open: Vec<Word>,
    /// For each line that this request may take, the lines from which the next then does not.
    covers: Vec<Word>,
}

impl Creation {
    /// `ahead` has, for each wavelength, bit i high if a booking ends after the slot i from the next
    /// request's. `this_slots` are this request's on line 0, counted from there too.
    pub(super) fn new(plan: &Plan, ahead: &[Word], this_slots: Word) -> Self {
        let lines = plan.delays.len();
        let open = |line| {
            Word::from_fn(ahead.len(), |wavelength| {
                plan.void_start(line)
                    .map_or(false.into(), |start| !ahead[wavelength].window(start, 1))
            })
        };
        let covers = |taken: usize, line| match plan
            .void_start(line)
            .map(|start| start.checked_sub(plan.delays[taken]))
        {
            None => false.into(),
            Some(None) => true.into(),
            Some(Some(lead)) => this_slots.window(lead, 1),
        };
        Self {
            open: lanes(lines, open),
            covers: lanes(lines, |taken| Word::from_fn(lines, |line| covers(taken, line))),
        }
    }
}

/// Gives the row of the line that the request is given. The flag says that the rows of unusable lines are zero.
pub(super) type Pick<'a> = &'a dyn Fn(bool, &[Word]) -> Word;

/// How it is known whether this request moves on. Each way adds one LUT to the feedback path, where it is used.
enum Move {
    Never,
    /// With one wavelength, for each line before the choice.
    ByLine(Word),
    /// Where a line's wavelength is known late: for each wavelength, on the line that is given.
    ByWavelength(Word),
    /// Where it is known early: the grant if the request stays, and if it moves on. One of them is zero.
    ByGrant([Word; 2]),
}

/// Where this request goes.
pub(super) struct Outcome<'a> {
    /// Both one-hot, or zero if it is dropped.
    pub granted: Word,
    pub line: Word,
    moves: Move,
    pick: Pick<'a>,
}

impl<'a> Outcome<'a> {
    /// `elected` is each line's wavelength, and `given` the line, both one-hot.
    #[logic]
    pub(super) fn new(
        creation: Option<&Creation>,
        (elected, is_late): (&[Word], bool),
        given: Word,
        pick: Pick<'a>,
    ) -> Self {
        /// One-hot: the wavelength that this request takes.
        let granted = pick(true, elected);
        let Some(Creation { open, covers }) = creation else {
            return Self { granted, line: given, moves: Move::Never, pick };
        };
        /// For each line, the wavelengths on which this request would move on.
        let moves_on = open.register_like();
        let staying = lanes(elected.len(), |line| elected[line] & !moves_on[line]);
        let moving = lanes(elected.len(), |line| elected[line] & moves_on[line]);
        let is_moved = concat(moving.iter().map(|row| row.any()));
        let (granted, moves) = match granted.width() {
            1 => (true.into(), Move::ByLine(moves_on.pack())),
            _ if is_late => (granted, Move::ByWavelength(pick(false, &moves_on))),
            _ => {
                let [stays, moves] = [&staying, &moving].map(|rows| pick(true, rows));
                (stays | moves, Move::ByGrant([stays, moves]))
            }
        };
        let outcome = Self {
            granted,
            line: given & !is_moved | (given & is_moved).shift_in(false),
            moves,
            pick,
        };
        moves_on.assign(&outcome.struck_out(open, covers));
        outcome
    }

    /// `rows` names some lines for each line that this request may take. Returns one or two grants, and
    /// with each the lines that are named: one bit for a line, or one for each of its wavelengths.
    #[logic]
    pub(super) fn reached(&self, rows: &[Word]) -> Vec<(Word, Vec<Word>)> {
        let next_rows = lanes(rows.len(), |line| rows[(line + 1).min(rows.len() - 1)]);
        let lines = |rows: &[Word]| Vec::from_iter((self.pick)(false, rows).bits());
        match self.moves {
            Move::Never => vec![(self.granted, lines(rows))],
            Move::ByLine(moves) => vec![(
                self.granted,
                lines(&lanes(rows.len(), |line| {
                    moves.bit(line).select(next_rows[line], rows[line])
                })),
            )],
            Move::ByWavelength(moves) => vec![(
                self.granted,
                lines(rows).zip(&lines(&next_rows), |this, next| !moves & this | moves & next),
            )],
            Move::ByGrant([stays, moves]) => vec![(stays, lines(rows)), (moves, lines(&next_rows))],
        }
    }

    /// The matrix `open`, less the places that this request spoils.
    #[logic]
    pub(super) fn struck_out(&self, open: &[Word], spoils: &[Word]) -> Vec<Word> {
        self.reached(spoils).into_iter().fold(open.to_vec(), |left, (granted, spoilt)| {
            lanes(left.len(), |line| strike_out(left[line], granted, spoilt[line]))
        })
    }
}
