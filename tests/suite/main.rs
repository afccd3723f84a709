//! The product as its users meet it. One program holds all these tests, so that it links once.

mod random_designs;
mod support;
