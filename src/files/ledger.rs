//! The checksums of the files that a command wrote, by which its next run sees the user's edits.
//!
//! A ledger lies beside its files, in the format of `sha256sum`.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use fdlgen_flow::{Result, StagedFile};
use itertools::Itertools;
use sha2::{Digest, Sha256};

use crate::files::authorship::is_replaceable;

const HEADING: &str = "# The files as fdlgen wrote them, so that it can spare your edits.\n";

/// What would be lost with a file.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Standing {
    /// It is absent, or as fdlgen wrote it.
    Replaceable,
    /// It is edited, or never was fdlgen's.
    Users,
    /// fdlgen wrote it, but left no checksum that could show an edit.
    Unknown,
}

/// One command's ledger for one design, with what the folder's other ledgers say.
pub(crate) struct Ledger {
    pub folder: PathBuf,
    pub name: String,
    /// What the same command wrote last time.
    own: BTreeSet<String>,
    listed: BTreeSet<String>,
    /// Each (name, checksum) that is fdlgen's work.
    unedited: BTreeSet<(String, String)>,
}

/// A checkout on Windows may have changed the line ends.
fn checksum(content: &[u8]) -> String {
    let hash = match std::str::from_utf8(content) {
        Ok(text) => Sha256::digest(text.replace("\r\n", "\n")),
        Err(_) => Sha256::digest(content),
    };
    format!("{:02x}", hash.iter().format(""))
}

/// `None` if the file is no ledger. A name that leads out of the folder is no entry.
fn entries(path: &Path) -> Option<Vec<(String, String)>> {
    let text = path.is_file().then(|| fs::read_to_string(path).ok())??.replace("\r\n", "\n");
    let rows = text.strip_prefix(HEADING)?.lines().filter_map(|line| line.split_once("  "));
    Some(rows.filter(|row| !row.1.contains('/')).map(|row| (row.1.into(), row.0.into())).collect())
}

impl Ledger {
    /// `job` is the command, and the design's name if the files carry it.
    pub(crate) fn open(folder: &Path, job: &[&str]) -> Self {
        let name = format!("fdlgen-{}.sha256", job.join("-"));
        let names =
            |entries: &[(String, String)]| entries.iter().map(|row| row.0.clone()).collect();
        let beside = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
        let ledgers = beside
            .map(|file| file.path())
            .filter(|path| path.extension().is_some_and(|extension| extension == "sha256"));
        let all = ledgers.filter_map(|path| entries(&path)).concat();
        Self {
            own: names(&entries(&folder.join(&name)).unwrap_or_default()),
            listed: names(&all),
            unedited: all.into_iter().collect(),
            folder: folder.into(),
            name,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.own.is_empty()
    }

    /// A file with this content would be fdlgen's work.
    pub(crate) fn accept(&mut self, name: &str, content: &[u8]) {
        self.unedited.insert((name.into(), checksum(content)));
    }

    /// Makes up for a missing entry. If `is_exact`, any other content is an edit.
    pub(crate) fn assume(&mut self, name: &str, content: &[u8], is_exact: bool) {
        self.accept(name, content);
        self.own.insert(name.into());
        self.listed.extend(is_exact.then(|| name.into()));
    }

    pub(crate) fn standing(&self, name: &str) -> Standing {
        let path = self.folder.join(name);
        if !path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) {
            return Standing::Replaceable;
        }
        let is_unedited = match name == self.name {
            true => entries(&path).is_some(),
            false => fs::read(&path)
                .is_ok_and(|content| self.unedited.contains(&(name.into(), checksum(&content)))),
        };
        match () {
            _ if is_unedited => Standing::Replaceable,
            _ if name == self.name || self.listed.contains(name) => Standing::Users,
            _ if is_replaceable(&path) => Standing::Unknown,
            _ => Standing::Users,
        }
    }

    /// The files of the last run that are still there, and not among `names`.
    pub(crate) fn left_over(&self, names: &[String]) -> Vec<String> {
        let others = self.own.iter().filter(|name| !names.contains(name));
        others.filter(|name| self.folder.join(name).is_file()).cloned().collect()
    }

    /// Lists the files as they are now, and those of the last run that still stand as they were.
    pub(crate) fn record(&self, names: &[String]) -> Result<()> {
        let fresh = names
            .iter()
            .filter_map(|name| Some((name, checksum(&fs::read(self.folder.join(name)).ok()?))));
        let kept = self.left_over(names);
        let kept = self.unedited.iter().filter(|row| kept.contains(&row.0));
        let rows = fresh.chain(kept.map(|(name, checksum)| (name, checksum.clone()))).sorted();
        let rows = rows.map(|(name, checksum)| format!("{checksum}  {name}\n")).join("");
        StagedFile::write(&self.folder.join(&self.name), &format!("{HEADING}{rows}"))
    }
}
