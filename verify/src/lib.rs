//! Hardware against the reference model and the optics, cycle by cycle; proofs; and mutation.

mod bench;
mod checker;
mod coverage;
mod episode;
mod foreign;
mod gate_check;
mod inner_signals;
mod lockstep;
mod mismatch;
mod mutation;
mod netlist;
mod pacing;
mod proof;
mod shrink;
mod simulator;
mod stimulus;
mod stress;
mod tag_check;
mod theory_check;
mod waveform;
mod wrapper;

pub use coverage::{Coverage, Point};
pub use foreign::Listing;
pub use lockstep::{Plan, Sinks, Verification, verify};
pub use mismatch::Mismatch;
pub use mutation::{Detection, Fault, plant_faults};
pub use proof::{Cover, Proof, Property, Verdict, prove};
pub use shrink::shrink;
pub use simulator::{Dut, EngineKind, Simulator};
pub use stimulus::Stimulus;
pub use stress::StressCounts;
pub use theory_check::TheoryCheck;
pub use waveform::Waveform;
pub use wrapper::{Wrapped, WrapperRun};
