mod build;
mod generate;
mod sim;
mod verify;

use clap::Subcommand;
use fdlgen_flow::Result;

use crate::output::Report;

#[derive(Subcommand)]
pub(crate) enum Command {
    Gen(generate::Gen),
    Sim(sim::Sim),
    Verify(verify::Verify),
    Build(build::Build),
}

impl Command {
    pub(crate) fn run(&self) -> Result<Report> {
        match self {
            Self::Gen(command) => command.run(),
            Self::Sim(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Build(command) => command.run(),
        }
    }
}
