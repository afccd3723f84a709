//! Queueing theory for each kind of buffer, and dimensioning on top of it.
//!
//! Nothing here is shared with the hardware or the reference model. Probabilities are only added
//! and multiplied, never taken from 1, so that tiny losses keep their digits.

mod analysis;
mod choice;
mod engset;
mod erlang;
mod feed_forward;
mod fibre_loop;
mod links;
mod matrix;
mod method;
mod multi_stage;
pub mod optimize;
mod priority;
mod recirculating;
mod slot_chain;

pub use analysis::{Analysis, ClassAnalysis};
pub use choice::{analyze, analyze_with};
pub use method::Method;

/// A result, or why the method cannot give one for this design.
type Attempt<T> = Result<T, String>;

fn require(condition: bool, what: &str) -> Attempt<()> {
    if condition { Ok(()) } else { Err(format!("it needs {what}")) }
}

/// Refuses a computation before it starts.
fn within_reach(size: f64, limit: f64, unit: &str) -> Attempt<()> {
    let shown = |count: f64| {
        if count < 1e9 { fdlgen_spec::text::grouped(count as u64) } else { format!("{count:.1e}") }
    };
    if size <= limit {
        Ok(())
    } else {
        Err(format!(
            "its state space is too large: {} {unit}, and the limit is {}",
            shown(size),
            shown(limit)
        ))
    }
}
