//! A simulated node, seen from its pins.

use std::collections::VecDeque;

use fdlgen_flow::{Error, Result};
use fdlgen_lab::{Command, Line, serial};
use fdlgen_sim::{Engine, Outputs};
use fdlgen_spec::{Direction, Field, Interface, Node, selftest::REPLY_BYTES};

pub(super) struct Pins {
    engine: Box<dyn Engine>,
    pub interface: Interface,
    /// The next cycle, counted from the last reset.
    pub now: u64,
    /// Since power-up.
    pub cycles: u64,
    pub commands: u64,
    /// The level of every `detect` while the host talks.
    pub resting_level: bool,
    /// Set if the node is to blame for an error, and not the simulator.
    pub fault: Option<String>,
}

impl Pins {
    pub(super) fn new(engine: Box<dyn Engine>, interface: Interface) -> Self {
        Self {
            engine,
            interface,
            now: 0,
            cycles: 0,
            commands: 0,
            resting_level: false,
            fault: None,
        }
    }

    fn blame(&mut self, what: String) -> Error {
        Error::broken("the node", self.fault.insert(what))
    }

    /// The outputs of so many cycles. `drive` may change each one's inputs from their resting levels.
    pub(super) fn run(
        &mut self,
        cycles: u64,
        mut drive: impl FnMut(&Interface, u64, &mut [u32]),
    ) -> Result<Vec<u32>> {
        let pins = &self.interface;
        let mut resting = vec![0; pins.frame_words(Direction::Input)];
        pins.write(&mut resting, Field::UartRx, 0, 1);
        (0..pins.lanes(Field::Detect)).for_each(|input| {
            pins.write(&mut resting, Field::Detect, input, self.resting_level.into())
        });
        let (mut inputs, mut outputs) = (resting.repeat(cycles as usize), Outputs::default());
        (self.now..)
            .zip(inputs.chunks_mut(resting.len()))
            .for_each(|(cycle, frame)| drive(pins, cycle, frame));
        self.engine.run(&inputs, &mut outputs)?;
        (self.now, self.cycles) = (self.now + cycles, self.cycles + cycles);
        let is_reset = pins.read(&inputs, Field::Reset, 0) == 1;
        let unknown = outputs
            .unknown
            .chunks(pins.frame_words(Direction::Output))
            .filter(|_| !is_reset)
            .find_map(|frame| {
                pins.data_ports(Direction::Output)
                    .find(|port| port.slice(frame).iter().any(|&word| word != 0))
            });
        match outputs.stop.or(unknown.map(|port| format!("{} is X or Z", port.name()))) {
            Some(what) => Err(self.blame(what)),
            None => Ok(outputs.frames),
        }
    }

    pub(super) fn reset(&mut self, cycles: u32) -> Result<()> {
        self.run(cycles.into(), |pins, _, frame| pins.write(frame, Field::Reset, 0, 1))?;
        self.now = 0;
        Ok(())
    }
}

impl Line for Pins {
    fn exchange(&mut self, commands: &[Command]) -> Result<Vec<u32>> {
        const CYCLES_PER_BIT: usize = Node::LEAST_CYCLES_PER_BIT as usize;
        /// For the last reply, with two bytes' time to spare.
        const WAIT: usize = (REPLY_BYTES + 2) * 10 * CYCLES_PER_BIT;
        if commands.is_empty() {
            return Ok(Vec::new());
        }
        let mut levels =
            VecDeque::from_iter(serial::levels_of(serial::command_bytes(commands), CYCLES_PER_BIT));
        let outputs = self.run((levels.len() + WAIT) as u64, |pins, _, frame| {
            pins.write(frame, Field::UartRx, 0, levels.pop_front().unwrap_or(1))
        })?;
        let frames = outputs.chunks(self.interface.frame_words(Direction::Output));
        levels.extend(frames.map(|frame| self.interface.read(frame, Field::UartTx, 0)));
        self.commands += commands.len() as u64;
        match serial::reply_words(&serial::take_bytes(&mut levels, CYCLES_PER_BIT)) {
            Ok(words) if words.len() == commands.len() => Ok(words),
            Ok(words) => {
                Err(self.blame(format!("{} commands got {} replies", commands.len(), words.len())))
            }
            Err(what) => Err(self.blame(format!("{what} on the serial port was damaged"))),
        }
    }
}
