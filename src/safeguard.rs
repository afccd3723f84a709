//! No command destroys a file that it reads, or a file of the user's that they did not name.

use std::{
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use clap::Args;
use fdlgen_flow::Result;
use fdlgen_spec::Error;

use crate::authorship::is_replaceable;

/// One file, by whatever path or link it is reached.
#[derive(PartialEq)]
enum Identity {
    Existing { device: u64, inode: u64 },
    Absent(PathBuf),
}

impl Identity {
    /// `None` for a terminal, a pipe or the like, which holds nothing that could be lost.
    fn of(path: &Path) -> Option<Self> {
        let Ok(file) = fs::metadata(path) else {
            let path = std::path::absolute(path).ok()?;
            let real = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
            return Some(Self::Absent(real().unwrap_or(path)));
        };
        file.is_file().then(|| Self::Existing { device: file.dev(), inode: file.ino() })
    }
}

/// The files that a command reads.
pub(crate) struct Inputs(Vec<Identity>);

impl Inputs {
    /// `-` is standard input.
    pub(crate) fn new<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        let paths = paths
            .into_iter()
            .map(|path| if path == "-" { "/dev/stdin".as_ref() } else { path.as_path() });
        Self(paths.filter(|path| path.exists()).filter_map(Identity::of).collect())
    }

    pub(crate) fn contain(&self, path: &Path) -> bool {
        Identity::of(path).is_some_and(|identity| self.0.contains(&identity))
    }

    /// Fails if an output is an input, or is the same file as another output.
    pub(crate) fn keep_from<'a>(
        &self,
        outputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<()> {
        let mut earlier = Vec::new();
        for path in outputs {
            let Some(identity) = Identity::of(path) else { continue };
            // `/dev/stdout` is appended to, even if the shell has led it to a file.
            let is_replaced = !path.starts_with("/dev");
            let fault = match () {
                _ if self.0.contains(&identity) => {
                    "is an input of this command, and would be replaced"
                }
                _ if is_replaced && earlier.contains(&identity) => "is named for two outputs",
                _ => {
                    earlier.push(identity);
                    continue;
                }
            };
            return Err(Error::new(path.display(), fault).help("choose another output").into());
        }
        Ok(())
    }
}

#[derive(Args)]
pub(crate) struct Force {
    /// Also replaces files that fdlgen did not write
    #[arg(long)]
    force: bool,
}

impl Force {
    /// Fails unless each of these outputs, whose names fdlgen chose, may be written.
    pub(crate) fn check(&self, inputs: &Inputs, outputs: &[PathBuf]) -> Result<()> {
        inputs.keep_from(outputs)?;
        match outputs.iter().find(|path| !self.force && !is_replaceable(path)) {
            Some(path) => Err(Error::new(
                path.display(),
                "would be replaced, and is not a file as fdlgen wrote it",
            )
            .help("write elsewhere with -o, or replace it with --force")
            .into()),
            None => Ok(()),
        }
    }
}

/// `STEM.EXTENSION`, or else `STEM-2.EXTENSION` and so on: the first that is not the user's.
pub(crate) fn free_name(stem: &Path, extension: &str) -> PathBuf {
    let numbered = |number: u32| {
        let mut name = stem.as_os_str().to_owned();
        name.push(if number == 1 {
            format!(".{extension}")
        } else {
            format!("-{number}.{extension}")
        });
        PathBuf::from(name)
    };
    (1..u32::MAX).map(numbered).find(|path| is_replaceable(path)).unwrap_or_default()
}
