//! The product as its users meet it. One program holds all these tests, so that it links once.

mod analysis;
mod building;
mod bundle;
mod cases;
mod commands;
mod damaged_input;
mod design_files;
mod dimensioning;
mod foreign;
mod generation;
mod lowering;
mod machines;
mod manual;
mod mutation;
mod on_chip;
mod own_cores;
mod proving;
mod random_designs;
mod release;
mod simulation;
mod support;
mod sweeping;
mod traces;
mod verification;
mod worked;
