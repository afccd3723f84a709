//! Boards as data, and what follows from it: pins and their timing, constraint files, PLL
//! settings, and which bitstreams fit.

mod bitstream;
mod board;
mod capacity;
mod io_standard;
mod pads;
mod pinout;
mod pll;
mod primitive;

pub use bitstream::Fit;
pub use board::{Board, Family, Part, Signals};
pub use pads::{Pad, PinPaths, PinTiming};
pub use pinout::{Pin, Pinout, TooFewPins, TopPort};
pub use pll::Pll;
