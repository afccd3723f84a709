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
    /// If its block moves in every cycle of a longer slot: the cycles from the block's outputs to
    /// the slot's edge at which the core's are sampled. It then holds only at such edges.
    pub cycles_to_edge: Option<usize>,
}

impl Invariant {
    pub(crate) fn state(
        self,
        record: &dyn Any,
        cycle: Word,
        fetch: &mut dyn FnMut(Place, usize) -> Word,
    ) -> Stated {
        let further_age = self.cycles_to_edge.unwrap_or(0);
        let mut prover = Prover { fetch, cycle, further_age, stated: Stated::default() };
        (self.statement)(&mut prover, record);
        prover.stated
    }
}

/// The blocks that `call` calls move in every cycle, and `cycles_to_edge` applies to them.
pub(crate) fn between_slot_edges<T>(cycles_to_edge: usize, call: impl FnOnce() -> T) -> T {
    let (earlier, result) = (annotations::<Invariant>(), call());
    let own = annotations::<Invariant>().into_iter();
    let own = own.map(|own| Invariant { cycles_to_edge: Some(cycles_to_edge), ..own });
    earlier.into_iter().chain(own).for_each(annotate);
    result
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
    annotate(Invariant { statement, cycles_to_edge: None });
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
