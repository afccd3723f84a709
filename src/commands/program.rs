use std::path::PathBuf;

use clap::Args;
use fdlgen_constraints::Board;
use fdlgen_flow::{Result, Scratch, Tool};
use fdlgen_spec::Error;
use serde_json::json;

use crate::{
    output::{Report, shown},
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
        let file = self
            .bitstream
            .canonicalize()
            .map_err(|error| Error::new(&name, format!("cannot be read: {error}")))?;
        let extension = board.part.family.bitstream_extension();
        if self.bitstream.extension().is_none_or(|given| given != extension) {
            let message =
                format!("is no bitstream for {}, whose bitstreams end in .{extension}", board.name);
            return Err(Error::new(name, message).into());
        }
        let mut arguments = vec!["-b".as_ref(), loader.as_ref()];
        arguments.extend(self.flash.then_some(std::ffi::OsStr::new("-f")));
        arguments.push(file.as_os_str());
        let _spinner = progress::spinner("loading");
        Tool::OpenFpgaLoader.find()?.run(Scratch::new()?.path(), &arguments, "loader.log")?;
        let mut report = Report::new(self.json);
        report.line(format!("Loaded {name} into {}", board.title));
        report.fields(json!({ "bitstream": name, "board": board.name }));
        Ok(report)
    }
}
