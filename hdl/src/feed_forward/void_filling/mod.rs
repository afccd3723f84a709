//! Void filling: a burst may also take the free slots between two bookings.

mod bitmap;
mod fit_matrix;
mod gap_matrix;
mod intervals;
mod look_ahead;
mod rows;
mod scheduler;
mod storage;
mod void_creation;
mod void_picker;

pub(super) use look_ahead::look_ahead_scheduler;
pub(super) use scheduler::void_scheduler;
pub(super) use storage::{estimate, gap_estimate, listed_voids};
