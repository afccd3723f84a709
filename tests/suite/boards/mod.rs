//! Bitstreams, the test on the chip, and the node.

mod building;
mod node;
mod on_chip;
mod tops;
