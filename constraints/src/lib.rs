//! Boards as data, and what follows from it: pin assignments, constraint files and PLL settings.

mod board;
mod pinout;
mod pll;

pub use board::{Board, Family, Part, Signals};
pub use pinout::{Pin, Pinout, TooFewPins};
pub use pll::Pll;
