//! The program as a whole, on other people's machines and from release to release.

mod commands;
mod machines;
mod manual;
mod release;
mod users_files;
