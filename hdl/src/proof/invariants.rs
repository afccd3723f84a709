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
    /// The cycle within the slot, as the proof counts it.
    pub cycle: Word,
    /// Added to every age.
    further_age: usize,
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
        signals.map(|word| import(word, self.fetch)).delay(age + self.further_age)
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

pub(crate) struct Invariant {
    statement: Box<Statement>,
    /// The buffer whose record it speaks of.
    pub link: usize,
    /// Its block moves in every cycle of a longer slot, so it holds only at the slots' edges.
    pub is_paced: bool,
    /// Its block's cycles from that block's outputs to the edge at which the core's are sampled.
    further_age: usize,
}

impl Invariant {
    pub(crate) fn state(
        self,
        record: &dyn Any,
        cycle: Word,
        fetch: &mut dyn FnMut(Place, usize) -> Word,
    ) -> Stated {
        let further_age = self.further_age;
        let mut prover = Prover { fetch, cycle, further_age, stated: Stated::default() };
        (self.statement)(&mut prover, record);
        prover.stated
    }
}

/// Changes the invariants of the blocks that `call` calls.
fn adjusted<T>(call: impl FnOnce() -> T, change: impl Fn(Invariant) -> Invariant) -> T {
    let (earlier, result) = (annotations::<Invariant>(), call());
    let inner = annotations::<Invariant>().into_iter().map(change);
    earlier.into_iter().chain(inner).for_each(annotate);
    result
}

/// The blocks that `call` calls are used with another timing than their invariants assume.
pub(crate) fn without_invariants<T>(call: impl FnOnce() -> T) -> T {
    let (earlier, result) = (annotations::<Invariant>(), call());
    annotations::<Invariant>();
    earlier.into_iter().for_each(annotate);
    result
}

/// The blocks that `call` calls move in every cycle, and are `cycles_to_edge` from the slot's edge.
pub(crate) fn between_slot_edges<T>(cycles_to_edge: usize, call: impl FnOnce() -> T) -> T {
    adjusted(call, |stated| Invariant {
        is_paced: true,
        further_age: stated.further_age + cycles_to_edge,
        ..stated
    })
}

/// The blocks that `call` calls serve one link, and their outputs pass `stages` more registers. A
/// stage lasts `cycles` for those that move in every cycle.
pub(crate) fn of_link<T>(link: usize, stages: usize, cycles: usize, call: impl FnOnce() -> T) -> T {
    adjusted(call, |stated| {
        let further_age = stated.further_age + stages * if stated.is_paced { cycles } else { 1 };
        Invariant { link, further_age, ..stated }
    })
}

/// States something about the current block. It adds no hardware to the core: `statement` runs only
/// for a proof. `R` is the record of the buffer's monitor, or `()` if that is not needed.
pub(crate) fn invariant<R: Any>(statement: impl FnOnce(&mut Prover, &R) + 'static) {
    let statement: Box<Statement> = Box::new(|prover, record| {
        match record.downcast_ref().or((&() as &dyn Any).downcast_ref()) {
            Some(record) => statement(prover, record),
            None => prover.claim(false.into()),
        }
    });
    annotate(Invariant { statement, link: 0, is_paced: false, further_age: 0 });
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
