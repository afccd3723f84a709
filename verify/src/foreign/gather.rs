//! Collects a user's files and all that they include or read, so that a tool can work on copies.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use fdlgen_sim::{Attachment, Attachments};
use fdlgen_spec::{Error, Result, text};
use itertools::{Itertools, chain};

use super::{
    Listing,
    tokens::{Token, edited, tokens},
};

const VERILOG_EXTENSIONS: [&str; 6] = ["v", "sv", "vh", "svh", "h", "inc"];

/// Returns Verilog that defines the macros and includes each file, and the copies that it names.
pub(super) fn gather(listing: &Listing) -> Result<(String, Attachments)> {
    if let Some(absent) = listing.include_folders.iter().find(|folder| !folder.is_dir()) {
        return Err(Error::new(absent.display(), "is not a folder"));
    }
    let beside_files = listing.files.iter().map(|file| folder_of(file));
    let folders = chain!(listing.include_folders.clone(), beside_files, [PathBuf::new()]);
    let mut gatherer = Gatherer { folders: folders.unique().collect(), ..Gatherer::default() };

    let defines: Result<String> = listing.defines.iter().map(|define| directive(define)).collect();
    let mut root = gatherer.with_copies_named(&defines?, Path::new(""))?;
    for name in listing
        .files
        .iter()
        .map(|file| gatherer.copy(file, true))
        .try_collect::<_, Vec<_>, _>()?
        .iter()
        .unique()
    {
        root += &format!("`include \"{name}\"\n");
    }
    while let Some(number) = gatherer.unscanned.pop() {
        let Attachment { original, text } = gatherer.files[number].clone();
        gatherer.files[number].text = gatherer.with_copies_named(&text, &folder_of(&original))?;
    }
    let absolute = |folder: &PathBuf| Path::new(".").join(folder).canonicalize().ok();
    let folders = gatherer.folders.iter().filter_map(absolute).collect();
    Ok((root, Attachments { files: gatherer.files, folders }))
}

fn folder_of(file: &Path) -> PathBuf {
    file.parent().map(PathBuf::from).unwrap_or_default()
}

fn directive(define: &str) -> Result<String> {
    let (name, value) = define.split_once('=').unwrap_or((define, "1"));
    let is_name = name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if !is_name || value.contains('\n') {
        let place = format!("--define {}", text::printable(define));
        return Err(Error::new(place, "expected NAME or NAME=VALUE, on one line"));
    }
    Ok(format!("`define {name} {value}\n"))
}

#[derive(Default)]
struct Gatherer {
    folders: Vec<PathBuf>,
    files: Vec<Attachment>,
    /// Each file's real path, by which it is known however it was named.
    real_paths: Vec<PathBuf>,
    /// The files of Verilog whose own strings are still to be looked at.
    unscanned: Vec<usize>,
}

impl Gatherer {
    /// The name of the file's copy.
    fn copy(&mut self, path: &Path, is_verilog: bool) -> Result<String> {
        let real = path.canonicalize().unwrap_or_else(|_| path.into());
        let known = self.real_paths.iter().position(|known| *known == real);
        if known.is_none() {
            self.unscanned.extend(is_verilog.then_some(self.files.len()));
            self.files.push(Attachment { original: path.into(), text: read(path)? });
            self.real_paths.push(real);
        }
        Ok(Attachments::name(known.unwrap_or(self.files.len() - 1)))
    }

    /// `verilog`, in which each string that names a file names that file's copy. A name can reach
    /// an include or a `$readmemh` through a macro or a parameter, so any string may be one.
    fn with_copies_named(&mut self, verilog: &str, beside: &Path) -> Result<String> {
        let (tokens, mut edits) = (tokens(verilog), Vec::new());
        for (index, token) in tokens.iter().enumerate() {
            let Some(name) = token.string() else { continue };
            if let Some((path, is_verilog)) = self.find(name, &tokens[..index], beside) {
                edits.push((token.place.clone(), format!("\"{}\"", self.copy(&path, is_verilog)?)));
            }
        }
        Ok(edited(verilog, edits))
    }

    /// The file that a string names, if it names one, and whether that file is Verilog.
    fn find(&self, name: &str, before: &[Token], beside: &Path) -> Option<(PathBuf, bool)> {
        let mut before = before.iter().rev().map(|token| token.text).filter(|&text| text != "(");
        let extension = name.rsplit_once('.').map(|split| split.1);
        let is_verilog = match before.next().unwrap_or_default() {
            "`include" => true,
            "$readmemh" | "$readmemb" => false,
            // Other tasks print the string, or write the file.
            task if task.starts_with('$') => return None,
            _ => VERILOG_EXTENSIONS.contains(&extension?),
        };
        // Simulators look for a memory's file in the working folder.
        let first = if is_verilog { beside } else { Path::new("") };
        let folders = chain([first, beside], self.folders.iter().map(PathBuf::as_path));
        let path = folders.map(|folder| folder.join(name)).find(|path| path.is_file())?;
        Some((path, is_verilog))
    }
}

fn read(path: &Path) -> Result<String> {
    const MOST_BYTES: u64 = 1 << 28;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::new(path.display(), format!("cannot be read: {error}")))?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(Error::new(path.display(), "is above the limit of 256 MiB"));
    }
    Ok(text::decode(&bytes))
}
