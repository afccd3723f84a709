//! The parts of `fdlgen sweep`: the keys that vary, the points, their store, and the table and plot.

mod axis;
mod figures;
mod plot;
mod point;
mod store;
mod table;

pub(crate) use axis::Axis;
use figures::Figures;
pub(crate) use plot::{Plot, Quantity};
pub(crate) use point::{Point, Source, Task};
pub(crate) use store::Store;
pub(crate) use table::csv;
