//! The host's side of the on-chip test and of a node, and a simulated board to run them on.

mod link;
mod node;
mod record;
mod replay;
mod run;
pub mod serial;
mod simulated;
mod tester;
mod traffic;

pub use link::{Command, Line, Link};
pub use node::NodeHost;
pub use record::{Record, Recorded};
pub use replay::Replay;
pub use run::{Checked, ClassLoss, Measurement};
pub use simulated::SimulatedBoard;
pub use tester::Tester;
