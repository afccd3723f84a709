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
use fdlgen_gen::{BoardTop, Generated, Wiring, node_adapter};
use fdlgen_model::{Director, Scene};
use fdlgen_sim::{Engine, Library, Outputs, Sources, Verilator};
use fdlgen_spec::{Design, Direction, Field, Interface, Node};
use serialport::{SerialPort, TTYPort};

use crate::serial::{levels_of, take_bytes};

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
        Self::on_bench(engine, Bare, cycles_per_bit)
    }

    /// The design's node, whose inputs carry its `[traffic]`.
    pub fn node(design: &Design, core: &Generated, seed: u64) -> Result<Self> {
        let (node, (top, adapter)) = (core.manifest.node_plan(design)?.node, node_adapter(design));
        let (pins, scene) = (design.node_interface(), Lit::scene(design, node, seed, 0)?);
        let verilog = adapter + &fdlgen_gen::node(design, &core.manifest)?.verilog + &core.verilog;
        let engine = Verilator::new(Library::load(&pins, Sources::whole(&top, &verilog))?);
        let reset_left = core.manifest.reset_cycles;
        let bench = Lit { design: design.clone(), node, pins, reset_left, cycle: 0, seed, scene };
        Self::on_bench(engine, bench, Node::LEAST_CYCLES_PER_BIT as usize)
    }

    fn on_bench(engine: Verilator, bench: impl Bench, cycles_per_bit: usize) -> Result<Self> {
        let (near, far) =
            TTYPort::pair().map_err(|error| Error::broken("the pseudo-terminal", error))?;

        let (port, stop) = (far.name().unwrap_or_default(), Arc::new(AtomicBool::new(false)));
        let stopped = stop.clone();
        let thread = std::thread::spawn(move || {
            // Held open, so that the terminal outlives each host. If the board fails, the host meets silence.
            let _far = far;
            let _ = serve((engine, bench), near, cycles_per_bit, &stopped);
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

/// What surrounds a simulated board.
trait Bench: Send + 'static {
    /// Appends the next cycle's frame of inputs.
    fn drive(&mut self, serial_line: u32, frames: &mut Vec<u32>);
    fn serial_lines(&self, outputs: &Outputs) -> Vec<u32>;
}

/// Only the serial port's two pins.
struct Bare;

impl Bench for Bare {
    fn drive(&mut self, serial_line: u32, frames: &mut Vec<u32>) {
        frames.push(serial_line);
    }

    fn serial_lines(&self, outputs: &Outputs) -> Vec<u32> {
        outputs.frames.clone()
    }
}

/// A node, with the design's traffic on its inputs for ever.
struct Lit {
    design: Design,
    node: Node,
    pins: Interface,
    reset_left: u32,
    cycle: u64,
    seed: u64,
    scene: Scene,
}

impl Lit {
    fn scene(
        design: &Design,
        node: Node,
        seed: u64,
        first_cycle: u64,
    ) -> fdlgen_spec::Result<Scene> {
        const REQUESTS: u64 = 20_000;
        Director::new(design, node, seed.wrapping_add(first_cycle)).traffic(first_cycle, REQUESTS)
    }
}

impl Bench for Lit {
    fn drive(&mut self, serial_line: u32, frames: &mut Vec<u32>) {
        if self.cycle == self.scene.end
            && let Ok(next) = Self::scene(&self.design, self.node, self.seed, self.cycle)
        {
            self.scene = next;
        }
        let start = frames.len();
        frames.resize(start + self.pins.frame_words(Direction::Input), 0);
        let frame = &mut frames[start..];
        self.pins.write(frame, Field::Reset, 0, (self.reset_left > 0).into());
        self.pins.write(frame, Field::UartRx, 0, serial_line);
        for (input, level) in (0..).zip(self.scene.levels(self.cycle)) {
            self.pins.write(frame, Field::Detect, input, level.into());
        }
        self.cycle += u64::from(self.reset_left == 0);
        self.reset_left = self.reset_left.saturating_sub(1);
    }

    fn serial_lines(&self, outputs: &Outputs) -> Vec<u32> {
        let frames = outputs.frames.chunks(self.pins.frame_words(Direction::Output));
        frames.map(|frame| self.pins.read(frame, Field::UartTx, 0)).collect()
    }
}

fn serve(
    (mut engine, mut bench): (Verilator, impl Bench),
    mut terminal: TTYPort,
    cycles_per_bit: usize,
    stop: &AtomicBool,
) -> Option<()> {
    const BATCH: usize = 1024;
    let (mut to_board, mut from_board) = (VecDeque::new(), VecDeque::new());
    let (mut inputs, mut outputs) = (Vec::new(), Outputs::default());
    // Through the power-on reset, during which the pin may show anything.
    (0..8 * BATCH).for_each(|_| bench.drive(1, &mut inputs));
    engine.run(&inputs, &mut outputs).ok()?;
    while !stop.load(Ordering::Relaxed) {
        let mut bytes = vec![0; terminal.bytes_to_read().ok()? as usize];
        terminal.read_exact(&mut bytes).ok()?;
        to_board.extend(levels_of(bytes, cycles_per_bit));
        inputs.clear();
        (0..BATCH).for_each(|_| bench.drive(to_board.pop_front().unwrap_or(1), &mut inputs));
        engine.run(&inputs, &mut outputs).ok()?;
        from_board.extend(bench.serial_lines(&outputs));
        terminal.write_all(&take_bytes(&mut from_board, cycles_per_bit)).ok()?;
    }
    Some(())
}
