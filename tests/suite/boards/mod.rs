//! Bitstreams, and the test on the chip.

mod building;
mod on_chip;
