//! A node's inputs in real time: bursts at the taps, what the detectors show of them, and the
//! requests that the node must make of that.
//!
//! Time starts with the first clock cycle after reset. A cycle has [`TICKS`](crate::TICKS) ticks, and
//! the node looks at `detect` at its end.

mod director;
mod intake;
mod scene;

pub use director::Director;
pub use intake::{Intake, Passage};
pub use scene::Scene;
