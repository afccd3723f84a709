//! Commands and replies on a serial port.

use std::{io, time::Duration};

use crc::{CRC_16_IBM_3740, Crc};
use fdlgen_flow::{Error, Result};
use fdlgen_spec::selftest::{BAUD, COMMAND_BYTES, Operation, REFUSED, REPLY_BYTES, SYNC};
use serialport::{ClearBuffer, SerialPort};

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_3740);
const PATIENCE: Duration = Duration::from_secs(3);

pub(crate) type Command = (Operation, u32);

pub(crate) struct Link {
    name: String,
    port: Box<dyn SerialPort>,
}

impl Link {
    pub(crate) fn open(name: &str) -> Result<Self> {
        let port = serialport::new(name, BAUD).timeout(PATIENCE).open().map_err(|error| {
            fdlgen_spec::Error::new(name, format!("cannot be opened as a serial port: {error}"))
                .help("boards with two ports have the UART on the second, such as /dev/ttyUSB1")
        })?;
        let mut link = Self { name: name.into(), port };
        // Zeros end a command that an earlier run left unfinished; its reply is thrown away.
        link.port.write_all(&[0; COMMAND_BYTES]).map_err(|error| link.lost(&error))?;
        std::thread::sleep(Duration::from_millis(100));
        link.port.clear(ClearBuffer::Input).map_err(|error| link.lost(&error.into()))?;
        Ok(link)
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The word of each command's reply.
    pub(crate) fn exchange(&mut self, commands: &[Command]) -> Result<Vec<u32>> {
        /// Few enough that the replies fit any driver's buffer.
        const AT_A_TIME: usize = 64;
        let mut words = Vec::new();
        for batch in commands.chunks(AT_A_TIME) {
            let mut replies = vec![0; batch.len() * REPLY_BYTES];
            let sent = self.port.write_all(&batch.iter().flat_map(frame).collect::<Vec<_>>());
            sent.and_then(|()| self.port.read_exact(&mut replies))
                .map_err(|error| self.lost(&error))?;
            for reply in replies.chunks(REPLY_BYTES) {
                words.push(match *reply {
                    [SYNC, a, b, c, d, ..] if CRC.checksum(reply) == 0 => {
                        u32::from_be_bytes([a, b, c, d])
                    }
                    [REFUSED, ..] if CRC.checksum(reply) == 0 => {
                        return Err(self.damaged("a command"));
                    }
                    _ => return Err(self.damaged("a reply")),
                });
            }
        }
        Ok(words)
    }

    fn damaged(&self, what: &str) -> Error {
        let help = "check the cable, and that the board runs a bitstream of `build --top selftest`";
        Error::broken(&self.name, format!("{what} arrived as a damaged frame\n  help: {help}"))
    }

    fn lost(&self, error: &io::Error) -> Error {
        if error.kind() != io::ErrorKind::TimedOut {
            return Error::broken(&self.name, error);
        }
        let help = "check the port, and load the bitstream of `fdlgen build --top selftest`";
        Error::broken(&self.name, format!("the port is silent for {PATIENCE:?}\n  help: {help}"))
    }
}

fn frame(&(operation, argument): &Command) -> Vec<u8> {
    let mut frame = vec![SYNC, operation as u8];
    frame.extend(argument.to_be_bytes());
    frame.extend(CRC.checksum(&frame).to_be_bytes());
    frame
}
