//! Verilog for a tool to read, and the files that it needs beside it.

use std::path::PathBuf;

use fdlgen_flow::{Error, Result, Scratch};

#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub top: &'a str,
    pub verilog: &'a str,
    pub attachments: &'a Attachments,
}

/// What a user's Verilog includes or reads. Tools get copies under plain names, because YoWASP
/// sees only its own folder, and several tools cannot take a path with a space or an accent.
#[derive(Clone, Debug, Default)]
pub struct Attachments {
    pub files: Vec<Attachment>,
    /// Where to look for an include whose name only the preprocessor can work out.
    pub folders: Vec<PathBuf>,
}

#[derive(Clone, Debug)]
pub struct Attachment {
    pub original: PathBuf,
    pub text: String,
}

impl<'a> Sources<'a> {
    /// A text that needs no other file.
    pub fn whole(top: &'a str, verilog: &'a str) -> Self {
        static NONE: Attachments = Attachments { files: Vec::new(), folders: Vec::new() };
        Self { top, verilog, attachments: &NONE }
    }

    /// Writes the Verilog as `name`. Returns the arguments with which any of the tools reads it.
    pub fn write(&self, folder: &Scratch, name: &str) -> Result<Vec<String>> {
        folder.write(name, self.verilog)?;
        for (number, file) in self.attachments.files.iter().enumerate() {
            folder.write(&Attachments::name(number), &file.text)?;
        }
        // Verilator looks for `name` itself in these folders, where the user may have a file of that name.
        let mut arguments = vec!["-I.".into()];
        for (number, original) in self.attachments.folders.iter().enumerate() {
            let link = folder.path().join(format!("folder{number}"));
            if !link.is_symlink() {
                std::os::unix::fs::symlink(original, &link).map_err(Error::writing(&link))?;
            }
            arguments.push(format!("-Ifolder{number}"));
        }
        arguments.push(name.into());
        Ok(arguments)
    }
}

impl Attachments {
    /// The name of a file's copy. It is short, since it may have to fit a parameter of fixed width.
    pub fn name(number: usize) -> String {
        format!("fdl{number}_")
    }

    /// A tool's message, with the user's own names for the files.
    pub fn restore_names(&self, message: &str) -> String {
        self.files.iter().enumerate().fold(message.to_owned(), |message, (number, file)| {
            let (copy, original) = (Self::name(number), file.original.to_string_lossy());
            message.replace(&format!("./{copy}"), &copy).replace(&copy, &original)
        })
    }
}
