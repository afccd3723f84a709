//! Typed reading of a [`Document`], with errors that name the key and quote the value.

use std::{fmt::Display, ops::RangeInclusive};

use itertools::Itertools;
use toml::{Table, Value};

use crate::{Document, Error, Result, text};

/// One table of a document.
#[derive(Clone)]
pub struct Section<'a> {
    document: &'a Document,
    path: String,
    table: &'a Table,
}

/// The value of one key.
#[derive(Clone)]
pub struct Entry<'a> {
    document: &'a Document,
    path: String,
    value: &'a Value,
    in_list: bool,
}

/// The candidate that `typed` most likely misspells.
pub fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = text::printable(typed).to_lowercase();
    let likeness = |candidate| (strsim::jaro_winkler(&typed, candidate), candidate);
    let scored = candidates.into_iter().map(likeness);
    let (score, best) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score > 0.75).then_some(best)
}

fn suggestion(typed: &str, known: &[&str]) -> String {
    match nearest(typed, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("expected one of: {}", known.join(", ")),
    }
}

impl<'a> Section<'a> {
    pub(crate) fn new(document: &'a Document, path: String, table: &'a Table) -> Self {
        Self { document, path, table }
    }

    pub(crate) fn document(&self) -> &'a Document {
        self.document
    }

    fn path_of(&self, key: &str) -> String {
        match self.path.as_str() {
            "" => key.to_owned(),
            section => format!("{section}.{key}"),
        }
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &'a str> {
        self.table.keys().map(String::as_str)
    }

    /// Refuses every key that is not in `known`.
    pub fn allow(&self, known: &[&str]) -> Result<()> {
        let Some(key) = self.table.keys().find(|key| !known.contains(&key.as_str())) else {
            return Ok(());
        };
        let path = self.path_of(key);
        let message = format!("unknown key `{}`", text::printable(&path));
        Err(self.document.error(&path, &message).help(suggestion(key, known)))
    }

    pub fn get(&self, key: &str) -> Option<Entry<'a>> {
        Some(Entry {
            document: self.document,
            path: self.path_of(key),
            value: self.table.get(key)?,
            in_list: false,
        })
    }

    pub fn require(&self, key: &str) -> Result<Entry<'a>> {
        self.get(key).ok_or_else(|| self.missing(key))
    }

    pub fn missing(&self, key: &str) -> Error {
        self.document.error(&self.path, &format!("`{}` is missing", self.path_of(key)))
    }

    /// Reads `key` with `read`, if it is there.
    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(Entry<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub fn integer_or(&self, key: &str, range: RangeInclusive<u32>, default: u32) -> Result<u32> {
        Ok(self.optional(key, |entry| entry.integer(range))?.unwrap_or(default))
    }

    pub(crate) fn size_or_0(&self, key: &str, largest: u32) -> Result<u32> {
        Ok(self.optional(key, |entry| entry.size(0..=largest))?.unwrap_or(0))
    }

    pub fn number_or(&self, key: &str, range: RangeInclusive<f64>, default: f64) -> Result<f64> {
        Ok(self.optional(key, |entry| entry.number(range))?.unwrap_or(default))
    }

    pub fn word_or<T: Copy>(&self, key: &str, words: &[(&str, T)], default: T) -> Result<T> {
        Ok(self.optional(key, |entry| entry.word(words))?.unwrap_or(default))
    }

    /// An error that names two keys which cannot both hold.
    pub fn conflict(&self, key: &str, other: &str, why: &str) -> Error {
        let show = |key| self.get(key).map_or_else(|| self.path_of(key), |entry| entry.to_string());
        let message = format!("{} contradicts {}: {why}", show(key), show(other));
        self.document.error(&self.path_of(key), &message)
    }

    /// The one of `keys` that the table has, which may have no other but `further` ones.
    pub(crate) fn one_of(
        &self,
        keys: &[&'static str],
        further: &[&str],
    ) -> Result<(&'static str, Entry<'a>)> {
        self.allow(&[keys, further].concat())?;
        (1..keys.len()).try_for_each(|next| self.exclusive(keys[next - 1], &keys[next..]))?;
        let found = keys.iter().find_map(|&key| Some((key, self.get(key)?)));
        found.ok_or_else(|| {
            self.document
                .error(&self.path, &format!("`{}` is empty", self.path))
                .help(suggestion("", keys))
        })
    }

    /// Refuses `key` together with any of `others`.
    pub fn exclusive(&self, key: &str, others: &[&str]) -> Result<()> {
        match others.iter().find(|other| self.get(other).is_some()) {
            Some(other) if self.get(key).is_some() => Err(self
                .conflict(key, other, "give one or the other")
                .help(format!("delete one, or remove it with --set {}=", self.path_of(other)))),
            _ => Ok(()),
        }
    }
}

impl Display for Entry<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let value = text::printable(&self.value.to_string());
        if self.in_list {
            write!(f, "{value} in {}", self.path)
        } else {
            write!(f, "{} = {value}", self.path)
        }
    }
}

impl<'a> Entry<'a> {
    /// `complaint` continues the sentence "key = value ...".
    pub fn error(&self, complaint: impl Display) -> Error {
        self.document.error(&self.path, &format!("{self} {complaint}"))
    }

    pub(crate) fn root(&self) -> Section<'a> {
        self.document.root()
    }

    pub(crate) fn document(&self) -> &'a Document {
        self.document
    }

    pub(crate) fn is_list(&self) -> bool {
        self.value.is_array()
    }

    pub fn is_table(&self) -> bool {
        self.value.is_table()
    }

    pub fn integer(&self, range: RangeInclusive<u32>) -> Result<u32> {
        let wide = self.long_integer(u64::from(*range.start())..=u64::from(*range.end()))?;
        Ok(wide as u32)
    }

    pub fn long_integer(&self, range: RangeInclusive<u64>) -> Result<u64> {
        let whole = match *self.value {
            Value::Integer(whole) => whole,
            Value::Float(number) if number.fract() == 0.0 => number as i64,
            _ => return Err(self.error("is not a whole number")),
        };
        let (low, high) = (text::grouped(*range.start()), text::grouped(*range.end()));
        let within = u64::try_from(whole).ok().filter(|whole| range.contains(whole));
        within.ok_or_else(|| self.error(format!("is outside {low} to {high}")))
    }

    pub fn number(&self, range: RangeInclusive<f64>) -> Result<f64> {
        let number = match *self.value {
            Value::Integer(whole) => whole as f64,
            Value::Float(number) => number,
            _ => return Err(self.error("is not a number")),
        };
        let outside = || self.error(format!("is outside {:?} to {:?}", range.start(), range.end()));
        range.contains(&number).then_some(number).ok_or_else(outside)
    }

    pub fn boolean(&self) -> Result<bool> {
        self.value.as_bool().ok_or_else(|| self.error("is neither true nor false"))
    }

    pub fn string(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.error("is not a string in quotes"))
    }

    /// The meaning of one of `words`.
    pub fn word<T: Copy>(&self, words: &[(&str, T)]) -> Result<T> {
        let typed = self.string()?;
        let meaning = words.iter().find(|(word, _)| *word == typed).map(|pair| pair.1);
        meaning.ok_or_else(|| {
            let known = words.iter().map(|pair| pair.0).collect_vec();
            self.error("is not known").help(suggestion(typed, &known))
        })
    }

    /// Reads each item of a list whose length is within `length`.
    pub fn list<T>(
        &self,
        length: RangeInclusive<u32>,
        read: impl FnMut(Entry<'a>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let items = self.value.as_array().ok_or_else(|| self.error("is not a list"))?;
        if !length.contains(&(items.len() as u32)) {
            let allowed = [*length.start(), *length.end()].map(text::grouped);
            let allowed = allowed.iter().dedup().join(" to ");
            let found = text::count(items.len() as u64, "item");
            return Err(self.error(format!("has {found}, not {allowed}")));
        }
        let item = |value| Entry { value, in_list: true, ..self.clone() };
        items.iter().map(item).map(read).collect()
    }

    pub fn section(&self) -> Result<Section<'a>> {
        let table = self.value.as_table().ok_or_else(|| self.error("is not a table"))?;
        Ok(Section::new(self.document, self.path.clone(), table))
    }
}
