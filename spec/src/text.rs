//! Text as editors and spreadsheets save it.

use std::{fs::File, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result, limits};

/// Reads a design or board file in any common encoding, with `\n` line ends.
pub fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::new(path.display(), format!("cannot be read: {error}")))?;
    if bytes.len() as u64 > limits::FILE_BYTES {
        return Err(Error::new(path.display(), "is above the limit of 1 MiB"));
    }
    Ok(decode(&bytes))
}

/// Text in any common encoding, with `\n` line ends.
pub fn decode(bytes: &[u8]) -> String {
    let text = match (marked_encoding(bytes), str::from_utf8(bytes)) {
        (Some(encoding), _) => encoding.decode(bytes).0,
        (None, Ok(text)) => text.into(),
        // Keys and values are ASCII, so the choice of code page touches only comments.
        (None, Err(_)) => WINDOWS_1252.decode(bytes).0,
    };
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The encoding that a file's first bytes give away: a byte-order mark, or the zeros of UTF-16.
pub fn marked_encoding(start: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(start) {
        return Some(encoding);
    }
    match start {
        [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, _, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// A user's text made fit for one line of a message: short, and free of control characters.
pub fn printable(text: &str) -> String {
    const LONGEST: usize = 80;
    let visible = |c: char| if c.is_control() { ' ' } else { c };
    let mut shown: String = text.chars().take(LONGEST).map(visible).collect();
    if text.chars().nth(LONGEST).is_some() {
        shown.push_str("...");
    }
    shown
}

/// `1 line`, `2 lines`.
pub fn count(number: impl Into<u64>, noun: &str) -> String {
    match (number.into(), noun.ends_with('s')) {
        (1, _) => format!("1 {noun}"),
        (number, true) => format!("{} {noun}es", grouped(number)),
        (number, false) => format!("{} {noun}s", grouped(number)),
    }
}

/// `125 ns`, `1.5 us`: to four digits, in the unit that suits.
pub fn duration(nanoseconds: f64) -> String {
    let units = [(1e9, "s"), (1e6, "ms"), (1e3, "us")];
    let (size, unit) = units.into_iter().find(|unit| nanoseconds >= unit.0).unwrap_or((1.0, "ns"));
    format!(
        "{} {unit}",
        format!("{:.3e}", nanoseconds / size).parse().unwrap_or(nanoseconds / size)
    )
}

/// `1,048,576`.
pub fn grouped(number: impl Into<u64>) -> String {
    match number.into() {
        small @ ..1000 => small.to_string(),
        large => format!("{},{:03}", grouped(large / 1000), large % 1000),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_decodes_alike() {
        let clean = "# café\nports = 2\n";
        let little: Vec<u8> = clean.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = clean.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for saved in [
            [b"\xef\xbb\xbf", clean.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
            little,
            big,
            b"# caf\xe9\r\nports = 2\r\n".to_vec(),
            clean.replace('\n', "\r").into_bytes(),
        ] {
            assert_eq!(decode(&saved), clean);
        }
    }
}
