//! What proofs need beside a core.
//!
//! Each kind of buffer has a *monitor*. It watches the core's ports, keeps its own record of the
//! buffer, and says in every cycle whether each property holds. Blocks state *invariants*, which tie
//! their registers to that record. Both consist of *lemmas*, which are proved together by induction.

mod claims;
mod invariants;
mod lemmas;
mod port_monitor;
mod taps;

pub use claims::Claim;
pub(crate) use claims::*;
pub(crate) use invariants::{Invariant, Prover, invariant, of_link, taking_turns, unless};
pub use lemmas::{Argument, Bits, Lemma, Mark, Premise, Statement};
pub(crate) use lemmas::{Lemmas, any_constant, any_slot, has_one_at_most};
pub(crate) use port_monitor::{
    CORE_STATE, DECISIONS, EXITS, INDICES, REQUESTS, Watched, is_well_formed, watch_ports,
};
pub(crate) use taps::Taps;
pub use taps::{FollowedWord, Tap};
