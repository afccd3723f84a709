//! The parts of reports that several commands print.

pub(crate) mod junit;
pub(crate) mod real_time;
pub(crate) mod statistics;
