//! The files that users bring, sound and damaged.

pub(crate) mod captures;
mod damaged_input;
mod design_files;
mod packet_files;
pub(crate) mod traces;
mod units;
