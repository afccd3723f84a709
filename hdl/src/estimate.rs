/// A rough count of the cells that a core needs, made without building it.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// Flip-flops or LUTs, whichever are more.
    pub cells: u64,
    /// The key that does most to make it so.
    pub driver: &'static str,
}

impl Estimate {
    /// `cells`, blamed on the key with the largest factor.
    pub(crate) fn blaming(cells: usize, factors: &[(&'static str, usize)]) -> Self {
        let largest = factors.iter().max_by_key(|(_, factor)| factor);
        Self { cells: cells as u64, driver: largest.map_or("buffer", |(key, _)| key) }
    }
}
