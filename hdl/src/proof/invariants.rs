//! What blocks know about their own registers. Invariants are proved too, so a wrong one can cost a
//! proof but never fake one.

use std::{
    any::Any,
    ops::{Deref, DerefMut},
};

use fdlgen_spec::random::Stream;

use super::{Lemmas, Taps, Verdicts};
use crate::kit::*;

/// Lets an invariant look into its core, and state lemmas.
pub(crate) struct Prover<'a> {
    verdicts: &'a mut Verdicts,
    taps: &'a mut Taps,
    /// Added to every age.
    further_age: usize,
}

impl Deref for Prover<'_> {
    type Target = Lemmas;

    fn deref(&self) -> &Lemmas {
        self.verdicts
    }
}

impl DerefMut for Prover<'_> {
    fn deref_mut(&mut self) -> &mut Lemmas {
        self.verdicts
    }
}

impl Prover<'_> {
    /// Signals of the core, lined up with the monitor's record. `age` is the cycles until the
    /// core's outputs show the slot that these signals are now about to decide.
    /// A register that the Verilog lacks, because nothing reads it, counts as zero.
    pub(crate) fn see<T: Signals>(&mut self, signals: &T, age: usize) -> T {
        signals.map(|word| self.taps.show(word)).delay(age + self.further_age)
    }

    /// Follows the word at `address`, an [`any_constant`](super::any_constant), in the core's RAM whose
    /// output is `read`. An induction then takes every other word of that RAM to be anything at all.
    pub(crate) fn see_word(&mut self, read: Word, address: Word, age: usize) -> Word {
        let address = self.verdicts.export(address);
        self.taps.follow(read, address, true).delay(age + self.further_age)
    }

    /// The same for a RAM of the monitor's.
    pub(crate) fn recorded_word(&mut self, read: Word, address: Word) -> Word {
        let address = self.verdicts.export(address);
        self.taps.follow(read, address, false)
    }

    /// The first state and the present one of the monitor's copy of a random generator.
    pub(crate) fn generator(&self, stream: Stream) -> Option<(Word, Word)> {
        let link = self.link.unwrap_or(0);
        let mut all = self.verdicts.generators.iter();
        all.find(|known| known.0.unwrap_or(0) == link && known.1 == stream).map(|known| known.2)
    }
}

/// Those of a link's monitor and of the gates', and `()`.
type Records<'a> = [&'a dyn Any; 3];
type Statement = dyn FnOnce(&mut Prover, Records);

pub(crate) struct Invariant {
    statement: Box<Statement>,
    /// The buffer whose record it speaks of.
    pub link: usize,
    /// Its block moves in every cycle of a longer slot, and takes a turn in so many.
    pub period: Option<usize>,
    /// Its block's cycles from that block's outputs to the slot's first cycle on the core's.
    further_age: usize,
}

impl Invariant {
    /// The monitor moves its record on `lag` cycles after the core's outputs first show a slot.
    pub(crate) fn state(
        self,
        records: Records,
        lag: usize,
        verdicts: &mut Verdicts,
        taps: &mut Taps,
    ) {
        let further_age = self.further_age + lag;
        (self.statement)(&mut Prover { verdicts, taps, further_age }, records);
    }
}

/// Changes the invariants of the blocks that `call` calls.
fn adjusted<T>(call: impl FnOnce() -> T, change: impl Fn(Invariant) -> Invariant) -> T {
    let (earlier, result) = (annotations::<Invariant>(), call());
    let inner = annotations::<Invariant>().into_iter().map(change);
    earlier.into_iter().chain(inner).for_each(annotate);
    result
}

/// The invariants of the blocks that `call` calls say nothing while the monitor's record `is_exempt`.
pub(crate) fn unless<R: Any, T>(
    is_exempt: impl Fn(&R) -> Bit + Copy + 'static,
    call: impl FnOnce() -> T,
) -> T {
    adjusted(call, |Invariant { statement: inner, link, period, further_age }| {
        let statement: Box<Statement> = Box::new(move |prover, records| {
            let (usual, record) =
                (prover.is_exempt, records.iter().find_map(|record| record.downcast_ref()));
            prover.is_exempt = usual.any() | record.map_or(true.into(), is_exempt);
            inner(prover, records);
            prover.is_exempt = usual;
        });
        Invariant { statement, link, period, further_age }
    })
}

/// The blocks that `call` calls move in every cycle, and take a turn every `period`. The first turn's
/// result is on the core's outputs `cycles` after it is on theirs.
pub(crate) fn taking_turns<T>(period: usize, cycles: usize, call: impl FnOnce() -> T) -> T {
    adjusted(call, |stated| Invariant {
        period: Some(period),
        further_age: stated.further_age + cycles,
        ..stated
    })
}

/// The blocks that `call` calls serve one link, and their outputs pass `stages` more registers. A
/// stage lasts `cycles` for those that move in every cycle.
pub(crate) fn of_link<T>(link: usize, stages: usize, cycles: usize, call: impl FnOnce() -> T) -> T {
    adjusted(call, |stated| {
        let further_age = stated.further_age + stages * stated.period.map_or(1, |_| cycles);
        Invariant { link, further_age, ..stated }
    })
}

/// States something about the current block. It adds no hardware to the core: `statement` runs only
/// for a proof. `R` is the record of a monitor, or `()` if that is not needed.
pub(crate) fn invariant<R: Any>(statement: impl FnOnce(&mut Prover, &R) + 'static) {
    let statement: Box<Statement> = Box::new(|prover, records| {
        if let Some(record) = records.iter().find_map(|record| record.downcast_ref()) {
            statement(prover, record);
        }
    });
    annotate(Invariant { statement, link: 0, period: None, further_age: 0 });
}
