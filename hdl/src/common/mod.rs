//! Small blocks that more than one buffer uses.

mod arithmetic;
mod minimum_tree;
mod one_hot;
mod random_source;
mod request_register;

pub(crate) use arithmetic::{Adder, AtMost};
pub(crate) use minimum_tree::MinimumTree;
pub(crate) use one_hot::{FirstOne, OneHotEncoder, OneHotMux};
pub(crate) use random_source::RandomSource;
pub(crate) use request_register::RequestRegister;
