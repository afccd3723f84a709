//! The recirculating buffer. Both methods are in continuous time, with Poisson arrivals and
//! exponential sizes, so both only approximate the hardware.

mod fixed_point;
mod pool;
mod retrial;

use crate::Method;

pub(crate) const METHODS: &[Method] = &[
    Method {
        name: "fixed-point",
        about: "Akar and Gunalay: lines that hold many bursts",
        automatic: true,
        solve: fixed_point::analyze,
    },
    Method {
        name: "retrial",
        about: "Dang, Pham and Doan: lines that hold one burst",
        automatic: true,
        solve: retrial::analyze,
    },
];
