//! Void filling: a burst may also take the free slots between two bookings.

mod bitmap;
mod estimate;
mod fit_matrix;
mod gap_matrix;
mod intervals;
mod look_ahead;
mod rows;
mod void_creation;
mod void_picker;
mod void_scheduler;

pub(super) use estimate::{estimate, gap_estimate};
pub(super) use look_ahead::look_ahead_scheduler;
pub(super) use void_scheduler::void_scheduler;
