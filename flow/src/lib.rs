//! Finding and running outside tools, and reading their reports.

mod block_ram;
mod error;
mod fabric;
mod implement;
mod process;
mod program;
mod recipe;
mod report;
mod scratch;
mod tool;

pub use error::{Error, Result};
pub use fabric::Fabric;
pub use implement::{Implementation, Job, Placement, implement};
pub use process::{Running, stop_everything};
pub use program::Program;
pub use report::{Cells, Resource};
pub use scratch::{Scratch, StagedFile, cache_dir, write_files};
pub use tool::Tool;
