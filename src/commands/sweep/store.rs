use std::{
    fs,
    path::{Path, PathBuf},
};

use fdlgen_flow::{Result, StagedFile};
use fdlgen_spec::Error;
use itertools::Itertools;
use sha2::{Digest, Sha256};

use super::Figures;

/// Finished points, one file each, named by a hash of all that they depend on.
pub(crate) struct Store {
    own: PathBuf,
    /// Those of other shards.
    others: Vec<PathBuf>,
}

const FOLDER: &str = "points";

impl Store {
    pub(crate) fn new(output: &Path, merged: &[PathBuf]) -> Result<Self> {
        if let Some(absent) = merged.iter().find(|folder| !Self::is_in(folder)) {
            return Err(Error::new(absent.display(), "is not the output folder of a sweep").into());
        }
        Ok(Self {
            own: output.join(FOLDER),
            others: merged.iter().map(|folder| folder.join(FOLDER)).collect(),
        })
    }

    pub(crate) fn is_in(folder: &Path) -> bool {
        folder.join("sweep.csv").exists() || folder.join(FOLDER).is_dir()
    }

    fn file(identity: &str) -> String {
        format!("{:02x}.json", Sha256::digest(identity)[..12].iter().format(""))
    }

    /// A damaged file counts as no file.
    pub(crate) fn get(&self, identity: &str) -> Result<Option<Figures>> {
        let read = |folder: &PathBuf| {
            serde_json::from_slice::<Figures>(&fs::read(folder.join(Self::file(identity))).ok()?)
                .ok()
        };
        if let Some(own) = read(&self.own) {
            return Ok(Some(own));
        }
        self.others.iter().find_map(read).map(|figures| self.put(identity, figures)).transpose()
    }

    pub(crate) fn put(&self, identity: &str, figures: Figures) -> Result<Figures> {
        StagedFile::write(
            &self.own.join(Self::file(identity)),
            &serde_json::to_string(&figures).unwrap_or_default(),
        )?;
        Ok(figures)
    }
}
