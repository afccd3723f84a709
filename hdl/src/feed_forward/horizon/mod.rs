//! Horizon scheduling: all that is kept of a wavelength is when its last booking ends.

mod batch_horizon;
mod batch_scheduler;
mod burst_times;
mod counting_scheduler;
mod election_scheduler;
mod gap_limiter;
mod horizons_by_line;
mod last_booking;
mod min_delay_scheduler;
mod min_gap;
mod port_scheduler;
mod scheduler;
mod sorted_horizons;
mod sorted_scheduler;
mod wavelength_offer;
mod wavelength_tracker;

pub(super) use batch_scheduler::{batch_estimate, batch_scheduler};
pub(super) use counting_scheduler::{counting_estimate, counting_scheduler};
pub(super) use election_scheduler::{
    election_estimate, election_scheduler, shared_election_estimate,
};
pub(super) use gap_limiter::gap_limiter;
pub(super) use min_delay_scheduler::min_delay_scheduler;
pub(super) use min_gap::{min_gap_estimate, min_gap_scheduler};
pub(super) use scheduler::{estimate, horizon_scheduler};
pub(super) use sorted_scheduler::sorted_scheduler;
