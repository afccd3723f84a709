//! Small blocks that more than one buffer uses.

mod arithmetic;
mod busy_timer;
mod minimum_tree;
mod one_hot;
mod prefix_network;
mod random_source;
mod request_register;
mod route_register;

pub(crate) use arithmetic::{Adder, AtLeast, AtMost};
pub(crate) use busy_timer::BusyTimer;
pub(crate) use minimum_tree::MinimumTree;
pub(crate) use one_hot::{FirstOne, OneHotEncoder, OneHotMux};
pub(crate) use prefix_network::PrefixNetwork;
pub(crate) use random_source::RandomSource;
pub(crate) use request_register::RequestRegister;
pub(crate) use route_register::RouteRegister;
