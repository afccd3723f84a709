//! What stands around a core on a board.

mod reset_controller;

pub use reset_controller::ResetController;
