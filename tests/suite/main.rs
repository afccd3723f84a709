//! The product as its users meet it. One program holds all these tests, so that it links once.

mod boards;
mod checks;
mod decisions;
mod figures;
mod generated;
mod input;
mod program;
mod support;
