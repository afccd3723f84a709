//! Delimited text as people save it: any encoding, line end and delimiter, with titles and comments.

use std::io::{BufRead, BufReader};

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use encoding_rs_io::DecodeReaderBytesBuilder;
use fdlgen_spec::{Error, Result, text};

use super::input::{Input, Stream, unreadable};

const LONGEST_ROW: usize = 1 << 20;
const MOST_COLUMNS: usize = 1 << 14;
const MOST_TITLE_LINES: u64 = 1000;

pub(super) struct Table {
    name: String,
    text: BufReader<Stream>,
    line: Vec<u8>,
    line_number: u64,
    after_carriage_return: bool,
    splitter: Reader,
    /// The current row's cells end to end, and where each ends.
    cells: Vec<u8>,
    ends: Vec<usize>,
    width: usize,
    /// The columns' names, in lower case and without units.
    pub header: Vec<String>,
}

/// `"Size (slots)"` is `size`.
fn column_name(cell: &str) -> String {
    let name = cell.split(['(', '[']).next().unwrap_or(cell);
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Table {
    /// Reads up to the header, which is the first row that has the column `key`.
    pub(super) fn open(input: Input, key: &str) -> Result<Self> {
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(text::marked_encoding(&input.start)).strip_bom(true);
        let mut table = Self {
            name: input.name,
            text: BufReader::new(Box::new(decoder.build(input.stream))),
            line: Vec::new(),
            line_number: 0,
            after_carriage_return: false,
            splitter: Reader::new(),
            cells: vec![0; LONGEST_ROW + 2],
            ends: vec![0; MOST_COLUMNS],
            width: 0,
            header: Vec::new(),
        };
        let mut splitters = [b',', b';', b'\t', b'|']
            .map(|delimiter| ReaderBuilder::new().delimiter(delimiter).build());
        while table.line_number < MOST_TITLE_LINES && table.next_line()? {
            let mut headers = Vec::new();
            for (index, splitter) in splitters.iter_mut().enumerate() {
                splitter.reset();
                let (result, _, _, width) =
                    splitter.read_record(&table.line, &mut table.cells, &mut table.ends);
                table.width = width;
                let names: Vec<_> =
                    (0..width).map(|column| column_name(&table.cell(column))).collect();
                if result == ReadRecordResult::Record
                    && !table.is_comment()
                    && names.iter().any(|name| name == key)
                {
                    headers.push((index, names));
                }
            }
            if let Some((index, names)) =
                headers.into_iter().rev().max_by_key(|header| header.1.len())
            {
                table.header = names;
                std::mem::swap(&mut table.splitter, &mut splitters[index]);
                return Ok(table);
            }
        }
        let error = Error::new(
            &table.name,
            format!("has no header with a `{key}` column, and is no pcap or pcapng capture"),
        );
        Err(error.help("a trace starts with a row such as: slot,size"))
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
