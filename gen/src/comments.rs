//! Comments and statements, wrapped to the width of the file.

use itertools::Itertools;

use crate::loops::TIE;

pub(crate) const WIDTH: usize = 100;

/// Verilator and slang refuse a design in which only some modules have a timescale.
pub(crate) const TIMESCALE: &str = "\
// The core has no delays. Define FDLGEN_NO_TIMESCALE if your other files have no timescale.
`ifndef FDLGEN_NO_TIMESCALE
`timescale 1ns / 1ps
`endif
";

fn wrapped(text: &str, first: &str, rest: &str) -> String {
    let options = textwrap::Options::new(WIDTH).initial_indent(first).subsequent_indent(rest);
    textwrap::fill(&text.split_whitespace().join(" "), options) + "\n"
}

/// Paragraphs as `//` lines.
pub(crate) fn comment(text: &str) -> String {
    text.split("\n\n").map(|paragraph| wrapped(paragraph, "// ", "// ")).join("//\n")
}

/// Names and their meanings as aligned `//` lines. A row without a name is a heading.
pub(crate) fn table(rows: &[(String, String)]) -> String {
    let width = rows.iter().map(|row| row.0.len()).max().unwrap_or(0);
    let margin = |name: &str| format!("//   {name:width$}  ");
    let row = |(name, meaning): &(String, String)| match name.is_empty() {
        true => wrapped(meaning, "//   ", "//   "),
        false => wrapped(meaning, &margin(name), &margin("")),
    };
    rows.iter().map(row).collect()
}

/// A statement on as many lines as it needs.
pub(crate) fn code(text: &str, indent: usize) -> String {
    let (first, rest) = (" ".repeat(indent), " ".repeat(indent + 4));
    let options = textwrap::Options::new(WIDTH).initial_indent(&first).subsequent_indent(&rest);
    let options = options.break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(text, options).replace(TIE, " ")
}
