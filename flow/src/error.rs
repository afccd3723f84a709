use std::{io, path::Path};

use crate::{Program, Tool};

pub type Result<T> = std::result::Result<T, Error>;

/// Why a command could not run to its end.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad input, or an output that cannot be written.
    #[error(transparent)]
    Input(#[from] fdlgen_spec::Error),
    #[error("{} was not found{detail}\n  help: {}", tool.name(), tool.remedy())]
    MissingTool { tool: Tool, detail: String },
    #[error(
        "{} is version {found}, and this needs {least} or later\n  help: {}",
        program.path.display(),
        program.tool.remedy_for_age()
    )]
    OldTool { program: Program, found: String, least: &'static str },
    #[error("{tool} failed: {complaint}")]
    BrokenTool { tool: String, complaint: String },
}

impl Error {
    pub fn broken(tool: impl ToString, complaint: impl ToString) -> Self {
        Self::BrokenTool { tool: tool.to_string(), complaint: complaint.to_string() }
    }

    /// For `map_err` on anything that writes to `path`.
    pub fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| {
            fdlgen_spec::Error::new(path.display(), format!("cannot be written: {error}")).into()
        }
    }
}
