mod loader_log;

use std::{fs::File, io::Read, path::PathBuf};

use clap::Args;
use fdlgen_constraints::{Board, Fit};
use fdlgen_flow::{Result, Scratch, Tool};
use fdlgen_spec::{Error, text::printable};
use itertools::Itertools;
use serde_json::json;

use self::loader_log::{Verdict, judge};
use crate::terminal::{
    output::{Report, shown, tell, warn},
    progress,
};

/// Loads a bitstream into a board, through openFPGALoader
#[derive(Args)]
#[command(after_help = "Example:\n  fdlgen program build/edge16.bit --board ulx3s-85f")]
pub(crate) struct Program {
    /// The file that `build` wrote
    bitstream: PathBuf,
    /// A board's name, or a board file
    #[arg(long)]
    board: PathBuf,
    /// Writes the flash, so that the design survives a power cycle. iCE40 boards always do
    #[arg(long)]
    flash: bool,
    /// Prints one JSON object and nothing else
    #[arg(long)]
    json: bool,
}

impl Program {
    pub(crate) fn run(&self) -> Result<Report> {
        let (board, name) = (Board::find(&self.board)?, shown(&self.bitstream));
        let loader = board.loader.as_deref().ok_or_else(|| {
            Error::new(shown(&self.board), "has no `loader`")
                .help("add openFPGALoader's name for the board")
        })?;
        let file = self.checked_file(&board)?;
        let mut arguments = vec!["-b".as_ref(), loader.as_ref()];
        arguments.extend(self.flash.then_some(std::ffi::OsStr::new("-f")));
        arguments.push(file.as_os_str());
        // It knows this board only from a later version than most systems have.
        let program = match loader {
            "tangnano20k" => Tool::OpenFpgaLoader.find_at_least("0.11")?,
            _ => Tool::OpenFpgaLoader.find()?,
        };
        let (scratch, spinner) = (Scratch::new()?, progress::spinner("loading"));
        let ran = program.run(scratch.path(), &arguments, "loader.log");
        drop(spinner);
        // A progress bar redraws its line, and only the last state is worth keeping.
        let log = scratch.read("loader.log");
        let log = log
            .lines()
            .filter_map(|line| line.rsplit('\r').find(|state| !state.is_empty()))
            .join("\n");
        if !log.is_empty() {
            tell(&log);
        }
        ran?;
        let broken = |complaint| fdlgen_flow::Error::broken(program.tool.name(), complaint);
        // The file's name could read like a message.
        let is_confirmed = match judge(&log.replace(&shown(&file), "")) {
            Verdict::Failed(line) => {
                return Err(broken(format!("its log says \"{}\"", printable(line))));
            }
            Verdict::Unfinished => {
                return Err(broken("it ended before it had written the bitstream".into()));
            }
            verdict => verdict == Verdict::Loaded,
        };
        let mut report = Report::new(self.json);
        report.line(match is_confirmed {
            true => format!("Loaded {name} into {}", board.title),
            false => format!("Gave {name} to the loader, for {}", board.title),
        });
        if !is_confirmed {
            tell("note: the loader reported no failure, but no finished write either");
        }
        report.fields(json!({ "bitstream": name, "board": board.name, "log": log, "confirmed": is_confirmed }));
        Ok(report)
    }

    /// The bitstream's full path, unless it is plainly not for the board.
    fn checked_file(&self, board: &Board) -> Result<PathBuf> {
        const HEADER_BYTES: u64 = 1 << 16;
        let (name, mut header) = (shown(&self.bitstream), Vec::new());
        let file = File::open(&self.bitstream)
            .and_then(|file| file.take(HEADER_BYTES).read_to_end(&mut header))
            .and_then(|_| self.bitstream.canonicalize())
            .map_err(|error| Error::new(&name, format!("cannot be read: {error}")))?;
        let extension = board.part.family.bitstream_extension();
        let fault = match board.part.fit_of(&header) {
            _ if self.bitstream.extension().is_none_or(|given| given != extension) => {
                format!("is no bitstream for {}, whose bitstreams end in .{extension}", board.name)
            }
            _ if header.is_empty() => "is empty".into(),
            Fit::Wrong(other) => {
                format!("is for another part, {other}, and {} has {}", board.name, board.part)
            }
            fit => {
                warn(
                    (fit == Fit::Unknown)
                        .then(|| format!("{name} does not say which part it is for")),
                );
                return Ok(file);
            }
        };
        Err(Error::new(name, fault).help("build it again with this --board").into())
    }
}
