//! Void filling: a burst may also take the free slots between two bookings.

mod bitmap;
mod first_fit;
mod fit_matrix;
mod intervals;
mod scheduler;
mod storage;
mod void_picker;

pub(super) use first_fit::first_fit_scheduler;
pub(super) use scheduler::void_scheduler;
pub(super) use storage::{estimate, listed_voids};
