//! The priority buffer, as a chain of its pointers.

mod pointers;
mod port_order;
mod sorted;

use crate::Method;

pub(crate) const METHODS: &[Method] = &[
    Method {
        name: "port-order",
        about: "ports served in order, as the hardware does",
        automatic: true,
        solve: port_order::analyze,
    },
    Method {
        name: "sorted",
        about: "Harai and Murata's model: the better class goes first",
        automatic: false,
        solve: sorted::analyze,
    },
];
