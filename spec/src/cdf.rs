//! A law from its cumulative distribution, in the forms in which such tables are published.

use std::{ops::RangeInclusive, path::Path};

use toml::{Table, Value};

use crate::{Document, Error, Quantity, Result, Section, limits, rounded_up, text};

/// Those that go with `cdf`.
pub(crate) const KEYS: &[&str] = &["between", "unit"];

/// Each value in `range` with its probability.
pub(crate) fn read(section: &Section, range: &RangeInclusive<u32>) -> Result<Vec<(u32, f64)>> {
    let (stated, rows) = (section.require("cdf")?, rows(section)?);
    if !rows.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1) {
        return Err(stated
            .error("falls")
            .help("each row is a value, and the probability of no more than it"));
    }
    let is_linear = section.word_or("between", &[("steps", false), ("linear", true)], false)?;
    let (mut chances, mut before) = (Vec::new(), (rows[0].0, 0.0));
    for (value, up_to) in rows {
        let (from, chance) = (if is_linear { before.0 } else { value }, up_to - before.1);
        before = (value, up_to);
        // Rows that add nothing, such as a first one of [0, 0], may have any value.
        if chance == 0.0 {
            continue;
        }
        let (first, last) = (rounded_up(from), rounded_up(value));
        if last < f64::from(*range.start()) || last > f64::from(*range.end()) {
            return Err(stated.error(format!("has a value of {last} slots, which is out of range")));
        }
        // A part of a slot rounds up, so slot s takes what lies between s − 1 and s.
        let share_up_to = |slots: f64| match slots {
            _ if slots >= last => 1.0,
            _ => ((slots - from) / (value - from)).max(0.0),
        };
        chances.extend((first as u32..=last as u32).map(|slots| {
            let below =
                if f64::from(slots) > first { share_up_to(f64::from(slots - 1)) } else { 0.0 };
            (slots.max(*range.start()), chance * (share_up_to(slots.into()) - below))
        }));
    }
    Ok(chances)
}

/// Each row's value in slots, and its probability. A table that ends at 100 is in percent.
fn rows(section: &Section) -> Result<Vec<(f64, f64)>> {
    let stated = section.require("cdf")?;
    if let Ok(file) = stated.string() {
        // A file that can be read has been put in its name's place.
        rows_in(stated.document(), file)?;
    }
    let slots_each = section.optional("unit", |unit| {
        let one = Quantity::parse(&format!("1 {}", unit.string()?));
        unit.to_slots(
            one.ok_or_else(|| unit.error("is no unit").help("for example \"B\" or \"us\""))?,
        )
    })?;
    let rows = stated.list(1..=limits::SIZE + 1, |row| {
        let cells = row.list(2..=2, Ok)?;
        let scale = slots_each.filter(|_| cells[0].string().is_err()).unwrap_or(1.0);
        Ok((scale * cells[0].real_slots(0.0..=1e18)?, cells[1].number(0.0..=100.1)?))
    })?;
    let whole = if rows.last().is_some_and(|last| last.1 > 99.0) { 100.0 } else { 1.0 };
    Ok(rows.into_iter().map(|(value, up_to)| (value, up_to / whole)).collect())
}

/// The rows of a file: a value and its probability, with ns-2's column of ones between them or without.
fn rows_in(document: &Document, file: &str) -> Result<Value> {
    let beside = Path::new(document.file()).with_file_name(file);
    let path = if beside.exists() || !Path::new(file).exists() { &beside } else { Path::new(file) };
    let mut rows = Vec::new();
    for (number, line) in (1..).zip(text::read(path)?.lines()) {
        let content = line.split('#').next().unwrap_or_default();
        // Between semicolons or tabs, a comma is a decimal point.
        let content =
            if content.contains([';', '\t']) { content.replace(',', ".") } else { content.into() };
        let cells = content
            .split([',', ';', ' ', '\t'])
            .map(|cell| cell.trim_matches(['"', '%']))
            .filter(|cell| !cell.is_empty());
        match Vec::from_iter(
            cells.map(|cell| cell.parse::<f64>().ok().filter(|cell| cell.is_finite())),
        )[..]
        {
            [] => {}
            [Some(value), Some(up_to)] | [Some(value), Some(1.0), Some(up_to)] => {
                rows.push(Value::from(vec![value, up_to]))
            }
            // A title or a header.
            [None, ..] if rows.is_empty() => {}
            _ => {
                let place = format!("{}:{number}", path.display());
                return Err(Error::new(
                    place,
                    "is not a value and the probability of no more than it",
                )
                .quoting(line));
            }
        }
    }
    Ok(rows.into())
}

/// The laws under `[traffic]` that have a `cdf`, with their keys.
fn laws(table: &Table) -> impl Iterator<Item = (&String, &Table)> {
    let traffic = table.get("traffic").and_then(Value::as_table).into_iter().flatten();
    traffic
        .filter_map(|(key, law)| Some((key, law.as_table().filter(|law| law.contains_key("cdf"))?)))
}

/// Puts each file's rows in the place of its name, so that a manifest or a stored point stands alone.
/// A file that cannot be read stays named, and only the commands that need traffic say so.
pub(crate) fn take_in_files(document: &mut Document) {
    let read = laws(document.table()).filter_map(|(key, law)| {
        Some((key.clone(), rows_in(document, law["cdf"].as_str()?).ok()?))
    });
    for (key, rows) in Vec::from_iter(read) {
        document.table_mut()["traffic"][&key]["cdf"] = rows;
    }
}

/// Says how each table is read that does not say so itself.
pub(crate) fn notes(document: &Document) -> Vec<String> {
    let unstated = laws(document.table()).filter(|(_, law)| !law.contains_key("between"));
    let note = |(key, _)| {
        format!(
            "the cdf of traffic.{key} is read as steps, so only its own values occur: add between = \"linear\" if it is \
             to be interpolated, as published tables are, or else between = \"steps\""
        )
    };
    unstated.map(note).collect()
}
