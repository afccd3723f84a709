//! The hardware: every scheduler as a tree of rust-hdl blocks, written in the language of [`kit`].
//!
//! The doc comments of a block, of its ports and of its wires become comments in the Verilog.

// The kit's macros name this crate as its users do.
extern crate self as fdlgen_hdl;

pub mod board;
mod common;
mod core;
mod estimate;
mod feed_forward;
mod fibre_loop;
mod judge;
pub mod kit;
mod ports;
mod priority;
mod proof;
mod recirculating;

pub use core::Core;

pub use estimate::Estimate;
pub use judge::{Judge, Tap};
pub use proof::Claim;
