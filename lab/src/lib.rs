//! The host's side of the on-chip test, and a simulated board to run it on.

mod link;
mod replay;
mod run;
mod simulated;
mod tester;
mod traffic;

pub use replay::Replay;
pub use run::{Checked, ClassLoss, Measurement};
pub use simulated::SimulatedBoard;
pub use tester::Tester;
