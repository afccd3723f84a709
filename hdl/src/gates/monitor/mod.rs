//! For `prove` only: follows the light through the switches and converters, and says why their drivers
//! let it only where it is booked. It watches the bursts that start in one freely chosen slot, so its size
//! depends on neither offsets nor sizes.

mod calendars;
mod chosen_slot;
mod exits;
mod in_ram;
mod inputs;
mod pool;

pub(super) use self::{
    calendars::Calendars,
    exits::exits_obey,
    in_ram::{InRam, RamSeen},
    inputs::drivers_follow_the_light,
    pool::converters_follow_their_bursts,
};
use super::at_polarity;
use crate::{kit::*, proof::*};

/// The registers of the drivers, and the monitor's record of them.
const DRIVERS: Mark = ("drivers", 0);

/// The slots that an induction needs to see a burst through a calendar's RAM.
pub(crate) const HISTORY: usize = in_ram::PIPELINE + 1;

#[derive(Default)]
pub(crate) struct Switches {
    inputs: Vec<inputs::Input>,
    pool: Vec<pool::Converter>,
    exits: Vec<exits::Exit>,
}

#[logic]
pub(crate) fn watch(
    (design, requests, steering): Watched,
    latency: usize,
    verdicts: &mut Verdicts,
) -> Switches {
    let Some(gates) = design.gates() else { return Switches::default() };
    let watched = (design, requests, &at_polarity(design, steering.clone()));
    let slot = chosen_slot::ChosenSlot::new(design, gates, latency);
    Switches {
        inputs: inputs::watch(watched, gates, slot, verdicts),
        pool: pool::watch(watched, slot, verdicts),
        exits: exits::watch(watched, gates, verdicts),
    }
}
