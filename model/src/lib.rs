//! The reference model: each scheduling rule in absolute times and plain integers, with the
//! traffic that feeds it and the statistics of what comes out.
//!
//! Nothing here is shared with the hardware or the theory.

mod batch;
mod damage;
mod decisions;
mod delays;
mod departures;
mod estimator;
mod fate;
mod gates;
mod generator;
mod inputs;
mod interval;
mod node;
mod optics;
mod possible;
mod predictor;
mod run;
mod runs;
mod scheduler;
mod source;
mod statistics;
mod tally;
mod trace;
mod trust;
mod workload;

pub use damage::Damage;
pub use decisions::{DecisionLog, Sheet};
pub use delays::Percentiles;
pub use estimator::Estimator;
pub use fate::{Burst, Cause, Corner, Fate, Observer, Outcome};
pub use gates::GateModel;
pub use node::{Director, Intake, Passage, Scene};
pub use optics::{Due, Light, Optics, RealTime, Switches, TICKS, Tracer};
pub use possible::possible;
pub use predictor::{Predictor, Totals};
pub use run::{Halt, Progress, simulate};
pub use runs::Runs;
pub use scheduler::Model;
pub use source::Source;
pub use statistics::{ClassStatistics, Statistics};
pub use tally::Tally;
pub use workload::Workload;
