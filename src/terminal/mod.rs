//! What every command has in common at the terminal: arguments in, and reports and progress out.

pub(crate) mod arguments;
pub(crate) mod interrupt;
pub(crate) mod output;
pub(crate) mod pipe;
pub(crate) mod progress;
