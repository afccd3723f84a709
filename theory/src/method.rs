use fdlgen_spec::{Design, Traffic};

use crate::{Analysis, Attempt};

/// One way to analyse a design.
#[derive(Clone, Copy, Debug)]
pub struct Method {
    pub name: &'static str,
    pub about: &'static str,
    /// Whether it is good enough to be chosen unasked.
    pub(crate) automatic: bool,
    pub(crate) solve: fn(&Design, &Traffic) -> Attempt<Analysis>,
}
