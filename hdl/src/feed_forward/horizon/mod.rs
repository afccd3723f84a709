//! Horizon scheduling: all that is kept of a wavelength is when its last booking ends.

mod port_scheduler;
mod scheduler;
mod size_encoder;
mod sorted_horizons;
mod sorted_scheduler;
mod wavelength_tracker;

pub(super) use scheduler::{estimate, horizon_scheduler};
pub(super) use sorted_scheduler::sorted_scheduler;
