//! Horizon scheduling: all that is kept of a wavelength is when its last booking ends.

mod batch_horizon;
mod batch_table;
mod counter;
mod election;
mod election_invariants;
mod gap_limiter;
mod horizon_scheduler;
mod horizons_by_line;
mod last_booking;
mod order_matrix;
mod port_scheduler;
mod sorted_horizons;
mod sorted_list;
mod sorted_list_by_lines;
mod sorted_list_invariants;
mod wavelength_offer;
mod wavelength_tracker;

pub(super) use batch_table::{batch_table, batch_table_estimate};
pub(super) use counter::{counter, counter_estimate};
pub(super) use election::{election, election_estimate, shared_election_estimate};
pub(super) use gap_limiter::gap_limiter;
pub(super) use horizon_scheduler::{estimate, horizon_scheduler};
pub(super) use order_matrix::{order_matrix, order_matrix_estimate};
pub(super) use sorted_list::sorted_list;
pub(super) use sorted_list_by_lines::sorted_list_by_lines;
