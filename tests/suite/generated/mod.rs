//! What `gen` and the library give, in the tools that it is meant for.

mod bundle;
mod bus;
mod datasheet;
mod generation;
mod in_rust_hdl;
mod integration;
mod lowering;
