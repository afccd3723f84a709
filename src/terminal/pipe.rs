//! Output whose reader may leave, as `head` does. That is no error.

use std::io::{self, Write};

#[derive(Clone, Copy)]
pub(crate) enum WhenUnread {
    End,
    /// For a command whose exit status is a verdict.
    GoOn,
}

pub(crate) struct Pipe<W>(pub W, pub WhenUnread);

impl<W> Pipe<W> {
    fn forgive<T>(&self, result: io::Result<T>, as_if: T) -> io::Result<T> {
        match (result.as_ref().map_err(io::Error::kind), self.1) {
            (Err(io::ErrorKind::BrokenPipe), WhenUnread::End) => fdlgen_flow::stop_everything(0),
            (Err(io::ErrorKind::BrokenPipe), WhenUnread::GoOn) => Ok(as_if),
            _ => result,
        }
    }
}

impl<W: Write> Write for Pipe<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.0.write(bytes);
        self.forgive(written, bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let flushed = self.0.flush();
        self.forgive(flushed, ())
    }
}
