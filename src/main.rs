//! The `fdlgen` command. Each subcommand has a file or a folder in `commands`.

mod commands;
mod files;
mod reports;
mod subject;
mod terminal;

use std::process::ExitCode;

use clap::Parser;
use fdlgen_flow::Error;

use crate::terminal::{interrupt, output};

/// Generates, verifies and builds FPGA schedulers for fibre-delay-line optical buffers.
#[derive(Parser)]
#[command(
    version,
    after_help = "\
Example:
  fdlgen verify examples/edge16.toml
  fdlgen build examples/edge16.toml --board icebreaker -o build

Exit status: 0 success, 1 a check failed, 2 bad input, 3 an outside tool is missing or broke."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    interrupt::install();
    match cli.command.run().and_then(output::Report::print) {
        _ if interrupt::has_come() => ExitCode::from(interrupt::STATUS),
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            output::tell(format!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 3 })
        }
    }
}
