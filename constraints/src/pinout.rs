use fdlgen_spec::{Design, Direction, Result, text::count};
use serde::Serialize;

use crate::{Board, Family};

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

/// A port of a board's top module.
#[derive(Clone, Debug)]
pub struct TopPort {
    pub name: String,
    pub direction: Direction,
    pub width: u32,
}

/// The design has more ports than the board's header has pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooFewPins {
    pub needed: usize,
    pub available: usize,
}

/// The pins of one build.
#[derive(Clone, Debug)]
pub struct Pinout<'a> {
    board: &'a Board,
    pins: Vec<Pin>,
}

impl Board {
    /// The pins that the board has for a port of this name.
    fn pins_for(&self, TopPort { name, direction, width }: &TopPort) -> Option<&[String]> {
        let pins = match (&name[..], direction) {
            ("clk", Direction::Input) => std::slice::from_ref(&self.clock_pin),
            ("button", Direction::Input) => &self.button.pins,
            ("uart_rx", Direction::Input) => &self.uart.as_ref()?[..1],
            ("uart_tx", Direction::Output) => &self.uart.as_ref()?[1..],
            ("led", Direction::Output) => &self.leds.pins,
            _ => return None,
        };
        pins.get(..*width as usize)
    }
}

fn bit_names(name: &str, width: usize) -> Vec<String> {
    if width == 1 {
        vec![name.into()]
    } else {
        (0..width).map(|bit| format!("{name}[{bit}]")).collect()
    }
}

impl<'a> Pinout<'a> {
    /// Gives each port the pins that the design's `[pins]` has for it. Those that it leaves out and that are
    /// called `clk`, `button`, `uart_rx`, `uart_tx` or `led` go to the board's. The rest fill the header in order.
    pub fn new(
        board: &'a Board,
        design: &Design,
        ports: &[TopPort],
    ) -> Result<std::result::Result<Self, TooFewPins>> {
        let (mut pinout, mut loose) = (Self { board, pins: Vec::new() }, Vec::new());
        for port @ TopPort { name, direction, width } in ports {
            let placed = design
                .pins()
                .iter()
                .find(|placed| placed.port == *name)
                .map(|placed| &placed.pins[..]);
            if let Some(pins) = placed.filter(|pins| pins.len() != *width as usize) {
                let why = format!(
                    "pins.{name} has {}, and the port has {}",
                    count(pins.len() as u64, "pin"),
                    count(*width, "bit")
                );
                return Err(design.document().error(&format!("pins.{name}"), &why));
            }
            let bits =
                bit_names(name, *width as usize).into_iter().map(|signal| (signal, *direction));
            match placed.or(board.pins_for(port)) {
                Some(pins) => bits.zip(pins).for_each(|(bit, pin)| pinout.add(bit, pin)),
                None => loose.extend(bits),
            }
        }
        pinout.refuse_clashes(design)?;
        Ok(pinout.fill_header(loose).map(|()| pinout))
    }

    pub fn pins(&self) -> &[Pin] {
        &self.pins
    }

    fn add(&mut self, (signal, direction): (String, Direction), pin: &str) {
        let Board { button, leds, io_standard, .. } = self.board;
        let wired =
            [button, leds].into_iter().find(|wired| wired.pins.iter().any(|its| its == pin));
        let io_standard = wired.map_or(io_standard, |wired| &wired.io_standard).clone();
        let rests_high = wired.map_or(signal == "uart_rx", |wired| wired.active_low);
        self.pins.push(Pin { signal, pin: pin.into(), direction, io_standard, rests_high });
    }

    /// The board's own wiring has none, so `[pins]` is to blame.
    fn refuse_clashes(&self, design: &Design) -> Result<()> {
        let Board { name, clock_pin, input_only, button, uart, .. } = self.board;
        let driven = input_only
            .iter()
            .chain(&button.pins)
            .chain([clock_pin])
            .chain(uart.as_ref().map(|uart| &uart[0]));
        for (place, Pin { signal, pin, direction, .. }) in self.pins.iter().enumerate() {
            let why = match self.pins[..place].iter().find(|earlier| earlier.pin == *pin) {
                Some(earlier) => {
                    format!("{} and {signal} would both be on pin {pin}", earlier.signal)
                }
                None if *direction == Direction::Output && driven.clone().any(|its| its == pin) => {
                    format!("{signal} would drive pin {pin}, which something else on {name} drives")
                }
                None => continue,
            };
            return Err(design.document().error("pins", &why));
        }
        Ok(())
    }

    fn fill_header(
        &mut self,
        bits: Vec<(String, Direction)>,
    ) -> std::result::Result<(), TooFewPins> {
        let free = |pins: &'a [String]| {
            Vec::from_iter(
                pins.iter().filter(|&pin| self.pins.iter().all(|taken| taken.pin != *pin)),
            )
        };
        let (ordinary, input_only) = (free(&self.board.header), free(&self.board.input_only));
        let inputs = bits.iter().filter(|bit| bit.1 == Direction::Input).count();
        let available = ordinary.len() + input_only.len().min(inputs);
        if bits.len() > available {
            return Err(TooFewPins { needed: bits.len(), available });
        }
        let mut last_resort =
            input_only.into_iter().take(bits.len().saturating_sub(ordinary.len()));
        let mut ordinary = ordinary.into_iter();
        for bit in bits {
            let spare = if bit.1 == Direction::Input { last_resort.next() } else { None };
            if let Some(pin) = spare.or_else(|| ordinary.next()) {
                self.add(bit, pin);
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
    use super::*;

    #[test]
    fn pins_that_buttons_share_are_never_driven() {
        let board = Board::find("icebreaker".as_ref()).unwrap();
        let design = Design::parse("buffer = { kind = 'loop', loops = 1, size = 1 }").unwrap();
        let header = |inputs, outputs: u32| {
            let ports = [
                ("clk", Direction::Input, 1),
                ("a", Direction::Input, inputs),
                ("b", Direction::Output, outputs + 1),
            ]
            .map(|(name, direction, width)| TopPort {
                name: name.into(),
                direction,
                width,
            });
            Pinout::new(&board, &design, &ports).unwrap().map(|pinout| pinout.pins)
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
