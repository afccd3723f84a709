//! What the bus wrapper and the node must both show, from the reference model.

mod counts;
mod switches;

pub(crate) use counts::Counts;
pub(crate) use switches::Switches;
