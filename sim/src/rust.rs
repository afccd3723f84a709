use fdlgen_flow::{Error, Result};
use fdlgen_hdl::Core;
use fdlgen_spec::{Design, Direction, Field, Interface};

use crate::{Engine, Outputs};

/// rust-hdl's own simulator. It runs the blocks themselves, and needs nothing installed.
pub struct RustHdl {
    core: Core,
    interface: Interface,
}

impl RustHdl {
    pub fn new(design: &Design) -> Result<Self> {
        Ok(Self { core: Core::new(design)?, interface: design.interface().clone() })
    }
}

impl Engine for RustHdl {
    fn run(&mut self, inputs: &[u32], outputs: &mut Outputs) -> Result<()> {
        let Self { core, interface } = self;
        outputs.frames.clear();
        for frame in inputs.chunks(interface.frame_words(Direction::Input)) {
            for port in interface.data_ports(Direction::Input) {
                (0..port.lanes)
                    .for_each(|lane| core.set_input(port.field, lane, port.read(frame, lane)));
            }
            let enabled = interface.port(Field::Enable).is_none_or(|port| port.read(frame, 0) == 1);
            if !core.settle(interface.read(frame, Field::Reset, 0) == 1, enabled) {
                return Err(Error::broken("rust-hdl's simulator", "the logic does not settle"));
            }
            let start = outputs.frames.len();
            outputs.frames.resize(start + interface.frame_words(Direction::Output), 0);
            for port in interface.data_ports(Direction::Output) {
                (0..port.lanes).for_each(|lane| {
                    port.write(&mut outputs.frames[start..], lane, core.output(port.field, lane))
                });
            }
            core.rising_edge();
        }
        Ok(())
    }
}
