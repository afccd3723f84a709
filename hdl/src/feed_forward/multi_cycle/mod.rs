//! The two forms that spend several cycles on a decision, and serve every key.
//!
//! Both keep a *row* for each wavelength, in which times are stamps that never count down. Both make
//! an *offer* from each row, hold a *contest* among the offers, and *rebook* the winner's row.
//!
//! ```text
//!        +--> row --> measures --> offer --> contest --+--> decision
//!        |                                             |
//!        +------------------ rebooking <---------------+
//! ```
//!
//! [`direct`] has the rows in flip-flops and that logic for each wavelength. [`scan`] has them in RAM,
//! and passes them through a few lanes of it. The whole loop must fit into a decision's cycles, so
//! [`pipeline`] chooses which of its stages end in a register.

mod bitmap;
mod contest;
mod direct;
mod forgetting;
mod invariants;
mod offer;
mod outline;
mod pipeline;
mod place;
mod pool;
mod preparation;
mod rebooking;
mod row;
mod row_memory;
mod scan;
mod stamps;

pub(super) use self::{direct::Direct, scan::Scan};
