//! No command destroys a file that it reads, or a file of the user's that they did not name.

use std::{
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use clap::Args;
use fdlgen_flow::{Result, write_files};
use fdlgen_spec::Error;
use itertools::{Itertools, izip};

use crate::{
    files::{
        authorship::{is_replaceable, may_hide_edits},
        ledger::{Ledger, Standing},
    },
    terminal::output::{shown, warn},
};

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
    /// Also replaces files that fdlgen did not write, or that you edited
    #[arg(long)]
    force: bool,
}

impl Force {
    /// Fails unless each of these files, whose names fdlgen chose, may be written.
    pub(crate) fn claim(&self, inputs: &Inputs, ledger: Ledger, names: &[String]) -> Result<Claim> {
        let names = || names.iter().chain([&ledger.name]);
        inputs.keep_from(&names().map(|name| ledger.folder.join(name)).collect_vec())?;
        let users = names().find(|name| !self.force && ledger.standing(name) == Standing::Users);
        match users {
            Some(name) => Err(Error::new(
                ledger.folder.join(name).display(),
                "would be replaced, and is not a file as fdlgen wrote it",
            )
            .help("write elsewhere with -o, or replace it with --force")
            .into()),
            None => Ok(Claim { ledger, is_forced: self.force }),
        }
    }
}

/// The right to write a command's files.
pub(crate) struct Claim {
    ledger: Ledger,
    is_forced: bool,
}

impl Claim {
    pub(crate) fn write(mut self, files: &[(String, impl AsRef<[u8]>)]) -> Result<()> {
        files.iter().for_each(|(name, content)| self.ledger.accept(name, content.as_ref()));
        let names = files.iter().map(|file| file.0.clone()).collect_vec();
        self.copy_doubtful(&names)?;
        // Errors name the folder as the user did.
        let folder = Some(self.ledger.folder.as_path()).filter(|folder| !folder.is_empty());
        write_files(folder.unwrap_or(".".as_ref()), files)?;
        self.ledger.record(&names)
    }

    /// For files that `write` makes with other tools. It may fail after it has made them.
    pub(crate) fn write_with<T>(
        &self,
        names: &[String],
        write: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let identities = || names.iter().map(|name| Identity::of(&self.ledger.folder.join(name)));
        self.copy_doubtful(names)?;
        let (before, result) = (identities().collect_vec(), write());
        let renewed = izip!(names, before, identities()).filter(|(_, before, now)| before != now);
        let renewed = renewed.map(|file| file.0.clone()).collect_vec();
        if !renewed.is_empty() {
            self.ledger.record(&renewed)?;
        }
        result
    }

    /// Removes what the last run wrote and this one does not. Returns their paths.
    pub(crate) fn remove_all_but(&self, inputs: &Inputs, names: &[String]) -> Result<Vec<PathBuf>> {
        let mut removed = Vec::new();
        for name in self.ledger.left_over(names) {
            let path = self.ledger.folder.join(&name);
            if self.ledger.standing(&name) == Standing::Users || inputs.contain(&path) {
                warn([format!(
                    "{} is no longer part of this core, but stays: it was edited",
                    shown(&path)
                )]);
                continue;
            }
            self.copy_doubtful(&[name])?;
            fs::remove_file(&path).map_err(fdlgen_flow::Error::writing(&path))?;
            removed.push(path);
        }
        Ok(removed)
    }

    fn copy_doubtful(&self, names: &[String]) -> Result<()> {
        let is_doubtful = |name: &&String| {
            !self.is_forced
                && self.ledger.standing(name) == Standing::Unknown
                && may_hide_edits(&self.ledger.folder.join(name))
        };
        let mut copies = Vec::new();
        for name in names.iter().filter(is_doubtful) {
            let path = self.ledger.folder.join(name);
            let copy = free_name(&path, "old");
            fs::copy(&path, &copy).map_err(fdlgen_flow::Error::writing(&copy))?;
            copies.push(shown(&copy));
        }
        warn((!copies.is_empty()).then(|| {
            format!(
                "no checksum shows whether you edited some files, so they are kept as {}",
                copies.join(", ")
            )
        }));
        Ok(())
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
