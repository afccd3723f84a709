//! Loss and delay: by theory, by simulation, in searches and in sweeps.

pub(crate) mod analysis;
mod arrivals;
mod classes;
mod cluster;
mod dimensioning;
mod gains_of_rules;
mod serial_inputs;
mod simulation;
mod small_losses;
mod sweeping;
mod trust;
