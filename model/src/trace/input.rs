//! Opens a file or standard input, and unzips it if need be.

use std::{
    fs::File,
    io::{self, Cursor, Read},
    path::Path,
};

use fdlgen_spec::{Error, Result};
use flate2::read::MultiGzDecoder;

pub(super) type Stream = Box<dyn Read + Send>;

/// An open file, unzipped, whose first bytes are known.
pub(super) struct Input {
    pub name: String,
    pub start: Vec<u8>,
    pub stream: Stream,
}

impl Input {
    pub(super) fn open(path: &Path) -> Result<Self> {
        const GZIP: [u8; 2] = [0x1f, 0x8b];
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".into() } else { path.display().to_string() };
        let open = || {
            let stream: Stream =
                if is_stdin { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
            let (start, stream) = peek(stream)?;
            if start.starts_with(&GZIP) {
                peek(Box::new(MultiGzDecoder::new(stream)))
            } else {
                Ok((start, stream))
            }
        };
        let (start, stream) = open().map_err(|error| unreadable(&name, &error))?;
        Ok(Self { name, start, stream })
    }
}

/// The first four bytes, and the whole stream again.
fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut start = Vec::new();
    stream.by_ref().take(4).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

pub(super) fn unreadable(name: &str, error: &io::Error) -> Error {
    Error::new(name, format!("cannot be read: {error}"))
}
