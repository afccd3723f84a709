//! Finds a table's columns and its delimiter among its first lines.

use csv_core::{ReadRecordResult, ReaderBuilder};

use super::{
    heading::{Heading, PacketColumns},
    number,
};

const DELIMITERS: [u8; 4] = *b",;\t|";

pub(super) struct Header {
    pub headings: Vec<Heading>,
    /// `None` for a trace in slots.
    pub packets: Option<PacketColumns>,
    /// No line names the columns, or none that is known does.
    pub is_guessed: bool,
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

/// The numbers of a line that has nothing else. Empty cells at its end do not count.
fn numbers(line: &[u8], delimiter: u8) -> Option<Vec<String>> {
    let mut row = cells(line, delimiter);
    while row.pop_if(|cell| cell.is_empty()).is_some() {}
    (!row.is_empty() && row.iter().all(|cell| number::scaled(cell, 0).is_some())).then_some(row)
}

fn headings(line: &[u8], delimiter: u8) -> Vec<Heading> {
    cells(line, delimiter).iter().map(|cell| Heading::parse(cell)).collect()
}

impl Header {
    fn with(line: &[u8], delimiter: u8) -> Option<Self> {
        let headings = headings(line, delimiter);
        let packets = PacketColumns::among(&headings);
        let is_known = packets.is_some() || headings.iter().any(|heading| heading.name == "slot");
        is_known.then_some(Self { headings, packets, is_guessed: false, delimiter })
    }

    /// If this line names the columns, with the delimiter that gives it the most.
    pub(super) fn in_line(line: &[u8]) -> Option<Self> {
        DELIMITERS
            .into_iter()
            .rev()
            .filter_map(|delimiter| Self::with(line, delimiter))
            .max_by_key(|header| header.headings.len())
    }

    /// For a file with no such line, from its first row of numbers and the line `above` that, which may
    /// name the columns in a comment or between spaces. `None` if `row` is no such row.
    pub(super) fn for_row(row: &[u8], above: &[u8]) -> Option<Self> {
        let above = &above[above.iter().position(|byte| !b"#/% \t".contains(byte)).unwrap_or(0)..];
        let rows = DELIMITERS
            .into_iter()
            .chain(*b" ")
            .filter_map(|delimiter| Some((delimiter, numbers(row, delimiter)?.len())));
        let rows = Vec::from_iter(rows);
        let ways = |delimiter| [delimiter, b' ', b','];
        let named = rows.iter().find_map(|&(delimiter, width)| {
            let mut headers = ways(delimiter).into_iter().filter_map(|way| Self::with(above, way));
            Some(Self { delimiter, ..headers.find(|header| header.headings.len() == width)? })
        });
        named.or_else(|| {
            let &(delimiter, width) = rows.iter().find(|row| row.1 > 1)?;
            // Names that are not known may still give units.
            let mut given = ways(delimiter).into_iter().map(|way| headings(above, way));
            let given = given.find(|headings| {
                headings.len() == width && headings.iter().any(|heading| heading.unit().is_some())
            });
            Some(Self {
                headings: given.unwrap_or_else(|| vec![Heading::parse(""); width]),
                packets: Some(PacketColumns { time: 0, has_gaps: false, length: 1 }),
                is_guessed: true,
                delimiter,
            })
        })
    }
}
