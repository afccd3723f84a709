//! What is checked or built: a core of ours or of the user, alone or on a board.

pub(crate) mod assembly;
pub(crate) mod corrections;
pub(crate) mod device;
pub(crate) mod pacing;
