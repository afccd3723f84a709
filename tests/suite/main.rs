//! The product as its users meet it. One program holds all these tests, so that it links once.

mod analysis;
mod building;
mod cases;
mod design_files;
mod dimensioning;
mod generation;
mod lowering;
mod random_designs;
mod simulation;
mod support;
mod sweeping;
mod traces;
mod verification;
mod worked;
