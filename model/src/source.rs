use fdlgen_spec::{Arrival, Result};

/// Requests handed over at a time: few enough to stay in the first-level cache.
pub(crate) const CHUNK: usize = 512;

/// Well-formed requests in (slot, port) order.
pub trait Source: Send {
    /// Replaces `arrivals` with the next few. None are left once it is empty.
    fn fill(&mut self, arrivals: &mut Vec<Arrival>) -> Result<()>;

    /// Whether the requests say which optical input they come on.
    fn names_inputs(&self) -> bool {
        false
    }

    /// What the user should know about how the input was read.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }

    /// The sum of the sizes so far, unless the design's traffic sets the load.
    fn total_size(&self) -> Option<u64> {
        None
    }

    /// Packets of a capture that had to wait for a free port.
    fn deferred(&self) -> Option<u64> {
        None
    }
}
