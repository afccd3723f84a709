//! The parts of `fdlgen sweep`: the keys that vary, the points, their store, the table, the plot,
//! and running on a cluster.

mod axis;
mod figures;
mod formats;
mod plot;
mod point;
mod series;
mod slurm;
mod store;
mod table;

pub(crate) use axis::Axis;
use figures::Figures;
pub(crate) use formats::Format;
pub(crate) use plot::PlotArgs;
pub(crate) use point::{DESIGN_KEY, Measuring, Point, Source, Task};
pub(crate) use series::Quantity;
pub(crate) use slurm::SlurmArgs;
pub(crate) use store::Store;
pub(crate) use table::csv;
