//! The hardware: every scheduler as a tree of rust-hdl blocks.
//!
//! The doc comments of a block and of its fields become comments in the Verilog.

// `#[hdl_gen]` understands only `for i in a..b`, `x.next = ...` and plain `if`.
#![allow(clippy::needless_range_loop, clippy::collapsible_if, clippy::collapsible_else_if)]

pub mod board;
mod common;
mod core;
mod feed_forward;
mod fibre_loop;
pub mod kit;
mod pins;
mod priority;
pub mod proof;
mod recirculating;

pub use core::{Core, Estimate};
