use std::path::PathBuf;

use clap::{Args, ValueEnum};
use fdlgen_flow::{Result, StagedFile};
use fdlgen_spec::Error;

use crate::output::{Report, quoted, shown};

/// Writes a commented design to start from
#[derive(Args)]
#[command(after_help = "Example:\n  fdlgen init feed-forward -o edge.toml")]
pub(crate) struct Init {
    /// The kind of buffer
    kind: Kind,
    /// The file to write, which must be new
    #[arg(short, long, value_name = "FILE", default_value = "design.toml")]
    output: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// Bursts of any size take one line, and the output is booked on arrival
    FeedForward,
    /// One-slot packets in classes, from many ports
    Priority,
    /// Packets of one size circle in loops until the output is free
    Loop,
    /// Bursts that find their link full share a pool of lines
    Recirculating,
}

impl Init {
    pub(crate) fn run(&self) -> Result<Report> {
        let name = shown(&self.output);
        if self.output.is_file() {
            return Err(Error::new(name, "already exists")
                .help("name another file with -o")
                .into());
        }
        let text = match self.kind {
            Kind::FeedForward => include_str!("../../examples/edge16.toml"),
            Kind::Priority => include_str!("../../examples/priority.toml"),
            Kind::Loop => include_str!("../../examples/loops.toml"),
            Kind::Recirculating => include_str!("../../examples/recirculating.toml"),
        };
        StagedFile::write(&self.output, text)?;
        let mut report = Report::new(false);
        report.line(format!("Wrote {name}. Next: fdlgen sim {}", quoted(&name)));
        Ok(report)
    }
}
