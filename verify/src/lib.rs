//! Hardware against the reference model and the optics, cycle by cycle.

mod bench;
mod checker;
mod coverage;
mod lockstep;
mod mismatch;
mod simulator;
mod stress;
mod theory_check;
mod waveform;

pub use coverage::{Coverage, Point};
pub use lockstep::{Plan, Sinks, Verification, verify};
pub use mismatch::Mismatch;
pub use simulator::{Dut, EngineKind, Simulator};
pub use stress::StressCounts;
pub use theory_check::TheoryCheck;
pub use waveform::Waveform;
