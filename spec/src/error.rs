use std::fmt;

pub type Result<T> = std::result::Result<T, Error>;

/// Bad input: where it is, what is wrong, and what to do about it.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    place: String,
    message: String,
    excerpt: Option<String>,
    help: Option<String>,
}

impl Error {
    /// `place` is a file, `file:line`, or a command-line flag.
    pub fn new(place: impl fmt::Display, message: impl fmt::Display) -> Self {
        Self { place: place.to_string(), message: message.to_string(), excerpt: None, help: None }
    }

    /// Adds the remedy.
    pub fn help(mut self, help: impl fmt::Display) -> Self {
        self.help = Some(help.to_string());
        self
    }

    pub(crate) fn help_if_none(self, help: impl fmt::Display) -> Self {
        if self.help.is_some() { self } else { self.help(help) }
    }

    /// What is wrong, without the place or the remedy.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Quotes the offending line.
    pub fn quoting(mut self, line: &str) -> Self {
        self.excerpt = Some(crate::text::printable(line.trim()));
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.place, self.message)?;
        if let Some(excerpt) = &self.excerpt {
            write!(f, "\n  | {excerpt}")?;
        }
        if let Some(help) = &self.help {
            write!(f, "\n  help: {help}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}
