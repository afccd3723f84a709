//! rust-hdl with widths set at run time.
//!
//! rust-hdl's own signals take their width from a const generic. `#[hdl_gen]` only needs
//! `x.next = ...` and `x.val()`, so the signals here carry their width as a field and work in
//! ordinary blocks. This is the only part of the crate that touches rust-hdl's internals.

mod part;
mod primitive;
mod signal;
mod word;

pub use documented::{Documented, DocumentedFieldsOpt};
pub use part::{About, Constant, Param, Part, Primitive, Role, Type};
pub use primitive::{Ram, Register, Table};
pub use rust_hdl::prelude::{Block, Logic, LogicBlock, ast, block, clock, hdl_gen, logic, probe};
pub use signal::{Clock, Input, Local, Output, Signal, Value};
pub use word::{Word, bits};

/// The bits needed to write every number up to `largest`.
pub fn width_of(largest: usize) -> usize {
    (usize::BITS - largest.leading_zeros()) as usize
}
