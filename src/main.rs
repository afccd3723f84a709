//! The `fdlgen` command. Each subcommand has a file in `commands`.

mod arguments;
mod assembly;
mod authorship;
mod build_report;
mod commands;
mod device;
mod junit;
mod output;
mod progress;
mod real_time;
mod safeguard;
mod statistics;
mod sweep;

use std::process::ExitCode;

use clap::Parser;
use fdlgen_flow::Error;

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
    const INTERRUPTED: i32 = 130;
    let cli = Cli::parse();
    // Without the handler an interrupt still ends the program, only less tidily.
    let _ = ctrlc::set_handler(|| fdlgen_flow::stop_everything(INTERRUPTED));
    match cli.command.run().and_then(output::Report::print) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            output::tell(format!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 3 })
        }
    }
}
