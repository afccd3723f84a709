//! The `[pins]` table, which places the ports of a board's top module by name.

use itertools::Itertools;

use crate::{Entry, Result, Section};

/// One port, and the pin of each of its bits from bit 0 up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placed {
    pub port: String,
    pub pins: Vec<String>,
}

pub(crate) fn read(section: &Section) -> Result<Vec<Placed>> {
    let mut all = Vec::<Placed>::new();
    for port in section.keys() {
        let entry = section.require(port)?;
        let pins = match entry.is_list() {
            true => entry.list(1..=2048, Entry::pin)?,
            false => vec![entry.clone().pin()?],
        };
        let earlier = all.iter().flat_map(|placed| &placed.pins);
        if let Some(pin) = earlier.chain(&pins).duplicates().next() {
            return Err(entry.error(format!("uses pin {pin}, which is taken already")));
        }
        all.push(Placed { port: port.into(), pins });
    }
    Ok(all)
}

impl Entry<'_> {
    /// A word that goes into tools' scripts and command lines, so it can hold nothing special.
    pub fn token(self) -> Result<String> {
        let word = self.string()?;
        let plain = word.starts_with(|c: char| c.is_ascii_alphanumeric())
            && word.chars().all(|c| c.is_ascii_alphanumeric() || "_-/.".contains(c));
        plain
            .then(|| word.to_owned())
            .ok_or_else(|| self.error("may hold only letters, digits and _ - / ."))
    }

    /// A pin's name or number.
    pub fn pin(self) -> Result<String> {
        self.integer(0..=9999).map(|number| number.to_string()).or_else(|_| self.token())
    }
}
