//! Finds a table's columns and its delimiter among its first lines.

use csv_core::{ReadRecordResult, ReaderBuilder};

use super::number;

/// What the columns of a table of packets may be called, the best first.
pub(super) const TIMES: &[&str] =
    &["frametimeepoch", "frametimerelative", "time", "timestamp", "seconds", "wscoltime"];
pub(super) const LENGTHS: &[&str] = &["framelen", "length", "len", "bytes", "wscollength"];

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

pub(super) struct Header {
    /// In lower case and without units.
    pub names: Vec<String>,
    /// A space stands for any run of spaces and tabs.
    pub delimiter: u8,
}

/// A line with one space between its words.
pub(super) fn single_spaced(line: &[u8]) -> Vec<u8> {
    let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    [Vec::from_iter(words).join(&b' '), vec![b'\n']].concat()
}

fn cells(line: &[u8], delimiter: u8) -> Vec<String> {
    let line = if delimiter == b' ' { single_spaced(line) } else { line.into() };
    let (mut text, mut ends) = (vec![0; line.len()], vec![0; line.len()]);
    let (result, _, _, width) =
        ReaderBuilder::new().delimiter(delimiter).build().read_record(&line, &mut text, &mut ends);
    let (ends, starts) = (
        &ends[..if result == ReadRecordResult::Record { width } else { 0 }],
        [0].iter().chain(&ends),
    );
    starts
        .zip(ends)
        .map(|(&start, &end)| String::from_utf8_lossy(&text[start..end]).trim().into())
        .collect()
}

/// `"Size (slots)"` is `size`, and `"Size (bytes)"` is `bytes`.
fn column_name(cell: &str) -> String {
    let (name, unit) = cell.split_once(['(', '[']).unwrap_or((cell, ""));
    let name: String =
        name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    if name == "size" && unit.to_lowercase().starts_with("byte") { "bytes".into() } else { name }
}

impl Header {
    pub(super) fn is_of_packets(&self) -> bool {
        let has = |names: &[&str]| self.names.iter().any(|name| names.contains(&&name[..]));
        !has(&["slot"]) && has(TIMES) && has(LENGTHS)
    }

    fn with(line: &[u8], delimiter: u8) -> Option<Self> {
        let header = Self {
            names: cells(line, delimiter).iter().map(|cell| column_name(cell)).collect(),
            delimiter,
        };
        (header.is_of_packets() || header.names.iter().any(|name| name == "slot")).then_some(header)
    }

    /// If this line names the columns, with the delimiter that gives it the most.
    pub(super) fn in_line(line: &[u8]) -> Option<Self> {
        DELIMITERS
            .into_iter()
            .rev()
            .filter_map(|delimiter| Self::with(line, delimiter))
            .max_by_key(|header| header.names.len())
    }

    /// For a file with no such line, from its first row of numbers and the line `above` that. It may
    /// name the columns in a comment, or between spaces. Without names, two columns of which the
    /// first has a decimal point are seconds and bytes.
    pub(super) fn for_row(row: &[u8], above: &[u8]) -> Option<Self> {
        let above = &above[above.iter().position(|byte| !b"#/% \t".contains(byte)).unwrap_or(0)..];
        DELIMITERS.into_iter().chain([b' ']).find_map(|delimiter| {
            let row = cells(row, delimiter);
            let is_numbers = !row.is_empty() && row.iter().all(|cell| number::nanoseconds(cell).is_some());
            let names = [delimiter, b' ', b','].into_iter().filter_map(|own| Self::with(above, own));
            let named = names.map(|own| Self { delimiter, ..own }).find(|own| own.names.len() == row.len());
            let is_packet = matches!(&row[..], [time, bytes] if time.contains('.') && bytes.parse::<u32>().is_ok());
            named.or_else(|| is_packet.then(|| Self { names: vec!["time".into(), "length".into()], delimiter })).filter(|_| is_numbers)
        })
    }
}
