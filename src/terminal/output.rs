//! What a command prints: text for people, or one JSON object for programs.

use std::{
    fmt::Display,
    io::{self, Write},
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
};

use fdlgen_flow::{Error, Result};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::terminal::pipe::{Pipe, WhenUnread};

/// A command's result, gathered in both forms.
#[must_use]
pub(crate) struct Report {
    as_json: bool,
    text: String,
    fields: Map<String, Value>,
    passed: bool,
}

impl Report {
    pub(crate) fn new(as_json: bool) -> Self {
        Self { as_json, text: String::new(), fields: Map::new(), passed: true }
    }

    pub(crate) fn line(&mut self, line: impl Display) {
        self.text += &format!("{line}\n");
    }

    /// An indented label and its value.
    pub(crate) fn row(&mut self, label: impl Display, value: impl Display) {
        let value = value.to_string().replace('\n', &format!("\n{:20}", ""));
        self.line(format!("  {:17} {value}", label.to_string()));
    }

    /// The numbered parts of the row before, if it has several.
    pub(crate) fn parts(&mut self, label: &str, values: impl ExactSizeIterator<Item = String>) {
        if values.len() > 1 {
            values
                .enumerate()
                .for_each(|(number, own)| self.row(format!("  {label} {number}"), own));
        }
    }

    /// What the verdict says nothing about.
    pub(crate) fn not_covered(&mut self, parts: &[String]) {
        self.fields(serde_json::json!({ "not_covered": parts }));
        match self.as_json {
            true => warn(parts.iter().map(|part| format!("not covered: {part}"))),
            false => parts.iter().for_each(|part| self.row("not covered", part)),
        }
    }

    /// Adds the fields of an object to the JSON.
    pub(crate) fn fields(&mut self, object: impl Serialize) {
        if let Ok(Value::Object(fields)) = serde_json::to_value(object) {
            self.fields.extend(fields);
        }
    }

    /// A check has failed: the exit status will be 1.
    pub(crate) fn fail(&mut self, why: impl Display) {
        self.passed = false;
        if self.as_json { tell(why) } else { self.line(why) }
    }

    /// Returns whether every check passed.
    pub(crate) fn print(self) -> Result<bool> {
        let text =
            if self.as_json { format!("{:#}\n", Value::Object(self.fields)) } else { self.text };
        if IS_STANDARD_OUTPUT_TAKEN.load(Ordering::Relaxed) {
            tell(text.trim_end());
            return Ok(self.passed);
        }
        let mut out = Pipe(io::stdout().lock(), WhenUnread::GoOn);
        let printed = out.write_all(text.as_bytes()).and_then(|()| out.flush());
        printed.map(|()| self.passed).map_err(Error::writing(Path::new("standard output")))
    }
}

static IS_STANDARD_OUTPUT_TAKEN: AtomicBool = AtomicBool::new(false);

/// Leaves standard output to data. The report goes to standard error.
pub(crate) fn yield_standard_output() {
    IS_STANDARD_OUTPUT_TAKEN.store(true, Ordering::Relaxed);
}

/// A line on standard error. Unlike `eprintln!`, it survives a closed pipe.
pub(crate) fn tell(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

pub(crate) fn warn(warnings: impl IntoIterator<Item = impl Display>) {
    warnings.into_iter().for_each(|warning| tell(format!("warning: {warning}")));
}

/// A probability to four digits.
pub(crate) fn probability(value: f64) -> String {
    match value {
        0.0 => "0".into(),
        ..1e-3 => format!("{value:.3e}"),
        _ => figure(value),
    }
}

/// A number to four digits, or to the unit if it has more.
pub(crate) fn figure(value: f64) -> String {
    let whole_digits = if value == 0.0 { 4.0 } else { value.abs().log10().floor() + 1.0 };
    format!("{value:.*}", (4.0 - whole_digits).clamp(0.0, 8.0) as usize)
}

/// A path as JSON can hold it.
pub(crate) fn shown(path: &Path) -> String {
    path.display().to_string()
}

/// A word as a shell must be given it.
pub(crate) fn quoted(word: &str) -> String {
    let plain = !word.is_empty()
        && word.chars().all(|c| c.is_ascii_alphanumeric() || "_-+=./,:".contains(c));
    if plain { word.into() } else { shlex::try_quote(word).unwrap_or_default().into() }
}
