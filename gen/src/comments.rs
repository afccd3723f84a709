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

/// Code with its comment beside it, or above it if there is no room.
pub(crate) fn commented(code: &str, text: &str, indent: usize) -> String {
    let (text, margin) = (text.split_whitespace().join(" "), format!("{:indent$}// ", ""));
    match text.len() {
        0 => code.into(),
        length if !code.is_empty() && code.len() + length + 5 <= WIDTH => {
            format!("{code}  // {text}")
        }
        _ => wrapped(&text, &margin, &margin) + code,
    }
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

/// A statement on as many lines as it needs. A line ends in front of the first term that does not fit
/// on it as a whole, so brackets are split last, and what stands in them is indented further.
pub(crate) fn code(text: &str, indent: usize) -> String {
    const DEEPEST: isize = 6;
    // Each word, and how tightly it is bound to the one before: by each open bracket, and less after a comma.
    let words = text.split(' ').scan((0, 0), |(open, tightness), word| {
        let brackets = |kinds: [char; 2]| word.matches(kinds).count() as isize;
        *open += brackets(['(', '{']) - brackets([')', '}']);
        Some((std::mem::replace(tightness, 2 * *open + isize::from(!word.ends_with(','))), word))
    });
    let words = words.collect_vec();
    let (mut lines, mut line) = (Vec::new(), " ".repeat(indent) + words[0].1);
    let mut line_depth = 0;
    for (place, &(depth, word)) in words.iter().enumerate().skip(1) {
        let inner = words[place + 1..].iter().take_while(|later| later.0 > depth).take(WIDTH);
        let term: usize =
            inner.chain([&(depth, word)]).map(|part| 1 + part.1.chars().count()).sum();
        if line.chars().count() + term > WIDTH || depth < line_depth {
            let margin = " ".repeat(indent + 4 + 4 * (depth / 2).clamp(0, DEEPEST) as usize);
            lines.push(std::mem::replace(&mut line, margin));
            line_depth = depth;
        } else {
            line.push(' ');
        }
        line.push_str(word);
    }
    lines.into_iter().chain([line]).join("\n").replace(TIE, " ")
}

#[cfg(test)]
#[test]
fn a_line_ends_outside_brackets_if_it_can() {
    let term = |name: &str| format!("({} &{TIE}{})", name.repeat(20), name.repeat(20));
    let statement = format!("x{TIE}= {} |{TIE}{} |{TIE}{};", term("a"), term("b"), term("c"));
    let starts = code(&statement, 8).lines().map(|line| line[..16].to_owned()).collect_vec();
    assert_eq!(
        starts,
        ["        x = (aaa", "            | (b", "            | (c"].map(String::from)
    );
}
