//! Opens a file or standard input, and unzips it if need be.

use std::{
    fs::File,
    io::{self, BufReader, Cursor, Read},
    path::Path,
};

use bzip2::read::MultiBzDecoder;
use fdlgen_spec::{Error, Result};
use flate2::read::MultiGzDecoder;
use lzma_rust2::XzReader;

pub(super) type Stream = Box<dyn Read + Send>;

/// An open file, unzipped, whose first bytes are known.
pub(super) struct Input {
    pub name: String,
    pub start: Vec<u8>,
    pub stream: Stream,
}

impl Input {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".into() } else { path.display().to_string() };
        let open = || {
            let stream: Stream =
                if is_stdin { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
            let (start, stream) = peek(stream)?;
            peek(match start[..] {
                [0x1f, 0x8b, ..] => Box::new(MultiGzDecoder::new(stream)),
                [0xfd, b'7', b'z', b'X'] => Box::new(XzReader::new(BufReader::new(stream), true)),
                [b'B', b'Z', b'h', b'1'..=b'9'] => Box::new(MultiBzDecoder::new(stream)),
                // A frame, or one to be skipped, such as pzstd starts with.
                [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => {
                    Box::new(zstd::Decoder::new(stream)?)
                }
                _ => stream,
            })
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
