//! A design's limits, as the `localparam`s that the Verilog names them by. A block that compares with
//! such a number, or adds it, takes it from here.

use crate::kit::*;

macro_rules! limits {
    ($($name:ident: $meaning:literal,)*) => {$(
        #[doc = $meaning]
        pub(crate) fn $name(value: usize) -> Word {
            parameter(stringify!($name), $meaning, Word::from(value))
        }
    )*};
}

limits! {
    max_size: "The longest burst, in slots.",
    max_offset: "The most slots from a request to its burst.",
    min_offset: "The fewest slots from a request to its burst.",
    guard: "The idle slots that each booking adds behind its burst.",
    added_slots: "The guard time, and the slots that round a horizon up to whole steps, less any that pass meanwhile.",
    lead: "The slots that a switch needs to settle.",
    extra_open_slots: "The slots for which a gate is open beyond its burst's size, less one.",
    last_class: "The number of the worst class.",
    last_link: "The highest number of a link.",
    last_wavelength: "The highest number of a wavelength.",
    last_group: "The highest number of a group of wavelengths that are read together.",
    last_port: "The highest number of a port.",
    last_input: "The highest number of an optical input.",
    last_line: "The number of the longest line.",
    last_phase: "One less than the slots by which each line is longer than the one before.",
    last_cycle: "The number of a slot's last cycle.",
    last_slot: "The number of the last slot of a turn through the fibre.",
    further_turns: "The turns that a burst may make after its first.",
    buffered_classes: "The classes below this one may enter a line.",
    positions: "The length of the queue.",
    last_position: "The number of the queue's last position.",
    threshold: "The first position that the worse class may not take.",
    wavelengths: "The wavelengths of a link.",
}
