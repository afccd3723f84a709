//! Outputs that appear whole or not at all.

use std::{
    env,
    fs::{self, File, Permissions},
    io::Write,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use tempfile::{Builder, TempDir, TempPath};

use crate::{Error, Result, process::leftovers};

/// Where compiled simulators and YoWASP are kept: `FDLGEN_CACHE_DIR`, or the user's cache folder.
pub fn cache_dir() -> PathBuf {
    let chosen =
        env::var_os("FDLGEN_CACHE_DIR").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let folder =
        chosen.unwrap_or_else(|| dirs::cache_dir().unwrap_or_else(env::temp_dir).join("fdlgen"));
    std::path::absolute(&folder).unwrap_or(folder)
}

/// Keeps a path on the list of those that an interrupt removes.
struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        leftovers().paths.retain(|path| *path != self.0);
    }
}

/// Creates something temporary and lists it, with no interrupt in between.
fn listed<T>(
    create: impl FnOnce(&mut Builder) -> std::io::Result<T>,
    path_of: fn(&T) -> &Path,
) -> std::io::Result<(T, Listed)> {
    let mut leftovers = leftovers();
    let made = create(Builder::new().prefix(".fdlgen-"))?;
    let path = path_of(&made).to_owned();
    leftovers.paths.push(path.clone());
    Ok((made, Listed(path)))
}

/// A working folder that is removed when it is dropped.
pub struct Scratch {
    folder: TempDir,
    _listed: Listed,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        Self::inside(&env::temp_dir())
    }

    /// Inside `parent`, which is created if need be, so that results can be renamed into it.
    pub fn inside(parent: &Path) -> Result<Self> {
        let made = fs::create_dir_all(parent)
            .and_then(|()| listed(|builder| builder.tempdir_in(parent), TempDir::path));
        made.map(|(folder, _listed)| Self { folder, _listed }).map_err(Error::writing(parent))
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) -> Result<()> {
        let path = self.path().join(name);
        fs::write(&path, text).map_err(Error::writing(&path))
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path().join(name)).unwrap_or_default()).into_owned()
    }

    /// Moves every file into `folder`, on the same file system. Folders that a tool left stay behind.
    pub fn publish(self, folder: &Path) -> Result<()> {
        let _uninterrupted = leftovers();
        let files =
            fs::read_dir(self.path()).and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
        let moves: Vec<_> = files
            .map_err(Error::writing(folder))?
            .iter()
            .filter(|file| file.path().is_file())
            .map(|file| (file.path(), folder.join(file.file_name())))
            .collect();
        if let Some((_, blocked)) = moves.iter().find(|(_, to)| to.is_dir()) {
            return Err(Error::writing(blocked)(std::io::ErrorKind::IsADirectory.into()));
        }
        moves.iter().try_for_each(|(from, to)| fs::rename(from, to).map_err(Error::writing(to)))
    }
}

/// Writes each (name, text) into `folder`: all of them, or none.
pub fn write_files(folder: &Path, files: &[(String, impl AsRef<[u8]>)]) -> Result<()> {
    let scratch = Scratch::inside(folder)?;
    for (name, text) in files {
        fs::write(scratch.path().join(name), text).map_err(Error::writing(&folder.join(name)))?;
    }
    scratch.publish(folder)
}

/// A file that takes its name only once it is complete.
pub struct StagedFile {
    path: PathBuf,
    /// `None` for a device or pipe, which is written directly.
    staged: Option<(TempPath, Listed)>,
}

impl StagedFile {
    pub fn create(path: &Path) -> Result<(Self, File)> {
        let create = || {
            // `/dev/stdout` may lead to a regular file, which the shell holds open.
            if path.starts_with("/dev") || path.metadata().is_ok_and(|existing| !existing.is_file())
            {
                return Ok((
                    Self { path: path.into(), staged: None },
                    File::options().append(true).open(path)?,
                ));
            }
            let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
            let folder = path.parent().unwrap_or(&path);
            fs::create_dir_all(folder)?;
            let (file, listed) = listed(
                |builder| builder.permissions(Permissions::from_mode(0o666)).tempfile_in(folder),
                |file| file.path(),
            )?;
            let (file, temporary) = file.into_parts();
            Ok((Self { path, staged: Some((temporary, listed)) }, file))
        };
        create().map_err(Error::writing(path))
    }

    /// Call this once all has been written and flushed.
    pub fn finish(self) -> Result<()> {
        let Some((temporary, _listed)) = self.staged else { return Ok(()) };
        temporary.persist(&self.path).map_err(|error| Error::writing(&self.path)(error.error))
    }

    pub fn write(path: &Path, text: &str) -> Result<()> {
        let (staged, mut file) = Self::create(path)?;
        file.write_all(text.as_bytes()).map_err(Error::writing(path))?;
        staged.finish()
    }
}
