//! What stands around a core on a board.

mod reset_controller;
mod selftest;

pub use reset_controller::reset_controller;
pub use selftest::{TesterPlan, tester};
