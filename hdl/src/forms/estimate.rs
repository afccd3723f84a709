//! Estimates refuse a core that no FPGA could hold, and name the key to blame. They choose no form,
//! so they can be improved freely.

use fdlgen_spec::{Design, Result, limits, text::grouped};

use super::blueprints;

/// A rough count of the cells that a core needs, made without building it.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// Flip-flops or LUTs, whichever are more.
    pub cells: u64,
    /// The key that does most to make it so.
    pub driver: &'static str,
}

impl Estimate {
    /// Of the fastest form that the design may have.
    pub fn of(design: &Design) -> Self {
        blueprints(design).first().map_or(Self::blaming(0, &[]), |fastest| fastest.estimate)
    }

    pub(crate) fn within_limit(self, design: &Design) -> Result<()> {
        let Self { cells, driver } = self;
        if cells <= limits::CELLS {
            return Ok(());
        }
        let (cells, limit) = (grouped(cells), grouped(limits::CELLS));
        let message = format!(
            "the core would need about {cells} flip-flops or LUTs, and the limit is {limit}"
        );
        let help = format!("`{driver}` drives the size; `sim` and `analyze` still work");
        Err(design.document().error(driver, &message).help(help))
    }

    pub(crate) fn on_links(self, count: usize) -> Self {
        /// From this many on, the links do more to the size than any key of one buffer.
        const MANY: usize = 8;
        let driver = if count >= MANY { "buffer.links" } else { self.driver };
        Self { cells: self.cells.saturating_mul(count as u64), driver }
    }

    /// `cells`, blamed on the key with the largest factor.
    pub(crate) fn blaming(cells: usize, factors: &[(&'static str, usize)]) -> Self {
        let largest = factors.iter().max_by_key(|(_, factor)| factor);
        Self { cells: cells as u64, driver: largest.map_or("buffer", |(key, _)| key) }
    }
}
