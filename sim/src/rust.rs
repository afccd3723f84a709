use fdlgen_flow::{Error, Result};
use fdlgen_hdl::{Core, kit::Simulation};
use fdlgen_spec::{Design, Direction, Field, Interface};
use num_bigint::BigUint;

use crate::{Engine, Outputs};

/// rust-hdl's own simulator. It runs the blocks themselves, and needs nothing installed.
pub struct RustHdl {
    core: Simulation,
    interface: Interface,
}

impl RustHdl {
    pub fn new(design: &Design) -> Result<Self> {
        let core = Simulation::new(Core::new(design)?.netlist());
        Ok(Self { core, interface: design.interface().clone() })
    }
}

impl Engine for RustHdl {
    fn run(&mut self, inputs: &[u32], outputs: &mut Outputs) -> Result<()> {
        let Self { core, interface } = self;
        outputs.frames.clear();
        for frame in inputs.chunks(interface.frame_words(Direction::Input)) {
            for port in interface.data_ports(Direction::Input) {
                core.set(port.name(), BigUint::from_slice(port.slice(frame)));
            }
            let enabled = interface.port(Field::Enable).is_none_or(|port| port.read(frame, 0) == 1);
            if !core.settle(interface.read(frame, Field::Reset, 0) == 1, enabled) {
                return Err(Error::broken("rust-hdl's simulator", "the logic does not settle"));
            }
            for port in interface.data_ports(Direction::Output) {
                let value = core.get(port.name());
                outputs
                    .frames
                    .extend(value.iter_u32_digits().chain(std::iter::repeat(0)).take(port.words()));
            }
            core.rising_edge();
        }
        Ok(())
    }
}
