//! What proofs need beside a core.
//!
//! Each kind of buffer has a *monitor*. It watches the core's ports, keeps its own record of the
//! buffer, and says in every cycle whether each claim holds. Blocks state *invariants*, which tie
//! their registers to that record. With those, the claims follow by induction.

mod claims;
mod invariants;
mod port_monitor;

pub use claims::Claim;
pub(crate) use claims::*;
pub(crate) use invariants::{
    Invariant, Prover, Shared, between_slot_edges, invariant, is_one_hot, of_link,
    same_in_both_cores, without_invariants,
};
pub(crate) use port_monitor::{Watched, watch_ports};
