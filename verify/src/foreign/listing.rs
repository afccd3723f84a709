//! The files, folders and macros that a user names, on the command line or in file lists.

use std::{
    env,
    path::{Path, PathBuf},
};

use fdlgen_spec::{Error, Result, text};

/// A user's core, as a simulator's command line would name it.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub files: Vec<PathBuf>,
    pub include_folders: Vec<PathBuf>,
    /// `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// The file lists that were read.
    pub lists: Vec<PathBuf>,
}

impl Listing {
    /// Adds all that a file list names. A path in it is relative to the list, or else to the
    /// working folder.
    pub fn add_list(&mut self, list: &Path) -> Result<()> {
        const MOST_LISTS: usize = 256;
        if self.lists.len() == MOST_LISTS {
            return Err(Error::new(list.display(), "file lists name each other without end"));
        }
        self.lists.push(list.into());
        let path = |name: &str| {
            let beside = list.parent().unwrap_or(Path::new("")).join(name);
            if beside.exists() || !Path::new(name).exists() { beside } else { name.into() }
        };
        let mut words = words(list)?.into_iter();
        while let Some((place, word)) = words.next() {
            let mut value = |flag: &str| match &word[flag.len()..] {
                "" => words.next().map(|next| next.1).ok_or_else(|| {
                    Error::new(&place, format!("`{flag}` is not followed by anything"))
                }),
                joined => Ok(joined.to_owned()),
            };
            let parts = || word.split('+').skip(2).filter(|part| !part.is_empty());
            match word.as_str() {
                "-sv" | "-sverilog" => {}
                "-f" | "-F" => self.add_list(&path(&value("-f")?))?,
                "-v" => self.files.push(path(&value("-v")?)),
                _ if word.starts_with("-I") => self.include_folders.push(path(&value("-I")?)),
                _ if word.starts_with("-D") => self.defines.push(value("-D")?),
                _ if word.starts_with("+incdir+") => self.include_folders.extend(parts().map(path)),
                _ if word.starts_with("+define+") => self.defines.extend(parts().map(String::from)),
                _ if word.starts_with(['-', '+']) => {
                    let message = format!("`{}` is not understood", text::printable(&word));
                    let help = "a list holds files, +incdir+, +define+, -I, -D, -v and -f";
                    return Err(Error::new(place, message).help(help));
                }
                _ => self.files.push(path(&word)),
            }
        }
        Ok(())
    }
}

/// Each word of a list, with its place. A word in double quotes may hold spaces.
fn words(list: &Path) -> Result<Vec<(String, String)>> {
    let mut text = text::read(list)?;
    while let Some(start) = text.find("/*") {
        let end = text[start..].find("*/").map_or(text.len(), |end| start + end + 2);
        let line_ends: String = text[start..end].matches('\n').collect();
        text.replace_range(start..end, &format!(" {line_ends}"));
    }
    let mut words = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let (place, mut in_quotes) = (format!("{}:{number}", list.display()), false);
        let split = line.split(|c: char| {
            in_quotes ^= c == '"';
            c.is_whitespace() && !in_quotes
        });
        let is_comment = |word: &&str| word.starts_with('#') || word.starts_with("//");
        for word in split.filter(|word| !word.is_empty()).take_while(|word| !is_comment(word)) {
            let bare = word.strip_prefix('"').and_then(|word| word.strip_suffix('"'));
            let word = expanded(bare.unwrap_or(word)).map_err(|name| {
                Error::new(&place, format!("the environment has no variable `{name}`"))
            })?;
            words.push((place.clone(), word));
        }
    }
    Ok(words)
}

/// With each `$NAME`, `${NAME}` and `$(NAME)` replaced. Fails with a name that is not set.
fn expanded(word: &str) -> std::result::Result<String, String> {
    let mut pieces = word.split('$');
    let mut result = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let plain = piece.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let bracketed = piece.strip_prefix(['{', '(']).and_then(|rest| rest.split_once(['}', ')']));
        let (name, rest) = bracketed.unwrap_or(piece.split_at(plain.unwrap_or(piece.len())));
        result += &(env::var(name).map_err(|_| text::printable(name))? + rest);
    }
    Ok(result)
}
