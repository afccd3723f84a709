use fdlgen_spec::{Direction, Port};
use serde::Serialize;

use crate::{Board, Family, Signals};

/// One bit of the top module, and where it is.
#[derive(Clone, Debug, Serialize)]
pub struct Pin {
    /// As in `dec_line[3]`.
    pub signal: String,
    pub pin: String,
    pub direction: Direction,
    #[serde(skip)]
    io_standard: String,
    /// The level that an unconnected input is pulled to.
    #[serde(skip)]
    rests_high: bool,
}

/// The design has more ports than the board's header has pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooFewPins {
    pub needed: usize,
    pub available: usize,
}

/// The pins of one build. The board's oscillator is always on `clk`.
#[derive(Clone, Debug)]
pub struct Pinout<'a> {
    board: &'a Board,
    pins: Vec<Pin>,
}

fn bit_names(name: &str, width: usize) -> Vec<String> {
    if width == 1 {
        vec![name.into()]
    } else {
        (0..width).map(|bit| format!("{name}[{bit}]")).collect()
    }
}

impl<'a> Pinout<'a> {
    pub fn new(board: &'a Board) -> Self {
        let mut pinout = Self { board, pins: Vec::new() };
        pinout.add("clk", &board.clock_pin, Direction::Input, false);
        pinout
    }

    pub fn pins(&self) -> &[Pin] {
        &self.pins
    }

    pub fn add(&mut self, signal: &str, pin: &str, direction: Direction, rests_high: bool) {
        let io_standard = self.board.io_standard.clone();
        self.pins.push(Pin {
            signal: signal.into(),
            pin: pin.into(),
            direction,
            io_standard,
            rests_high,
        });
    }

    /// Puts a port of `width` bits on the first of `signals`.
    pub fn add_signals(
        &mut self,
        name: &str,
        width: usize,
        signals: &Signals,
        direction: Direction,
    ) {
        self.pins.extend(bit_names(name, width).into_iter().zip(&signals.pins).map(
            |(signal, pin)| Pin {
                signal,
                pin: pin.clone(),
                direction,
                io_standard: signals.io_standard.clone(),
                rests_high: signals.active_low,
            },
        ));
    }

    /// Puts a copy of the clock, and then the core's ports, on the header.
    pub fn add_header<'p>(
        &mut self,
        clock_out: &str,
        ports: impl Iterator<Item = &'p Port>,
    ) -> Result<(), TooFewPins> {
        let mut bits = vec![(clock_out.to_owned(), Direction::Output)];
        for port in ports {
            bits.extend(
                bit_names(port.name(), port.width() as usize)
                    .into_iter()
                    .map(|bit| (bit, port.field.direction())),
            );
        }
        let board = self.board;
        let inputs = bits.iter().filter(|bit| bit.1 == Direction::Input).count();
        let available = board.header.len() + board.input_only.len().min(inputs);
        if bits.len() > available {
            return Err(TooFewPins { needed: bits.len(), available });
        }
        let mut last_resort =
            board.input_only.iter().take(bits.len().saturating_sub(board.header.len()));
        let mut ordinary = board.header.iter();
        for (signal, direction) in bits {
            let spare = if direction == Direction::Input { last_resort.next() } else { None };
            if let Some(pin) = spare.or_else(|| ordinary.next()) {
                self.add(&signal, pin, direction, false);
            }
        }
        Ok(())
    }

    /// The extension and text of the constraint file.
    pub fn constraints(&self) -> (&'static str, String) {
        let (title, mhz) = (&self.board.title, self.board.clock_mhz);
        let (extension, start) = match self.board.part.family {
            Family::Ice40 => ("pcf", format!("# {title}\nset_frequency clk {mhz}\n")),
            Family::Ecp5 => ("lpf", format!("# {title}\nFREQUENCY PORT \"clk\" {mhz} MHZ;\n")),
            Family::Gowin => ("cst", format!("// {title}\n")),
        };
        (extension, self.pins.iter().fold(start, |text, pin| text + &self.constraint(pin)))
    }

    fn constraint(&self, Pin { signal, pin, direction, io_standard, rests_high }: &Pin) -> String {
        let pull = match (direction, rests_high) {
            (Direction::Input, true) => "UP",
            (Direction::Input, false) if signal != "clk" => "DOWN",
            _ => "NONE",
        };
        match self.board.part.family {
            // iCE40 has no pull-downs.
            Family::Ice40 => {
                format!("set_io {}{signal} {pin}\n", if pull == "UP" { "-pullup yes " } else { "" })
            }
            Family::Ecp5 => format!(
                "LOCATE COMP \"{signal}\" SITE \"{pin}\";\nIOBUF PORT \"{signal}\" IO_TYPE={io_standard} PULLMODE={pull};\n"
            ),
            Family::Gowin => format!(
                "IO_LOC \"{signal}\" {pin};\nIO_PORT \"{signal}\" IO_TYPE={io_standard} PULL_MODE={pull};\n"
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use fdlgen_spec::Field;

    use super::*;

    #[test]
    fn pins_that_buttons_share_are_never_driven() {
        let board = Board::find("icebreaker".as_ref()).unwrap();
        let header = |inputs, outputs| {
            let ports = [(Field::ReqSize, inputs), (Field::DecLine, outputs)]
                .map(|(field, bits)| Port { field, lanes: 1, bits, word: 0 });
            let mut pinout = Pinout::new(&board);
            pinout.add_header("clk_out", ports.iter()).map(|()| pinout.pins)
        };
        let full = header(3, 20).unwrap();
        assert_eq!(full.len(), 25);
        assert!(
            full.iter().all(
                |pin| pin.direction == Direction::Input || !board.input_only.contains(&pin.pin)
            )
        );
        assert_eq!(header(2, 21).unwrap_err(), TooFewPins { needed: 24, available: 23 });
    }
}
