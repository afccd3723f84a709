//! Words in structs, lists and options, which can be treated as one.

use itertools::Itertools;

use super::{
    builder::build,
    expr::Expr,
    netlist::Label,
    word::{Bit, Word, concat},
};

/// A word, or anything made only of words. Derive it for a struct.
pub trait Signals: Clone {
    /// A copy in which each word is what the visitor makes of it.
    fn visit(&self, visitor: &mut Visitor) -> Self;

    fn map(&self, mut change: impl FnMut(Word) -> Word) -> Self {
        self.visit(&mut Visitor { fields: Vec::new(), change: &mut |_, word| change(word) })
    }

    fn words(&self) -> Vec<Word> {
        let mut words = Vec::new();
        self.map(|word| *words.push_mut(word));
        words
    }

    /// Combines each word with its counterpart in `other`.
    fn zip(&self, other: &Self, mut combine: impl FnMut(Word, Word) -> Word) -> Self {
        let mut others = other.words().into_iter();
        if others.len() != self.words().len() {
            build(|builder| builder.fail("two buses have different numbers of lanes"));
        }
        self.map(|word| combine(word, others.next().unwrap_or(word)))
    }

    /// As one word, with the first field in the low bits.
    fn pack(&self) -> Word {
        concat(self.words())
    }

    /// Cuts `packed` into fields as wide as those of `self`.
    fn unpack(&self, packed: Word) -> Self {
        let (packed, mut end) = (super::word::constant(self.bit_count(), packed), 0);
        self.map(|word| {
            end += word.width();
            packed.slice(end - word.width()..end)
        })
    }

    fn bit_count(&self) -> usize {
        self.words().into_iter().map(Word::width).sum()
    }

    /// All zero, unless `condition` is high.
    fn only_if(&self, condition: Bit) -> Self {
        self.map(|word| word & condition)
    }

    /// `self`, unless `condition` is high.
    fn replaced_if(&self, condition: Bit, replacement: &Self) -> Self {
        self.zip(replacement, |old, new| condition.select(new, old))
    }
}

/// Goes through the words of some [`Signals`], and knows the field that each is in.
pub struct Visitor<'a> {
    fields: Vec<Field>,
    change: &'a mut dyn FnMut(&[Field], Word) -> Word,
}

/// A name and a doc comment.
type Field = [&'static str; 2];

impl Visitor<'_> {
    pub fn field<T: Signals>(&mut self, name: &'static str, docs: &'static str, value: &T) -> T {
        self.fields.push([name, docs]);
        let changed = value.visit(self);
        self.fields.pop();
        changed
    }
}

impl Signals for Word {
    fn visit(&self, visitor: &mut Visitor) -> Self {
        (visitor.change)(&visitor.fields, *self)
    }
}

impl<T: Signals> Signals for Vec<T> {
    fn visit(&self, visitor: &mut Visitor) -> Self {
        self.iter().map(|lane| lane.visit(visitor)).collect()
    }
}

impl<T: Signals> Signals for Option<T> {
    fn visit(&self, visitor: &mut Visitor) -> Self {
        self.as_ref().map(|present| present.visit(visitor))
    }
}

/// The words that share one net: the same field in every lane of a list.
pub(super) struct Bus {
    fields: Vec<Field>,
    pub lanes: Vec<Word>,
}

impl Bus {
    /// As in `request_size`: "The burst's length.", under the heading "The request."
    pub(super) fn label(&self, name: &str, docs: &str, site: &'static str) -> Label {
        let parts = |first, part: usize| {
            let all = [first].into_iter().chain(self.fields.iter().map(move |field| field[part]));
            all.filter(|text: &&str| !text.is_empty()).collect_vec()
        };
        let mut docs = parts(docs, 1);
        let innermost = docs.pop().unwrap_or_default().into();
        let heading = docs.last().copied().unwrap_or_default().into();
        Label { name: parts(name, 0).join("_"), docs: innermost, heading, site }
    }

    pub(super) fn value(&self) -> Expr {
        Expr::concat(self.lanes.iter().map(|lane| lane.value()))
    }

    /// Cuts `value` into as many lanes.
    pub(super) fn split(&self, value: &Expr) -> Vec<Word> {
        let width = value.width / self.lanes.len();
        (0..self.lanes.len()).map(|lane| Word::of(value.slice(lane * width, width))).collect()
    }
}

/// A copy of `signals` in which each bus has the lanes that `change` gives it. Lanes of unequal
/// widths are each a bus of their own, and words of no bits stay as they are.
pub(super) fn map_buses<T: Signals>(signals: &T, mut change: impl FnMut(&Bus) -> Vec<Word>) -> T {
    let (mut words, mut groups) = (Vec::new(), Vec::<(Vec<Field>, Vec<usize>)>::new());
    let mut gather = |fields: &[Field], word: Word| {
        if word.width() > 0 {
            match groups.iter_mut().find(|group| group.0 == fields) {
                Some(group) => group.1.push(words.len()),
                None => groups.push((fields.into(), vec![words.len()])),
            }
        }
        *words.push_mut(word)
    };
    signals.visit(&mut Visitor { fields: Vec::new(), change: &mut gather });
    for (fields, places) in groups {
        let is_regular = places.iter().map(|&place| words[place].width()).all_equal();
        for places in places.chunks(if is_regular { places.len() } else { 1 }) {
            let bus = Bus {
                fields: fields.clone(),
                lanes: places.iter().map(|&place| words[place]).collect(),
            };
            places.iter().zip(change(&bus)).for_each(|(&place, word)| words[place] = word);
        }
    }
    let mut words = words.into_iter();
    signals.map(|word| words.next().unwrap_or(word))
}
