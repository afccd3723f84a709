use std::{collections::BTreeMap, path::Path};

use toml::{
    Table, Value,
    de::{DeTable, DeValue},
};

use crate::{Error, Result, Section, text};

/// A TOML file that remembers where each key came from, so that errors can point at it.
#[derive(Clone, Debug)]
pub struct Document {
    file: String,
    text: String,
    table: Table,
    origins: BTreeMap<String, Origin>,
}

#[derive(Clone, Debug)]
enum Origin {
    /// A byte offset in the file.
    File(usize),
    /// The `key=value` that overrode the file.
    Setting(String),
}

impl Document {
    pub fn load(path: &Path) -> Result<Self> {
        Self::parse(&path.display().to_string(), &text::read(path)?)
    }

    /// `file` names the text in messages.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let mut document = Self {
            file: file.to_owned(),
            text: text.to_owned(),
            table: Table::new(),
            origins: BTreeMap::new(),
        };
        let parsed = text.parse::<Table>().and_then(|table| Ok((table, DeTable::parse(text)?)));
        let (table, spanned) = parsed.map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            document.error_at_offset(offset, &format!("not valid TOML: {}", error.message()))
        })?;
        document.table = table;
        document.note_origins("", spanned.get_ref());
        Ok(document)
    }

    fn note_origins(&mut self, prefix: &str, table: &DeTable) {
        for (key, value) in table {
            let path = format!("{prefix}{}", key.get_ref());
            if let DeValue::Table(inner) = value.get_ref() {
                self.note_origins(&format!("{path}."), inner);
            }
            self.origins.insert(path, Origin::File(key.span().start));
        }
    }

    /// Applies `section.key=value`. A bare word is a string, and an empty value removes the key.
    pub fn set(&mut self, setting: &str) -> Result<()> {
        const DEEPEST: usize = 3;
        let refuse = |why: &str| Error::new(format!("--set {}", text::printable(setting)), why);
        let Some((path, value)) = setting.split_once('=') else {
            return Err(refuse("expected KEY=VALUE").help("for example --set traffic.load=0.8"));
        };
        let (path, value) = (path.trim(), value.trim());
        let mut sections: Vec<&str> = path.split('.').collect();
        if sections.len() > DEEPEST || sections.contains(&"") {
            return Err(
                refuse("that is not a key").help("keys look like `ports` or `traffic.load`")
            );
        }
        let key = sections.pop().unwrap_or(path);
        let mut table = &mut self.table;
        for section in sections {
            let inner = table.entry(section).or_insert_with(|| Table::new().into());
            if !inner.is_table() {
                *inner = Table::new().into();
            }
            table = inner.as_table_mut().ok_or_else(|| refuse("that is not a key"))?;
        }
        if value.is_empty() {
            table.remove(key).ok_or_else(|| refuse("there is no such key to remove"))?;
        } else {
            let value = value.parse().unwrap_or_else(|_| Value::from(value));
            table.insert(key.to_owned(), value);
        }
        let origin = Origin::Setting(setting.to_owned());
        let inside = format!("{path}.");
        self.origins.retain(|known, _| !known.starts_with(&inside));
        for (dot, _) in path.match_indices('.') {
            self.origins.entry(path[..dot].to_owned()).or_insert_with(|| origin.clone());
        }
        self.origins.insert(path.to_owned(), origin);
        Ok(())
    }

    /// The file's name, as messages give it.
    pub fn file(&self) -> &str {
        &self.file
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    pub(crate) fn table_mut(&mut self) -> &mut Table {
        &mut self.table
    }

    pub fn root(&self) -> Section<'_> {
        Section::new(self, String::new(), &self.table)
    }

    /// An error that points at `path`, or at the nearest section around it.
    pub fn error(&self, mut path: &str, message: &str) -> Error {
        loop {
            match (self.origins.get(path), path.rsplit_once('.')) {
                (Some(Origin::File(offset)), _) => return self.error_at_offset(*offset, message),
                (Some(Origin::Setting(setting)), _) => {
                    let place = format!("{} with --set {}", self.file, text::printable(setting));
                    return Error::new(place, message);
                }
                (None, Some((section, _))) => path = section,
                (None, None) => return Error::new(&self.file, message),
            }
        }
    }

    fn error_at_offset(&self, offset: usize, message: &str) -> Error {
        let line = self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        Error::new(format!("{}:{}", self.file, line + 1), message)
            .quoting(self.text.lines().nth(line).unwrap_or_default())
    }
}
