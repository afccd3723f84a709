//! What blocks know about their own registers. Invariants are proved too, so a wrong one can cost a
//! proof but never fake one.

use std::any::Any;

use crate::kit::*;

/// State that the monitors do not follow, and that two cores of one design keep alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Shared {
    Turn,
    PortDice,
    ReturnDice,
    LineKeys,
    Voids,
    Gates,
}

/// Lets an invariant look into its core.
pub(crate) struct Prover<'a> {
    fetch: &'a mut dyn FnMut(Place, usize) -> Word,
    stated: Stated,
}

#[derive(Default)]
pub(crate) struct Stated {
    pub claims: Vec<Bit>,
    pub shared: Vec<(Shared, Word)>,
}

impl Prover<'_> {
    /// Signals of the core, lined up with the monitor's record. `age` is the cycles until the
    /// core's outputs show the slot that these signals are now about to decide.
    /// A register that the Verilog lacks, because nothing reads it, counts as zero.
    pub(crate) fn see<T: Signals>(&mut self, signals: &T, age: usize) -> T {
        signals.map(|word| import(word, self.fetch)).delay(age)
    }

    /// One word of the memory whose output is `read`.
    pub(crate) fn see_word(&mut self, read: Word, address: usize, age: usize) -> Word {
        import(read, &mut |place, width| {
            (self.fetch)(Place { word: Some(address), ..place }, width)
        })
        .delay(age)
    }

    /// A solver does better with many small claims, each of which follows from those before it.
    pub(crate) fn claim(&mut self, holds: Bit) {
        self.stated.claims.push(holds);
    }
}

type Statement = dyn FnOnce(&mut Prover, &dyn Any);

pub(crate) struct Invariant(Box<Statement>);

impl Invariant {
    pub(crate) fn state(
        self,
        record: &dyn Any,
        fetch: &mut dyn FnMut(Place, usize) -> Word,
    ) -> Stated {
        let mut prover = Prover { fetch, stated: Stated::default() };
        self.0(&mut prover, record);
        prover.stated
    }
}

/// States something about the current block. It adds no hardware to the core: `statement` runs only
/// for a proof. `R` is the record of the buffer's monitor, or `()` if that is not needed.
pub(crate) fn invariant<R: Any>(statement: impl FnOnce(&mut Prover, &R) + 'static) {
    annotate(Invariant(Box::new(|prover, record| {
        match record.downcast_ref().or((&() as &dyn Any).downcast_ref()) {
            Some(record) => statement(prover, record),
            None => prover.claim(false.into()),
        }
    })));
}

/// The two cores in a proof must state these in the same order.
pub(crate) fn same_in_both_cores(what: Shared, signals: &(impl Signals + 'static), age: usize) {
    let signals = signals.clone();
    invariant(move |prover, &()| {
        let seen = prover.see(&signals, age).words();
        prover.stated.shared.extend(seen.into_iter().map(|word| (what, word)));
    });
}

pub(crate) fn is_one_hot(word: Word) -> Bit {
    word.any() & (word & word.wrapping_sub(1)).is_zero()
}
