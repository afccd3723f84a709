//! Delimited text as people save it: any encoding, line end and delimiter, with titles and comments.

use std::{
    collections::VecDeque,
    io::{BufRead, BufReader},
};

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use encoding_rs_io::DecodeReaderBytesBuilder;
use fdlgen_spec::{Error, Result, text};

use super::{
    header::{Header, single_spaced},
    heading::{Heading, PacketColumns},
    input::{Input, Stream, unreadable},
};

const LONGEST_ROW: usize = 1 << 20;
const MOST_COLUMNS: usize = 1 << 14;
const MOST_TITLE_LINES: u64 = 1000;

pub(super) struct Table {
    name: String,
    text: BufReader<Stream>,
    /// Rows that were passed in the search for a header.
    unread: VecDeque<Vec<u8>>,
    line: Vec<u8>,
    line_number: u64,
    after_carriage_return: bool,
    splitter: Reader,
    is_spaced: bool,
    /// The current row's cells end to end, and where each ends.
    cells: Vec<u8>,
    ends: Vec<usize>,
    width: usize,
    pub header: Vec<Heading>,
    /// If it has times and lengths, and not slots.
    pub packets: Option<PacketColumns>,
    /// No line that is known names the columns.
    pub is_guessed: bool,
}

impl Table {
    /// Reads up to the first row.
    pub(super) fn open(input: Input) -> Result<Self> {
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(text::marked_encoding(&input.start)).strip_bom(true);
        let mut table = Self {
            name: input.name,
            text: BufReader::new(Box::new(decoder.build(input.stream))),
            unread: VecDeque::new(),
            line: Vec::new(),
            line_number: 0,
            after_carriage_return: false,
            splitter: Reader::new(),
            is_spaced: false,
            cells: vec![0; LONGEST_ROW + 2],
            ends: vec![0; MOST_COLUMNS],
            width: 0,
            header: Vec::new(),
            packets: None,
            is_guessed: false,
        };
        let header = table.find_header()?.ok_or_else(|| {
            Error::new(&table.name, "has no header with a `slot` column, and is no capture")
                .help("a trace starts with a row such as `slot,size`, and a table of seconds and bytes with `time,length`")
        })?;
        if header.is_guessed && header.headings.len() > 2 {
            let why = format!(
                "has {} columns of numbers, and no header that says which is which",
                header.headings.len()
            );
            return Err(Error::new(&table.name, why)
                .help("add a first row such as `time,length,link` or `slot,size,link`"));
        }
        Ok(Self {
            splitter: ReaderBuilder::new().delimiter(header.delimiter).build(),
            is_spaced: header.delimiter == b' ',
            packets: header.packets,
            is_guessed: header.is_guessed,
            header: header.headings,
            ..table
        })
    }

    /// A proper header may stand below any titles, so a guess is used only if there is none.
    fn find_header(&mut self) -> Result<Option<Header>> {
        let (mut above, mut guess, mut rows) = (Vec::new(), None, VecDeque::new());
        let mut bytes = 0;
        while self.line_number < MOST_TITLE_LINES && bytes < 16 * LONGEST_ROW && self.next_line()? {
            if let Some(header) = Header::in_line(&self.line).filter(|_| !self.is_comment()) {
                return Ok(Some(header));
            }
            if guess.is_none() && !self.is_comment() {
                guess = Header::for_row(&self.line, &above)
                    .map(|header| (header, self.line_number - 1));
            }
            if guess.is_some() {
                bytes += rows.push_back_mut(self.line.clone()).len();
            } else if !self.line.trim_ascii().is_empty() {
                above.clone_from(&self.line);
            }
        }
        Ok(guess.map(|(header, lines_above)| {
            (self.unread, self.line_number) = (rows, lines_above);
            header
        }))
    }

    /// An error in the current row.
    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        let place = format!("{}:{}", self.name, self.line_number);
        Error::new(place, message).quoting(&String::from_utf8_lossy(&self.line))
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// Reads a line that ends in `\n`, `\r\n`, `\r` or the file's end, and ends it with `\n`.
    fn next_line(&mut self) -> Result<bool> {
        self.line.clear();
        self.line_number += 1;
        if let Some(line) = self.unread.pop_front() {
            self.line = line;
            return Ok(true);
        }
        loop {
            let available = self.text.fill_buf().map_err(|error| unreadable(&self.name, &error))?;
            if std::mem::take(&mut self.after_carriage_return) && available.first() == Some(&b'\n')
            {
                self.text.consume(1);
                continue;
            }
            if available.is_empty() && self.line.is_empty() {
                return Ok(false);
            }
            let end = available.iter().position(|byte| b"\r\n".contains(byte));
            let (taken, at_file_end) = (end.unwrap_or(available.len()), available.is_empty());
            self.line.extend_from_slice(&available[..taken]);
            self.after_carriage_return = available.get(taken) == Some(&b'\r');
            self.text.consume(taken + usize::from(end.is_some()));
            if self.line.len() > LONGEST_ROW {
                return Err(self.error("the row is longer than 1 MiB").help("is this a CSV file?"));
            }
            if end.is_some() || at_file_end {
                self.line.push(b'\n');
                return Ok(true);
            }
        }
    }

    fn is_comment(&self) -> bool {
        let line = self.line.trim_ascii_start();
        let marked = line.strip_prefix(b"\"").unwrap_or(line);
        line.is_empty()
            || marked.starts_with(b"//")
            || marked.starts_with(b"#") && !starts_with_cell_error(marked)
    }

    /// Moves to the next row that holds anything.
    pub(super) fn next_row(&mut self) -> Result<bool> {
        while self.next_line()? {
            if self.is_comment() {
                continue;
            }
            if self.is_spaced {
                self.line = single_spaced(&self.line);
            }
            self.split_row()?;
            let filled = |column: &usize| !self.cell(*column).is_empty();
            match (0..self.width).rfind(filled) {
                None => {}
                Some(last) if last < self.header.len() => return Ok(true),
                Some(_) => {
                    let error = self.error(format!(
                        "the row has more cells than the header's {}",
                        self.header.len()
                    ));
                    return Err(error.help(
                        "a number with a decimal comma needs quotes, or semicolons between cells",
                    ));
                }
            }
        }
        Ok(false)
    }

    /// A quoted cell may go on over further lines.
    fn split_row(&mut self) -> Result<()> {
        let (first_line, mut used) = (self.line_number, 0);
        self.width = 0;
        loop {
            let (cells, ends) = (&mut self.cells[used..], &mut self.ends[self.width..]);
            let (result, _, written, ended) = self.splitter.read_record(&self.line, cells, ends);
            (used, self.width) = (used + written, self.width + ended);
            match result {
                ReadRecordResult::Record => return Ok(()),
                ReadRecordResult::InputEmpty if self.next_line()? => {}
                ReadRecordResult::OutputEndsFull => {
                    return Err(self.error("the row has too many cells"));
                }
                _ => {
                    return Err(Error::new(
                        format!("{}:{first_line}", self.name),
                        "a quote opens here and never closes",
                    ));
                }
            }
        }
    }

    /// A cell of the current row, trimmed. Bytes of a legacy code page only matter in messages.
    pub(super) fn cell(&self, column: usize) -> std::borrow::Cow<'_, str> {
        if column >= self.width {
            return "".into();
        }
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        let padding = |c: char| c.is_whitespace() || c == '"' || c == '\u{feff}';
        match String::from_utf8_lossy(&self.cells[start..self.ends[column]]) {
            std::borrow::Cow::Borrowed(text) => text.trim_matches(padding).into(),
            owned => owned.trim_matches(padding).to_owned().into(),
        }
    }
}

/// As spreadsheets write it in any language: `#N/A`, `#DIV/0!`, `#WERT!` or `####`, before more cells.
fn starts_with_cell_error(line: &[u8]) -> bool {
    let Some(end) = line.iter().position(|byte| b",;\t\"".contains(byte)) else { return false };
    let word = &line[1..end];
    let is_capitals = !word.iter().any(|byte| byte.is_ascii_lowercase() || *byte == b' ');
    is_capitals && word.first().is_some_and(|first| first.is_ascii_uppercase() || *first == b'#')
}
