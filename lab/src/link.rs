//! Commands and replies on a serial port.

use std::{io, time::Duration};

use fdlgen_flow::{Error, Result};
use fdlgen_spec::selftest::{BAUD, COMMAND_BYTES, Operation, REPLY_BYTES};
use serialport::{ClearBuffer, SerialPort};

use crate::serial::{command_bytes, reply_words};

const PATIENCE: Duration = Duration::from_secs(3);

pub type Command = (Operation, u32);

/// Whatever carries commands to a board.
pub trait Line {
    /// The word of each command's reply.
    fn exchange(&mut self, commands: &[Command]) -> Result<Vec<u32>>;
}

pub struct Link {
    name: String,
    /// What `build --top` calls the bitstream that should answer.
    top: &'static str,
    port: Box<dyn SerialPort>,
}

impl Link {
    pub(crate) fn open(name: &str, top: &'static str) -> Result<Self> {
        let port = serialport::new(name, BAUD).timeout(PATIENCE).open().map_err(|error| {
            fdlgen_spec::Error::new(name, format!("cannot be opened as a serial port: {error}"))
                .help("boards with two ports have the UART on the second, such as /dev/ttyUSB1")
        })?;
        let mut link = Self { name: name.into(), top, port };
        // Zeros end a command that an earlier run left unfinished; its reply is thrown away.
        link.port.write_all(&[0; COMMAND_BYTES]).map_err(|error| link.lost(&error))?;
        std::thread::sleep(Duration::from_millis(100));
        link.port.clear(ClearBuffer::Input).map_err(|error| link.lost(&error.into()))?;
        Ok(link)
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    fn damaged(&self, what: &str) -> Error {
        let help = format!(
            "check the cable, and that the board runs a bitstream of `build --top {}`",
            self.top
        );
        Error::broken(&self.name, format!("{what} arrived as a damaged frame\n  help: {help}"))
    }

    fn lost(&self, error: &io::Error) -> Error {
        if error.kind() != io::ErrorKind::TimedOut {
            return Error::broken(&self.name, error);
        }
        let help =
            format!("check the port, and load the bitstream of `fdlgen build --top {}`", self.top);
        Error::broken(&self.name, format!("the port is silent for {PATIENCE:?}\n  help: {help}"))
    }
}

impl Line for Link {
    fn exchange(&mut self, commands: &[Command]) -> Result<Vec<u32>> {
        /// Few enough that the replies fit any driver's buffer.
        const AT_A_TIME: usize = 64;
        let mut words = Vec::new();
        for batch in commands.chunks(AT_A_TIME) {
            let mut replies = vec![0; batch.len() * REPLY_BYTES];
            let sent = self.port.write_all(&command_bytes(batch));
            sent.and_then(|()| self.port.read_exact(&mut replies))
                .map_err(|error| self.lost(&error))?;
            words.extend(reply_words(&replies).map_err(|what| self.damaged(what))?);
        }
        Ok(words)
    }
}
