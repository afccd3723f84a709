//! The drivers of a buffer's optical switches, for every kind of buffer.
//!
//! ```text
//! requests, decisions --> calendar --> input drivers --> gates behind the inputs
//! what leaves the fibres ----------->  exit drivers  --> gates behind the fibres
//! ```
//!
//! A gate opens `lead` slots before its burst, and whatever light is on the input in that time goes
//! through it. So a driver follows every burst on its input, the dropped ones too, and opens a gate
//! only while the input is dark.

mod calendar;
mod exits;
mod inputs;
mod monitor;
mod ram_calendar;
mod trimmer;

use fdlgen_spec::{Bank, Design, Fan, Gates};

use self::{exits::exit_drivers, inputs::input_drivers};
pub(crate) use self::{
    monitor::{HISTORY, watch},
    trimmer::{at_polarity, output_register, trimmed},
};
use crate::{
    kit::*,
    ports::{Request, Steering, Switch},
    turns::{Pace, ports_at_a_time},
};

/// Bursts that can wait for longer than this do so in RAM.
const MOST_SLOTS_IN_REGISTERS: usize = 16;

pub(crate) struct GatePlan<'a> {
    design: &'a Design,
    gates: Gates,
    fans: [Fan; 2],
    /// The slots from a checked request to its decision.
    deciding: usize,
    /// A burst waits for its offset less this.
    advance: usize,
}

impl<'a> GatePlan<'a> {
    pub(crate) fn new(design: &'a Design, gates: Gates, deciding: usize, latency: usize) -> Self {
        let (switching, advance) =
            (design.switching(), design.gate_advance(latency as u32) as usize);
        Self {
            design,
            gates,
            fans: [Bank::Inputs, Bank::Exits].map(|bank| switching.fan(bank)),
            deciding,
            advance,
        }
    }

    fn waits(&self) -> std::ops::RangeInclusive<usize> {
        let shape = self.design.shape();
        shape.min_offset as usize - self.advance..=shape.max_offset as usize - self.advance
    }

    /// Registers that drive gates, which reset closes. Returns them, and what they mean: 1 is open.
    fn gate_register(&self, width: usize) -> (Word, Word) {
        let level = register(width).reset_to(zeros(width) ^ self.gates.is_active_low);
        (level, level ^ self.gates.is_active_low)
    }
}

/// Where a switch is to send light.
#[derive(Clone, Copy, Default, Signals)]
struct Way {
    /// The buffer, if the switch reaches several.
    group: Word,
    /// The gate, among those to that buffer.
    place: Word,
    /// The wavelength that the burst leaves on.
    wavelength: Word,
}

/// One switch's registers. It takes a new way if it `opens`, and else closes unless it `stays`.
#[logic]
fn switch_register(plan: &GatePlan, bank: Bank, opens: Bit, way: Way, stays: Bit) -> Switch {
    let (fan, Gates { is_binary, is_active_low, .. }) = (plan.fans[bank as usize], plan.gates);
    let (gates, each) = (if is_binary { 0 } else { fan.gates() as usize }, fan.each as usize);
    let ((open, is_open), (enable, is_enabled)) =
        (plan.gate_register(gates), plan.gate_register(is_binary.into()));
    let in_group = constant(each.min(gates), usize::from(!is_binary)) << way.place;
    let chosen = concat((0..fan.groups as usize).map(|group| in_group & way.group.equals(group)));
    open.set(opens.select(chosen, is_open & stays) ^ is_active_low);
    enable.set((opens | is_enabled & stays) ^ is_active_low);
    let number = concat([way.place.resize(fan.place_bits() as usize), way.group]);
    let select = register(if is_binary { number.width() } else { 0 }).reset_to(0);
    select.set_if(opens, number.resize(select.width()));
    let wavelength = register(way.wavelength.width()).reset_to(0);
    wavelength.set_if(opens, way.wavelength);
    Switch { open, enable, select, wavelength }
}

/// `steering`, with the drivers' outputs filled in.
#[logic]
pub(crate) fn with_drivers(
    plan: &GatePlan,
    pace: Pace,
    requests: &[Request],
    steering: Steering,
) -> Steering {
    let (gate, through, tuned) = input_drivers(plan, pace, requests, &steering.dec);
    let exit = if plan.fans[1].each == 0 {
        Vec::new()
    } else {
        exit_drivers(plan, requests, steering.clone())
    };
    Steering {
        gate,
        converter_open: through.pack().bits().collect(),
        tune_wavelength: tuned,
        exit,
        ..steering
    }
}

/// Flip-flops or LUTs, where RAM counts as a cell for every 64 bits.
pub(crate) fn cells(design: &Design) -> usize {
    let Some(gates) = design.gates() else { return 0 };
    let (shape, switching) = (design.shape(), design.switching());
    let [sizes, waits, converters, inputs, ports] =
        [*shape.sizes.end(), shape.max_offset, shape.converters, gates.inputs, design.ports()]
            .map(|count| count as usize);
    let burst: usize = [sizes, switching.targets.len(), shape.wavelengths as usize, converters]
        .map(width_of)
        .iter()
        .sum();
    let calendar = match waits {
        ..=MOST_SLOTS_IN_REGISTERS => (waits + 1) * (1 + ports / 2),
        _ => 3 * (1 + ports / 2) + ports_at_a_time(design) * (4 + waits / 32),
    };
    let exits = switching
        .exits()
        .map(|exit| exit.1.len() + burst * (1 + (gates.lead - gates.exit_lead) as usize));
    (inputs + converters) * calendar * burst
        + inputs * (switching.targets.len() + converters)
        + exits.sum::<usize>()
}
