//! Small blocks that more than one buffer uses.

mod busy_timer;
mod division;
mod election;
pub(crate) mod in_gates;
mod late_signals;
mod masks;
mod minimum_tree;
mod one_hot;
mod prefix_network;
mod random_source;
mod request_register;
mod route_register;
mod stages;

pub(crate) use busy_timer::{Timer, busy_timer};
pub(crate) use division::{LUT_INPUTS, TABLE_INPUTS, divide};
pub(crate) use election::elect;
pub(crate) use late_signals::{inverted_less, late_inverting_mux, late_mux, one_lut};
pub(crate) use masks::Masks;
pub(crate) use minimum_tree::minimum_tree;
pub(crate) use one_hot::{
    any_bit, first_one, gather, one_hot_encoder, one_hot_index, one_hot_mux, transposed,
};
pub(crate) use prefix_network::{running_count, running_maximum, running_sum};
pub(crate) use random_source::{random_source, seed, xorshift};
pub(crate) use request_register::request_register;
pub(crate) use route_register::route_register;
pub(crate) use stages::cycles_through;
