//! What stands around a core on a board.

mod reset_controller;
mod selftest;

pub use reset_controller::ResetController;
pub use selftest::{Tester, TesterPlan};
