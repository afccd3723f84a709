use fdlgen_flow::{Error, Result};
use fdlgen_hdl::{
    Core,
    kit::{Netlist, Simulation},
};
use fdlgen_spec::{Design, Direction, Field, Interface};
use num_bigint::BigUint;

use crate::{Engine, Outputs};

/// Runs the core as rust-hdl blocks, and needs nothing installed.
pub struct RustHdl {
    /// The block whose ports the frames hold.
    top: Simulation,
    interface: Interface,
    /// The core, where `top` is the bridge to it.
    behind: Option<(Simulation, Interface)>,
}

impl RustHdl {
    pub fn new(design: &Design) -> Result<Self> {
        let top = Simulation::new(Core::new(design)?.netlist());
        Ok(Self { top, interface: design.interface().clone(), behind: None })
    }

    /// The core behind a bridge, whose own ports are `interface`.
    pub fn wrapped(design: &Design, bridge: &Netlist, interface: &Interface) -> Result<Self> {
        let core = Self::new(design)?;
        let behind = Some((core.top, core.interface));
        Ok(Self { top: Simulation::new(bridge), interface: interface.clone(), behind })
    }

    /// Holds an input of the bridge at a value, as a parameter does in the Verilog.
    pub fn with_constant(mut self, input: &str, value: u32) -> Self {
        self.top.set(input, value);
        self
    }
}

fn settle(block: &mut Simulation, reset: bool, enable: bool) -> Result<()> {
    match block.settle(reset, enable) {
        true => Ok(()),
        false => Err(Error::broken("rust-hdl's simulator", "the logic does not settle")),
    }
}

/// One cycle of the core. Both sides' outputs are registers, so the order does not matter.
fn clock_core(bridge: &mut Simulation, (core, ports): &mut (Simulation, Interface)) -> Result<()> {
    for port in ports.data_ports(Direction::Input) {
        core.set(port.name(), bridge.get(&format!("core_{}", port.name())));
    }
    let enable = ports.port(Field::Enable).is_none() || bridge.get("core_ce").bit(0);
    settle(core, bridge.get("core_rst").bit(0), enable)?;
    for port in ports.data_ports(Direction::Output) {
        bridge.set(&format!("core_{}", port.name()), core.get(port.name()));
    }
    core.rising_edge();
    Ok(())
}

impl RustHdl {
    /// Every inner signal, as the next rising edge will see it.
    pub fn blocks(&self) -> &Simulation {
        &self.top
    }

    /// Applies one frame of inputs, lets `look` see the result, and gives the rising edge.
    pub fn cycle<T>(
        &mut self,
        frame: &[u32],
        look: impl FnOnce(&Simulation, &Interface) -> T,
    ) -> Result<T> {
        let Self { top, interface, behind } = self;
        for port in interface.data_ports(Direction::Input) {
            top.set(port.name(), BigUint::from_slice(port.slice(frame)));
        }
        let reset = interface.read(frame, Field::Reset, 0) == 1;
        let enable = interface.port(Field::Enable).is_none_or(|port| port.read(frame, 0) == 1);
        settle(top, reset, enable)?;
        if let Some(core) = behind {
            clock_core(top, core)?;
            settle(top, reset, enable)?;
        }
        let seen = look(top, interface);
        top.rising_edge();
        Ok(seen)
    }
}

impl Engine for RustHdl {
    fn run(&mut self, inputs: &[u32], outputs: &mut Outputs) -> Result<()> {
        outputs.frames.clear();
        inputs.chunks(self.interface.frame_words(Direction::Input)).try_for_each(|frame| {
            self.cycle(frame, |top, interface| {
                for port in interface.data_ports(Direction::Output) {
                    let value = top.get(port.name());
                    let words = value.iter_u32_digits().chain(std::iter::repeat(0));
                    outputs.frames.extend(words.take(port.words()));
                }
            })
        })
    }
}
