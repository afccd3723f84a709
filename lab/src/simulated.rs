//! A board's top level in Verilator, with its UART behind a pseudo-terminal.

use std::{
    collections::VecDeque,
    io::{Read, Write},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread::JoinHandle,
};

use fdlgen_flow::{Error, Result};
use fdlgen_gen::{BoardTop, Generated, Wiring};
use fdlgen_sim::{Engine, Library, Outputs, Sources, Verilator};
use fdlgen_spec::Design;
use serialport::{SerialPort, TTYPort};

/// Far fewer than on a board, so that the simulator does not spend its time on the UART.
const CYCLES_PER_BIT: usize = 6;

/// Runs until it is dropped.
pub struct SimulatedBoard {
    port: String,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl SimulatedBoard {
    pub fn start(design: &Design, core: &Generated) -> Result<Self> {
        let wiring = Wiring {
            pll: None,
            button_active_low: None,
            led_active_low: None,
            settling_cycles: core.manifest.reset_cycles,
            cycles_per_bit: CYCLES_PER_BIT as u32,
        };
        let top = BoardTop::selftest(design, &core.manifest, &wiring)?;
        Self::running(&top.module, &(top.verilog + &core.verilog), CYCLES_PER_BIT)
    }

    /// Any top level that has no ports but the clock and the UART's.
    pub fn running(top: &str, verilog: &str, cycles_per_bit: usize) -> Result<Self> {
        let sources = Sources::whole(top, verilog);
        let engine = Verilator::new(Library::with_pins(BoardTop::RX, BoardTop::TX, sources)?);
        let (near, far) =
            TTYPort::pair().map_err(|error| Error::broken("the pseudo-terminal", error))?;

        let (port, stop) = (far.name().unwrap_or_default(), Arc::new(AtomicBool::new(false)));
        let stopped = stop.clone();
        let thread = std::thread::spawn(move || {
            // Held open, so that the terminal outlives each host. If the board fails, the host meets silence.
            let _far = far;
            let _ = serve(engine, near, cycles_per_bit, &stopped);
        });
        Ok(Self { port, stop, thread: Some(thread) })
    }

    /// The terminal's path, to be opened like a board's serial port.
    pub fn port(&self) -> &str {
        &self.port
    }
}

impl Drop for SimulatedBoard {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn serve(
    mut engine: Verilator,
    mut terminal: TTYPort,
    cycles_per_bit: usize,
    stop: &AtomicBool,
) -> Option<()> {
    const BATCH: usize = 1024;
    let (mut to_board, mut from_board) = (VecDeque::new(), VecDeque::new());
    let mut outputs = Outputs::default();
    // Through the power-on reset, during which the pin may show anything.
    engine.run(&[1; 8 * BATCH], &mut outputs).ok()?;
    while !stop.load(Ordering::Relaxed) {
        let mut bytes = vec![0; terminal.bytes_to_read().ok()? as usize];
        terminal.read_exact(&mut bytes).ok()?;
        for byte in bytes {
            let bits = 1 << 9 | u32::from(byte) << 1;
            to_board
                .extend((0..10 * cycles_per_bit).map(|cycle| bits >> (cycle / cycles_per_bit) & 1));
        }
        let levels: Vec<u32> = (0..BATCH).map(|_| to_board.pop_front().unwrap_or(1)).collect();
        engine.run(&levels, &mut outputs).ok()?;
        from_board.extend(&outputs.frames);
        terminal.write_all(&take_bytes(&mut from_board, cycles_per_bit)).ok()?;
    }
    Some(())
}

/// Removes the whole bytes from a pin's levels, cycle by cycle.
fn take_bytes(levels: &mut VecDeque<u32>, cycles_per_bit: usize) -> Vec<u8> {
    let middle = |bit: usize| bit * cycles_per_bit + cycles_per_bit / 2;
    let mut bytes = Vec::new();
    loop {
        levels.drain(..levels.iter().position(|&level| level == 0).unwrap_or(levels.len()));
        if levels.len() <= middle(9) {
            return bytes;
        }
        bytes.push((1..=8).rev().fold(0, |byte, bit| byte << 1 | levels[middle(bit)] as u8));
        levels.drain(..middle(9));
    }
}
