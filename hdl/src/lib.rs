//! The hardware: every scheduler, written in the language of [`kit`].
//!
//! The doc comments of a block, of its ports and of its wires become comments in the Verilog.

// The kit's macros name this crate as its users do.
extern crate self as fdlgen_hdl;

mod area;
pub mod board;
pub mod bus;
mod common;
mod core;
mod feed_forward;
mod fibre_loop;
mod forms;
mod gates;
mod judge;
pub mod kit;
mod limits;
mod links;
mod multi_stage;
pub mod node;
mod ports;
mod priority;
mod proof;
mod recirculating;
mod registers;
mod serial;
mod turns;

pub use core::Core;

pub use area::Area;
pub use forms::{Advice, Estimate, Form};
pub use judge::{Judge, Scope};
pub use proof::{Argument, Bits, Claim, FollowedWord, Lemma, Mark, Premise, Statement, Tap};
