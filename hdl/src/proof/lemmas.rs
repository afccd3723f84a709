//! The statements of a proof, and the arguments that say how each follows from a few others.
//!
//! An argument only tells the solver where to look. It leaves lemmas out and lets signals go free, and
//! both make a question harder to satisfy. So a wrong one can cost a proof, but never fake one.

use std::{
    ops::{Range, RangeInclusive},
    panic::Location,
};

use super::Claim;
use crate::kit::*;

/// Something that is high in every cycle after reset, by its place among the judge's lemmas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lemma(pub usize);

#[derive(Clone, Debug)]
pub struct Statement {
    /// Where the source states it.
    pub origin: &'static Location<'static>,
    /// The property of which it is a part.
    pub property: Option<Claim>,
    /// The only buffer that it speaks of.
    pub link: Option<usize>,
}

/// A name and a number, which stand for all signals that any block has marked with them.
pub type Mark = (&'static str, usize);

/// Some bits of the judge's output `marked`.
pub type Bits = Range<usize>;

#[derive(Clone, Debug, Default)]
pub struct Argument {
    /// Each may also use those in front of it.
    pub goals: Vec<Lemma>,
    pub premises: Vec<Premise>,
    /// These signals become free inputs, so many cycles before the goals.
    pub cuts: Vec<(Mark, RangeInclusive<usize>)>,
}

#[derive(Clone, Debug)]
pub struct Premise {
    pub lemma: Lemma,
    /// The cycles before the goals in which it is used.
    pub ages: RangeInclusive<usize>,
    /// A register from [`any_constant`], and the value for which the lemma is used.
    pub instance: Option<[Bits; 2]>,
}

/// All that the monitors and the blocks have stated.
#[derive(Default)]
pub(crate) struct Lemmas {
    pub statements: Vec<Statement>,
    pub holds: Vec<Bit>,
    pub arguments: Vec<Argument>,
    pub marks: Vec<(Mark, Bits)>,
    pub marked: Vec<Word>,
    marked_bits: usize,
    names: Vec<(&'static str, Option<usize>, Lemma)>,
    /// The buffer that is being watched. In a node it is the input, or for a request the port.
    pub link: Option<usize>,
    /// High in the cycles of which the next lemmas say nothing.
    pub is_exempt: Bit,
    /// The cycles from one step of the next lemmas' subject to the following, at most.
    pub pace: usize,
    /// The same, at least.
    pub quickest: usize,
}

impl Lemmas {
    #[track_caller]
    pub(super) fn state(&mut self, property: Option<Claim>, holds: Bit) -> Lemma {
        self.statements.push(Statement { origin: Location::caller(), property, link: self.link });
        self.holds.push(constant(1, holds) | self.is_exempt.any());
        Lemma(self.holds.len() - 1)
    }

    /// A solver does better with many small lemmas. One without an argument may use all of its link's
    /// in the slot before, and those that were stated before it.
    #[track_caller]
    pub(crate) fn claim(&mut self, holds: Bit) -> Lemma {
        self.state(None, holds)
    }

    /// A lemma for each pair of words.
    #[track_caller]
    pub(crate) fn claim_equal(&mut self, held: &[Word], recorded: &[Word]) -> Vec<Lemma> {
        let mut lemmas = Vec::new();
        for (held, &recorded) in held.iter().zip(recorded) {
            lemmas.push(self.claim(held.equals(recorded)));
        }
        lemmas
    }

    /// As they were in the step before, or zero if there was none.
    pub(crate) fn previous<T: Signals>(&self, signals: &T) -> T {
        let held = signals.map(|word| zeros(word.width())).as_reset_value();
        held.assign_if(self.is_exempt.is_zero(), signals);
        held
    }

    /// Lets the blocks that are called later use these lemmas, or give them an argument.
    pub(crate) fn name(&mut self, name: &'static str, lemmas: &[Lemma]) {
        self.names.extend(lemmas.iter().map(|&lemma| (name, self.link, lemma)));
    }

    /// Those of this link, and of none.
    pub(crate) fn named(&self, name: &str) -> Vec<Lemma> {
        let all =
            self.names.iter().filter(|it| it.0 == name && it.1.is_none_or(|_| it.1 == self.link));
        all.map(|it| it.2).collect()
    }

    pub(crate) fn mark(&mut self, mark: Mark, signals: &impl Signals) {
        let bits = self.export(signals.pack() & self.is_exempt.is_zero());
        self.marks.push((mark, bits));
    }

    pub(crate) fn export(&mut self, word: Word) -> Bits {
        self.marked.push(word);
        self.marked_bits += word.width();
        self.marked_bits - word.width()..self.marked_bits
    }

    /// Starts an argument for `goals`, which replaces any that they have.
    pub(crate) fn show(&mut self, goals: &[Lemma]) -> Arguing<'_> {
        self.arguments.push(Argument { goals: goals.into(), ..Argument::default() });
        Arguing(self)
    }
}

/// The newest argument.
pub(crate) struct Arguing<'a>(&'a mut Lemmas);

impl Arguing<'_> {
    fn with(self, change: impl FnOnce(&mut Argument)) -> Self {
        self.0.arguments.last_mut().map(change);
        self
    }

    /// Uses lemmas as they were so many cycles ago.
    pub(crate) fn ago(self, ages: RangeInclusive<usize>, lemmas: &[Lemma]) -> Self {
        let premise = |&lemma| Premise { lemma, ages: ages.clone(), instance: None };
        self.with(|argument| argument.premises.extend(lemmas.iter().map(premise)))
    }

    /// Uses lemmas of the same cycle, which must not rest on the goals in turn.
    pub(crate) fn given(self, lemmas: &[Lemma]) -> Self {
        self.ago(0..=0, lemmas)
    }

    /// Uses lemmas of the step before, which may be the goals themselves.
    pub(crate) fn before(self, lemmas: &[Lemma]) -> Self {
        let pace = self.0.pace;
        self.ago(1..=pace, lemmas)
    }

    /// As [`Self::ago`], with `value` in the place of `variable`, which comes from [`any_constant`].
    pub(crate) fn instances(
        self,
        ages: RangeInclusive<usize>,
        lemmas: &[Lemma],
        [variable, value]: [Word; 2],
    ) -> Self {
        let instance = Some([variable, value.resize(variable.width())].map(|it| self.0.export(it)));
        let premise = |&lemma| Premise { lemma, ages: ages.clone(), instance: instance.clone() };
        self.with(|argument| argument.premises.extend(lemmas.iter().map(premise)))
    }

    /// The solver need not know where these signals come from.
    pub(crate) fn cutting(self, marks: &[Mark]) -> Self {
        self.cutting_at(0..=usize::MAX, marks)
    }

    /// It need not know where they came from in the step before, or earlier.
    pub(crate) fn starting_from(self, marks: &[Mark]) -> Self {
        let quickest = self.0.quickest;
        self.cutting_at(quickest..=usize::MAX, marks)
    }

    pub(crate) fn cutting_at(self, ages: RangeInclusive<usize>, marks: &[Mark]) -> Self {
        self.with(|argument| argument.cuts.extend(marks.iter().map(|&mark| (mark, ages.clone()))))
    }
}

/// A number that is chosen freely at power-up. What is proved with it holds for all its values.
pub(crate) fn any_constant(width: usize) -> Word {
    let chosen = register(width);
    chosen.set(chosen);
    chosen
}

/// The slots until one that is chosen freely. With no reset, it can have any value at any time.
pub(crate) fn any_slot(width: usize, passes: Bit) -> Word {
    let ahead = register(width);
    ahead.set(ahead.wrapping_sub(passes));
    ahead
}

pub(crate) fn has_one_at_most(word: Word) -> Bit {
    (word & word.wrapping_sub(1)).is_zero()
}
