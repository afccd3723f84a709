//! Requests from files: CSV traces and packet captures, told apart by their content.

mod capture;
mod number;
mod requests;
mod sorter;
mod table;

use std::{
    fs::File,
    io::{self, Cursor, Read},
    path::Path,
};

use fdlgen_spec::{Design, Error, Result};
use flate2::read::MultiGzDecoder;

use crate::Source;

type Stream = Box<dyn Read + Send>;

/// An open file, unzipped, whose first bytes are known.
struct Input {
    name: String,
    start: Vec<u8>,
    stream: Stream,
}

impl Input {
    fn open(path: &Path) -> Result<Self> {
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

fn unreadable(name: &str, error: &io::Error) -> Error {
    Error::new(name, format!("cannot be read: {error}"))
}

pub(crate) fn open(design: &Design, path: &Path, load: Option<f64>) -> Result<Box<dyn Source>> {
    let input = Input::open(path)?;
    match (capture::Format::of(&input.start), load) {
        (Some(format), _) => Ok(Box::new(capture::Capture::read(design, input, format, load)?)),
        (None, None) => Ok(Box::new(requests::Trace::open(design, input)?)),
        (None, Some(load)) => Err(Error::new(
            input.name,
            format!("is not a packet capture, so --load {load} cannot rescale it"),
        )),
    }
}
