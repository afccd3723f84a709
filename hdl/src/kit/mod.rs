//! The language that the hardware is written in.
//!
//! rust-hdl fixes a signal's width when Rust is compiled, and a design file is read later than
//! that. So here a block is a function that runs once, with the design at hand, and wires up
//! [`Word`]s. It builds a [`Netlist`], which `fdlgen-gen` prints as Verilog, and which
//! [`Simulation`] turns into a tree of rust-hdl blocks. `docs/architecture.md` has the rules.
//!
//! ```
//! use fdlgen_hdl::kit::*;
//!
//! /// Counts pulses, and stops at a limit.
//! #[block]
//! fn counter(
//!     limit: usize,
//!     /// High for one cycle to count one.
//!     pulse: Bit,
//! ) -> Word {
//!     /// The pulses since reset.
//!     let count = register(width_of(limit)).reset_to(0);
//!     let has_room = count.differs(limit);
//!     count.set_if(pulse & has_room, count.wrapping_add(1));
//!     count
//! }
//!
//! let (netlist, _) = elaborate(|| counter(2, zeros(1)))?;
//! let mut simulation = Simulation::new(&netlist);
//! simulation.set("pulse", 1u8);
//! let counts = [true, false, false, false, false].map(|reset| {
//!     simulation.settle(reset, true);
//!     simulation.rising_edge();
//!     simulation.settle(reset, true);
//!     simulation.get("count").to_string()
//! });
//! assert_eq!(counts, ["0", "1", "2", "2", "2"]);
//! # Ok::<(), Fault>(())
//! ```

mod block;
mod builder;
mod expr;
mod naming;
mod netlist;
mod retiming;
mod signals;
mod simulation;
mod state;
#[cfg(test)]
pub(crate) mod trial;
mod word;

pub use block::{Instance, OpenBlock, elaborate, enabled_by};
pub(crate) use block::{annotate, annotations, import, new_input};
pub use builder::Fault;
pub use expr::{Arith, Compare, Expr, Gate, NetId, Op, Origin};
pub use fdlgen_hdl_macros::{Signals, block, logic};
pub(crate) use naming::parameter;
#[doc(hidden)]
pub use naming::{Binding, IsPlain, IsSignals};
pub use netlist::{Item, Label, Module, Net, Netlist, Place, Port, Role};
pub(crate) use retiming::ahead;
pub use signals::{Signals, Visitor};
pub use simulation::{Seen, Simulation};
pub(crate) use state::changing_only_if;
pub use state::{Stateful, lookup, memory, memory_without_races, register, registers, wire};
pub use word::{Bit, Word, all_of, any_of, concat, constant, lanes, ones, zeros};

/// The bits needed to write every number up to `largest`.
pub fn width_of(largest: usize) -> usize {
    (usize::BITS - largest.leading_zeros()) as usize
}
