//! Keeps commands from destroying the user's files.

pub(crate) mod authorship;
pub(crate) mod ledger;
pub(crate) mod safeguard;
