//! What `build` puts around a core on a board, and on which pins.

use clap::ValueEnum;
use fdlgen_constraints::{Board, Pad, Pinout, Pll, Signals, TooFewPins};
use fdlgen_gen::{BoardTop, Manifest, Pads, Wiring};
use fdlgen_spec::{Design, Direction, Error, Field, Result, selftest::BAUD};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Top {
    /// The core's ports on header pins
    Core,
    /// A traffic source, counters and a serial link, for `board-test`
    Selftest,
}

pub(crate) struct Assembly<'a> {
    pub top: BoardTop,
    pub pinout: Pinout<'a>,
}

impl Top {
    pub(crate) fn assemble<'a>(
        self,
        design: &Design,
        manifest: &Manifest,
        board: &'a Board,
        pll: Option<Pll>,
        mhz: f64,
        registered_pins: bool,
    ) -> Result<std::result::Result<Assembly<'a>, TooFewPins>> {
        /// iCE40's block RAM is not ready for some microseconds after configuration.
        const SETTLING_US: f64 = 20.0;
        /// Rounding to whole cycles then costs under 2% of the baud rate.
        const FEWEST_CYCLES_PER_BIT: u32 = 26;
        let polarity = |signals: &Signals| signals.pins.first().map(|_| signals.active_low);
        let wiring = Wiring {
            pll: pll.map(|pll| pll.verilog(&BoardTop::pll_module(design), board)),
            button_active_low: polarity(&board.button),
            led_active_low: polarity(&board.leds),
            settling_cycles: ((SETTLING_US * mhz) as u32).max(manifest.reset_cycles),
            cycles_per_bit: (mhz * 1e6 / f64::from(BAUD)).round() as u32,
        };
        let mut pinout = Pinout::new(board);
        pinout.add_signals(BoardTop::BUTTON, 1, &board.button, Direction::Input);
        if self == Self::Core {
            let pad = |pad: Pad, name| {
                let module = format!("{}_{name}_pad", design.name());
                (module.clone(), pad.verilog(&module, board.part.family))
            };
            let data =
                registered_pins.then(|| [pad(Pad::Input, "input"), pad(Pad::Output, "output")]);
            let top = BoardTop::around_core(
                design,
                &wiring,
                Pads { clock: pad(Pad::Clock, "clock"), data },
            )?;
            let ports = design.interface().ports().filter(|port| port.field != Field::Clock);
            return Ok(pinout
                .add_header(BoardTop::CLOCK_OUT, ports)
                .map(|()| Assembly { top, pinout }));
        }
        let uart = board.uart.as_ref().filter(|_| wiring.cycles_per_bit >= FEWEST_CYCLES_PER_BIT);
        let [rx, tx] = uart.ok_or_else(|| {
            Error::new(
                &board.name,
                "--top selftest needs a [uart] section and a clock of 3 MHz or more",
            )
        })?;
        pinout.add(BoardTop::RX, rx, Direction::Input, true);
        pinout.add(BoardTop::TX, tx, Direction::Output, false);
        pinout.add_signals(BoardTop::LED, 1, &board.leds, Direction::Output);
        Ok(Ok(Assembly { top: BoardTop::selftest(design, manifest, &wiring)?, pinout }))
    }
}
